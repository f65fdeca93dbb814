"""The sweeper: gives orphaned jobs to other workers, and drops what has expired."""

import logging
import math
import time

from perdure.settings import Settings
from perdure_workers.queue.broker import Lua
from perdure_workers.queue.leases import Leases
from perdure_workers.queue.ledger import Ledger
from perdure_workers.queue.logs import log_result

logger = logging.getLogger("perdure.sweeper")

_OUTAGE_SECONDS = 3.0
_GRACE_SECONDS = 1.5
_LIMITS = """
call('HSET', STATE, 'max_backlog', args.max_backlog, 'max_body_bytes', args.max_body_bytes)
"""


def publish_limits(ledger: Ledger, settings: Settings) -> None:
    """Keep the limits in the broker, so that they also bind clients that write to it directly."""
    Lua(ledger.redis, _LIMITS)(
        max_backlog=str(settings.max_backlog), max_body_bytes=str(settings.max_body_bytes)
    )


class Sweeper:
    """Each step is atomic, so any number of sweepers may share a broker."""

    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self._settings = settings
        self._leases = Leases(ledger, settings.lease_seconds)
        self._tidy = ledger.script("tidy")
        self._last_sweep = self._reap_from = -math.inf

    def __call__(self) -> None:
        self._tidy(retention_ms=round(self._settings.retention_hours * 3_600_000))
        now = time.monotonic()
        if now - self._last_sweep > _OUTAGE_SECONDS:
            # No worker could renew while the broker was away. Let them, before judging leases.
            self._reap_from = now + _GRACE_SECONDS
        self._last_sweep = now
        if now >= self._reap_from:
            for failure in self._leases.reap(self._settings.max_attempts):
                log_result(logger, failure)
