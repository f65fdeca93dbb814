"""The floor under any Celery service: a task that only answers, with Perdure's broker settings."""

import sys
from typing import Any

from celery import Celery

from perdure_workers.queue.broker import connect
from perdure_workers.queue.worker import broker_settings

REPLIES = "bare:replies"


def make_task(url: str) -> Any:
    app, client = Celery("bare"), connect(url)
    app.conf.update(
        broker_settings(url),
        task_ignore_result=True,
        task_default_queue="bare",
        worker_concurrency=2,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
    )

    @app.task(name="bare")
    def answer() -> None:
        client.xadd(REPLIES, {"done": 1})

    return answer


if __name__ == "__main__":
    quiet = {"without_mingle": True, "without_gossip": True, "without_heartbeat": True}
    make_task(sys.argv[1]).app.Worker(quiet=True, **quiet).start()
