"""What each column holds, by its heading, its cells and the user's word."""

import re
from dataclasses import replace
from itertools import pairwise

from perdure.tables import units, words
from perdure.tables.grid import Cell, folded, listing, text_of, unreadable
from perdure.tables.headings import Level
from perdure.tables.options import ROLES
from perdure.tables.quantities import unstated_time_unit
from perdure.tables.sheet import Column, Sheet
from perdure_schemas.base import quote, unknown_name

THICKNESSES = ("original_thickness", "compressed_thickness", "recovered_thickness")
_DITTO = ('"', "〃", "''", "ditto")
# The order settles a heading with words of several kinds.
_NUMBER_ROLES = (
    (words.DERIVED, "derived"),
    (words.MEAN, "mean"),
    (words.SPREAD, "spread"),
    (words.PROPERTY, "measure"),
    (words.COUNT, "count"),
    (words.GROUP, "group"),
    (words.BOOKKEEPING, "bookkeeping"),
    (words.SPECIMEN, "serial"),
    (words.NOTE, "note"),
)
_TEXT_ROLES = (
    (words.NOTE, "note"),
    (words.STATUS, "text"),
    (words.PROPERTY_NAME, "property"),
    (words.GROUP, "group"),
    (words.SPECIMEN, "serial"),
    (words.BOOKKEEPING, "bookkeeping"),
)


def assign_roles(sheet: Sheet) -> None:
    for column in sheet.columns:
        column.role = _standard_role(sheet, column) or _guess(column)
    for name in sheet.options.ignore:
        sheet.named(name, "ignore").role = "ignored"
    valid = (*ROLES, *THICKNESSES, *sheet.target.stresses)
    for role, names in sheet.options.columns.items():
        if role not in valid:
            raise unreadable(f"--column: {unknown_name('role', role, valid)}", "columns")
        for name in [names] if isinstance(names, str) else names:
            column = sheet.named(name, "columns")
            column.role, column.chosen = role, True
    _join_unit_columns(sheet)


def _standard_role(sheet: Sheet, column: Column) -> str:
    """The names of the job format mean what they mean there."""
    if column.content == "empty":
        return "empty"
    name = column.heading.name
    for role in (*sheet.target.stresses, *THICKNESSES):
        if name == words.fold(role).replace("_", " "):
            return role
    levelled = column.heading.temperature or column.heading.age
    plain = name in ("value", "property", "serial", "count", "group", "lower", "upper", "entry")
    if name == "removed" and sheet.target.kind == "fleet_forecast" and column.content != "date":
        return name if len(column.distinct) <= 3 else ""
    return name if plain and not levelled and column.content != "date" else ""


def _guess(column: Column) -> str:
    heading = column.heading
    if column.content == "date" or _holds_compact_dates(column):
        return "date"
    if column.content in ("time", "temperature", "clock"):
        return "temperature" if column.content == "temperature" else "time"
    if column.content == "text":
        return _text_role(column)
    if heading.subject == "time" or (heading.subject and not heading.temperature):
        return heading.subject
    role = next((role for known, role in _NUMBER_ROLES if heading.says(known)), "measure")
    if role in ("count", "group", "bookkeeping", "serial"):
        # "Specimen 2" heads readings, and "Specimen" the specimens' numbers.
        readings = heading.ordinal or heading.temperature or heading.age
        if readings or (role != "bookkeeping" and not is_whole(column)):
            return "measure"
    return role


def _holds_compact_dates(column: Column) -> bool:
    texts = [text_of(cell) for cell in column.distinct[:50] if cell != ""]
    return all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", text) for text in texts) and (
        column.heading.says(words.START, words.END) or "dat" in column.heading.name
    )


def _text_role(column: Column) -> str:
    names = [folded(cell) for cell in column.distinct[:50] if cell != ""]
    if all(units.time_unit(name) for name in names) and set(names) != {"s"} and len(names) < 5:
        return "time unit"
    if all(units.temperature_unit_within(name) and len(name) < 11 for name in names):
        return "temperature unit"
    if column.heading.says(words.SPECIMEN) and set(names) <= {"c", "k"}:
        return "temperature unit"
    heading = column.heading
    if (heading.time_unit or heading.temperature_unit) and not heading.says(words.STATUS):
        # Let the cell that is no number be named.
        return heading.subject if any(re.search(r"\d", name) for name in names) else "text"
    if len(names) > 1 and all(map(words.PROPERTY.within, names)):
        return "property"
    return next((role for known, role in _TEXT_ROLES if heading.says(known)), "text")


def is_whole(column: Column) -> bool:
    texts = (text_of(cell) for cell in column.distinct[:500] if cell != "")
    return all(re.fullmatch(r"\d+([.,]0)?|-", text) for text in texts)


def _join_unit_columns(sheet: Sheet) -> None:
    """A column of units belongs to the nearest column of that quantity on its left."""
    for unit in sheet.having("time unit", "temperature unit"):
        owners = sheet.having(unit.role.split()[0])
        owner = next((c for c in reversed(owners) if c.index < unit.index), None)
        if owner and not (owner.heading.time_unit or owner.heading.temperature_unit):
            fill_down(sheet, unit)
            pairs = zip(owner.cells, unit.cells, strict=True)
            owner.set_cells([f"{text_of(c)} {u}".strip() if c != "" else "" for c, u in pairs])
            vars(owner).pop("content", None)
            unit.use("unit", f"of column {owner.letter}")


def read_numbered_headings(sheet: Sheet) -> None:
    """Headings such as 70, 100, 120 are the levels of whichever quantity has no column."""
    numbered = [
        c for c in sheet.having("measure", "value") if re.fullmatch(r"\d+(\.\d+)?", c.heading.text)
    ]
    numbers = sorted({float(column.heading.text) for column in numbered})
    if len(numbers) < 2 or all(b - a == 1 for a, b in pairwise(numbers)):
        return
    if not sheet.having("temperature") and numbers[0] > 9 and numbers[-1] < 1000:
        for column in numbered:
            level = Level(float(column.heading.text), "")
            column.heading = replace(column.heading, name="", temperature=level)
    elif sheet.target.kind in ("", "degradation") and not sheet.having("time", "date"):
        scale = unstated_time_unit(sheet, "The row of times")
        for column in numbered:
            column.heading = replace(
                column.heading, name="", age=(float(column.heading.text), scale)
            )


def fill_merged(sheet: Sheet) -> None:
    """Repeat a merged cell down its rows, unless it is a reading, which was made only once."""
    if not sheet.grid.merged:
        return
    positions = {number - 1: position for position, number in enumerate(sheet.rows)}
    columns = {c.index: c for c in sheet.columns if c.role not in ("measure", "value", "mean")}
    for (top, left), (bottom, _) in sheet.grid.merged:
        if left in columns and top in positions:
            cells = columns[left].cells
            for row in range(top + 1, min(bottom + 1, sheet.rows[-1])):
                if row in positions:
                    cells[positions[row]] = cells[positions[top]]
    for column in columns.values():
        column.set_cells(column.cells)


def fill_down(sheet: Sheet, column: Column, least_blank: float = 0.0) -> None:
    """Repeat a level that is written once for each block of rows.

    Where a level is written twice running, a blank is an omission, and stays.
    """
    if not any(cell in column.distinct for cell in ("", *_DITTO)):
        return
    blocks = column.cells.count("") >= least_blank * len(column.cells) and not any(
        a == b != "" and a not in _DITTO for a, b in pairwise(column.cells)
    )
    cells: list[Cell] = []
    for cell in column.cells:
        repeats = cell in _DITTO or (blocks and cell == "")
        cells.append(cells[-1] if repeats and cells else cell)
    if cells != column.cells:
        column.set_cells(cells)
        sheet.note(f"Empty cells of column {column} repeat the cell above.")


def select_rows(sheet: Sheet) -> None:
    for name, wanted in sheet.options.where.items():
        column = sheet.named(name, "where")
        fill_down(sheet, column)
        key = words.fold(wanted)
        same = [text == key for text in sheet.each(column, folded)]
        if not any(same):
            held = listing(quote(text_of(cell)) for cell in column.distinct)
            raise unreadable(
                f"No row has {quote(wanted)} in column {column}: it holds {held}.", "where"
            )
        others = [number for number, kept in zip(sheet.rows, same, strict=True) if not kept]
        sheet.skip_rows(others, f"column {column.letter} is not {quote(wanted)}")
        sheet.keep([position for position, kept in enumerate(same) if kept])


def read_names(sheet: Sheet, column: Column, role: str) -> list[str | None]:
    """A column of names, of which those that differ only in case or accent form are one."""
    column.use(role)
    spellings: dict[str, str] = {}

    def read(cell: Cell) -> str | None:
        text = " ".join(words.normal(text_of(cell)).split())
        return spellings.setdefault(text.casefold(), text) or None

    return sheet.each(column, read)


def check_nothing_pooled(sheet: Sheet) -> None:
    """Refuse to treat as one sample the rows that an unused column tells apart."""
    for column in sheet.columns:
        stress = column.heading.says(words.STRESS) and column.content == "number"
        suspect = column.role in ("group", "temperature") or (stress and column.role == "measure")
        if not suspect or column.used_as or column.detail or not column.varies:
            continue
        levels = [text_of(cell) for cell in column.distinct if cell != ""]
        if column.role == "group" or len(levels) <= len(column.cells) / 2:
            mend = {
                "measure": "Declare it in the job's stresses and name it with --column NAME="
                f"{column.letter}, keep",
                "temperature": 'Use the kind "accelerated_life", keep',
            }.get(column.role, "Keep")
            raise unreadable(
                f"Column {column} parts the rows into {listing(map(quote, levels))}, which this job "
                f"would mix. {mend} one with --where {column.letter}=VALUE, or mix them with "
                f"--ignore {column.letter}.",
                "where",
            )
