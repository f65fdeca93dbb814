"""Run many jobs through a real service, and watch the memory of its workers and its broker."""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle, islice
from typing import Any, NamedTuple

import psutil

import perdure
from perdure.studies import STUDIES
from perdure_workers.queue.broker import connect

_RETENTION_SECONDS = 10
_BATCH = 500
# Of every hundred jobs: quick ones keep the broker busy, and the others exercise each library.
_MIX = ["bridge_bearing"] * 96 + [
    "simulated_fans",
    "simulated_capacitors",
    "simulated_relays",
    "gasket",
]


class Reading(NamedTuple):
    jobs: int
    worker_mb: float
    broker_mb: float
    records: int


def _worker_mb() -> float:
    """Of the largest process under this one, which is a worker."""
    return max(child.memory_info().rss for child in psutil.Process().children(recursive=True)) / 1e6


def _broker_seconds(client: Any) -> float:
    used = client.info("cpu")
    return used["used_cpu_sys"] + used["used_cpu_user"]


def _readings(service: perdure.Service, client: Any, total: int) -> Iterator[Reading]:
    jobs = cycle([STUDIES[name].job for name in _MIX])
    for done in range(_BATCH, total + 1, _BATCH):
        for handle in service.submit_many(islice(jobs, _BATCH)):
            assert handle.result(120).status == "succeeded"
        broker_mb = client.info("memory")["used_memory"] / 1e6
        yield Reading(done, _worker_mb(), broker_mb, client.xlen("perdure:results"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=50_000)
    total = parser.parse_args().jobs
    settings = {"workers": 2, "retention_hours": _RETENTION_SECONDS / 3600, "log_level": "warning"}
    with tempfile.TemporaryDirectory() as folder, perdure.Service(folder, **settings) as service:
        client = connect(service.broker_url)
        start, cpu = time.perf_counter(), _broker_seconds(client)
        readings = list(_readings(service, client, total))
        seconds, cpu = time.perf_counter() - start, _broker_seconds(client) - cpu
    print("| jobs done | largest worker, MB | broker, MB | results kept |\n|---|---|---|---|")
    fifths = readings[len(readings) // 5 - 1 :: len(readings) // 5]
    for jobs, worker_mb, broker_mb, records in fifths:
        print(f"| {jobs:,} | {worker_mb:.1f} | {broker_mb:.1f} | {records:,} |")
    early, late = readings[: len(readings) // 2], readings[len(readings) // 2 :]
    flat = readings[-1].worker_mb <= 1.03 * fifths[0].worker_mb
    bounded = max(r.broker_mb for r in late) <= 1.3 * max(r.broker_mb for r in early)
    print(
        f"\n{total / seconds:.0f} jobs a second; {1000 * cpu / total:.2f} ms of broker CPU a job."
    )
    print(f"Worker memory flat: {flat}. Broker bounded by retention: {bounded}.")
    return 0 if flat and bounded else 1


if __name__ == "__main__":
    sys.exit(main())
