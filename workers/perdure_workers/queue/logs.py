"""Logs as one JSON object a line. Only Perdure's own processes call this, never a host."""

import json
import logging
from collections.abc import Iterable

from perdure_schemas.result import Result, timestamp

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "data", "color_message"}


class JsonLines(logging.Formatter):
    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__()
        self._secrets = sorted(filter(None, secrets), key=len, reverse=True)

    def _masked(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": timestamp(record.created),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            # Libraries quote URLs in their messages and errors.
            "message": self._masked(record.getMessage()),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD},
        }
        if record.exc_info:
            line["exception"] = self._masked(self.formatException(record.exc_info))
        return json.dumps(line, default=str)


def log_to_stderr(level: str, secrets: Iterable[str]) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines(secrets))
    ours = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(level=max(ours, logging.WARNING), handlers=[handler], force=True)
    logging.getLogger("perdure").setLevel(ours)
    logging.captureWarnings(True)


def log_result(logger: logging.Logger, result: Result) -> None:
    error = result.error.code if result.error else ""
    facts = {
        "job_id": result.id,
        "kind": result.kind,
        "status": result.status,
        "verdict": result.summary.verdict,
        "error": error,
        "attempts": result.provenance.attempts,
        "run_seconds": round(result.provenance.run_seconds, 4),
    }
    ours = error in ("crashed", "timeout", "internal_error")
    logger.log(logging.WARNING if ours else logging.INFO, "job finished", extra=facts)
