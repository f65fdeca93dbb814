"""Between a stored fleet and its export."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from perdure_schemas.errors import PerdureError
from perdure_schemas.fleet_export import Cells, FleetExport, IdRange
from perdure_schemas.fleet_views import FleetStatus
from perdure_schemas.parsing import load_json, parse
from perdure_workers.queue.broker import reaching_broker
from perdure_workers.queue.fleets import records
from perdure_workers.queue.fleets.alerts import alert_key
from perdure_workers.queue.fleets.store import FleetStore, key


@reaching_broker()
def export_fleet(store: FleetStore, name: str) -> bytes:
    """The fleet at one instant, as the JSON of a FleetExport."""
    store.head(name)
    with store.redis.pipeline() as pipeline:
        pipeline.hmget(key(name), "definition", "event_count", "passed")
        for part in ("events", "readings", "exposure", "alerts"):
            pipeline.hgetall(key(name, part))
        pipeline.lrange(key(name, "arrivals"), 0, -1).zrange(key(name, "seen"), 0, -1)
        head, events, readings, exposure, alerts, arrivals, seen = pipeline.execute()
    if head[0] is None:
        raise PerdureError("not_found", "The fleet has just been deleted.", "name")
    columns: dict[str, list[Any]] = {column: [] for column in Cells.model_fields}
    for serial, stored in sorted(exposure.items()):
        for cell in records.read_cells(stored):
            for column, value in (("serial", serial.decode()), *cell._asdict().items()):
                columns[column].append(value)
    document = {
        "version": 1,
        "name": name,
        "definition": load_json(head[0]),
        "event_count": int(head[1] or 0),
        "events": [records.read_event(text) for _, text in sorted(events.items())],
        "readings": [records.read_event(readings[id_]) for id_ in arrivals if id_ in readings],
        "exposure": columns,
        "seen": [dict(records.read_range(stored)) for stored in seen],
        "alerts": [load_json(text) for _, text in sorted(alerts.items())],
        "has_passed": bool(head[2]),
    }
    return records.compact_json(document).encode()


def _damaged(field: str, fault: str) -> PerdureError:
    return PerdureError("invalid_job", f"{field}: {fault} Import the export unchanged.", field)


def _ranges(seen: Sequence[IdRange]) -> list[str]:
    ranges = []
    for index, ids in enumerate(seen):
        (stem, first), (same, last) = records.split_id(ids.first), records.split_id(ids.last)
        if stem != same or last < first:
            raise _damaged(f"seen[{index}]", "These ids are not the ends of one run.")
        ranges.append((stem, first, last))
    if any(a[0] == b[0] and b[1] <= a[2] for a, b in pairwise(sorted(ranges))):
        raise _damaged("seen", "Two runs of ids overlap.")
    return [records.write_range(*ids) for ids in ranges]


def _parts(cells: Cells) -> list[tuple[str, str]]:
    parts: dict[str, dict[str, list[float]]] = defaultdict(dict)
    columns = (getattr(cells, column) for column in records.Cell._fields)
    for serial, *cell in zip(cells.serial, *columns, strict=True):
        band, sums = records.write_cell(records.Cell(*cell))
        earlier = parts[serial].get(band)
        parts[serial][band] = list(map(sum, zip(sums, earlier, strict=True))) if earlier else sums
    return [(serial, records.compact_json(bands)) for serial, bands in parts.items()]


def restore_fleet(store: FleetStore, name: str, text: str | bytes) -> FleetStatus:
    """Create a fleet from an export, in one step. Its alerts stay raised, and are not repeated."""
    export = parse(FleetExport, load_json(text))
    alerts = [alert.model_copy(update={"fleet": name}) for alert in export.alerts]
    members = {
        "events": [(event.id, records.write_event(event)) for event in export.events],
        "readings": [(event.id, records.write_event(event)) for event in export.readings],
        "exposure": _parts(export.exposure),
        "seen": _ranges(export.seen),
        "alerts": [(alert_key(a.rule, a.subject), a.model_dump_json()) for a in alerts],
    }
    if not export.seen and (export.events or export.readings or export.exposure.serial):
        raise _damaged("seen", "The ids of the events are missing.")
    return store.create(
        "restore",
        name,
        export.definition,
        records.compact_json(members),
        event_count=str(export.event_count),
        has_passed=export.has_passed,
    )
