"""Events from a file: JSON, JSON lines, or CSV with a column for each field."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from perdure_schemas.errors import PerdureError
from perdure_schemas.parsing import load_json

_NUMBERS = ("revision", "age", "duration", "temperature")
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


def _number(cell: str) -> float | str:
    """What is no number stays text, for the event's own check to name."""
    with suppress(ValueError):
        return float(cell)
    return cell


def _rows(text: str, stresses: Sequence[str]) -> Iterator[dict[str, Any]]:
    reader = csv.DictReader(io.StringIO(text, newline=""), skipinitialspace=True, strict=True)
    for row in reader:
        if None in row:
            message = f"Line {reader.line_num} has more cells than the header. Check its commas."
            raise PerdureError("unreadable_table", message)
        event: dict[str, Any] = {name: cell for name, cell in row.items() if cell}
        event |= {name: _number(event[name]) for name in _NUMBERS if name in event}
        event |= {
            n: _FLAGS.get(event[n].lower(), event[n]) for n in ("failed", "void") if n in event
        }
        given = {name: _number(event.pop(name)) for name in stresses if name in event}
        if event:
            yield event | ({"stresses": given} if given else {})


def read_events(content: bytes, stresses: Sequence[str]) -> list[Any]:
    """`stresses` are the further columns that a CSV file may have."""
    try:
        text = content.decode("utf-8-sig").strip()
        if not text.startswith(("{", "[")):
            return list(_rows(text, stresses))
    except (UnicodeDecodeError, csv.Error) as error:
        raise PerdureError("unreadable_table", f"This is not UTF-8 JSON or CSV: {error}") from None
    lines = [line for line in text.split("\n") if line.strip()]
    if all(line.startswith("{") and line.rstrip().endswith("}") for line in lines):
        return [load_json(line) for line in lines]
    events = load_json(text)
    return events if isinstance(events, list) else [events]
