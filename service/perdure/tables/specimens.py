"""Which columns hold the readings, and whether they follow the same specimens through time."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean

from perdure.tables import words
from perdure.tables.grid import listing, unreadable
from perdure.tables.numbers import read_numbers
from perdure.tables.roles import is_whole
from perdure.tables.sheet import Column, Sheet

Readings = dict[Column, list[float | None]]


def block_of(column: Column) -> object:
    return column.heading.temperature, column.heading.age


def reading_columns(sheet: Sheet) -> list[Column]:
    """The columns that may hold readings."""
    named = sheet.having("value")
    if named:
        return named
    columns = sheet.having("measure")
    wanted = [column for column in columns if property_named(sheet, column)]
    columns = wanted or [column for column in columns if not _is_incidental(column)] or columns
    levelled = [column for column in columns if block_of(column) != (None, None)]
    if len({block_of(column) for column in levelled}) > 1:
        columns = [c for c in columns if c in levelled or c.heading.says(words.UNAGED, words.ROOM)]
    if not columns and (columns := sheet.having("mean")):
        sheet.note("The table has only means, so each counts as one reading.")
    return columns


def _is_incidental(column: Column) -> bool:
    """A constant, a row number, a flag or a test condition."""
    heading = column.heading
    if heading.ordinal or block_of(column) != (None, None):
        return False
    if not column.varies:
        return True
    few = len(column.distinct) <= len(column.cells) / 2
    flag = len(column.distinct) <= 3 and is_whole(column)
    if flag or (few and heading.says(words.STRESS)):
        return True
    if not is_whole(column) or heading.says(words.PROPERTY):
        return False
    start = [str(cell).removesuffix(".0") for cell in column.cells[:20]]
    return any(start == [str(n + first) for n in range(len(start))] for first in (0, 1))


def property_named(sheet: Sheet, column: Column) -> str:
    """The property of the job's thresholds that the heading names, if any."""
    heading = column.heading
    found = [
        name
        for name in sheet.target.properties
        if (key := words.fold(name).replace("_", " ")) in (heading.name, words.fold(heading.text))
        or f" {key} " in f" {heading.name} "
    ]
    return max(found, key=len, default="")


def drop_means(sheet: Sheet, readings: Readings) -> None:
    """A mean is known by its values, whatever the language of its heading."""
    blocks: dict[object, list[Column]] = defaultdict(list)
    for column in readings:
        blocks[block_of(column)].append(column)
    for columns in blocks.values():
        for column in columns if 2 < len(columns) <= 50 else ():
            others = [readings[other] for other in columns if other is not column]
            stems = Counter(other.heading.stem for other in columns)
            numbered = column.heading.ordinal and stems[column.heading.stem] > 1
            twin = any(
                o.heading.text == column.heading.text for o in columns[:-1] if o is not column
            )
            suspect = not numbered and not column.chosen and (column is columns[-1] or not twin)
            if suspect and _is_mean(readings[column], others):
                column.role, column.detail = "mean", "the mean of other columns"
                del readings[column]
                break


def _is_mean(values: list[float | None], others: list[list[float | None]]) -> bool:
    rows = [
        (value, present)
        for value, *cells in zip(values[:1000], *others, strict=False)
        if value is not None and (present := [cell for cell in cells if cell is not None])
    ]
    places = max((len(f"{value:.6f}".rstrip("0").split(".")[1]) for value, _ in rows), default=0)
    scattered = sum(max(present) - min(present) > 4 * 10**-places for _, present in rows)
    close = all(abs(value - fmean(present)) <= 0.51 * 10**-places for value, present in rows)
    return close and scattered >= 2


def name_properties(sheet: Sheet, columns: Sequence[Column]) -> dict[Column, str]:
    """The property in each column; empty if all hold the same one."""
    names = {column: property_named(sheet, column) for column in columns}
    if all(names.values()):
        return names
    if len(columns) == 1 or _alike(columns):
        return {}
    if all(column.chosen for column in columns):
        return (
            {c: names[c] or c.heading.stem or c.heading.text or c.letter for c in columns}
            if any(c.heading.says(words.PROPERTY) or names[c] for c in columns)
            else {}
        )
    raise unreadable(
        f"Columns {listing(columns)} all hold numbers, and do not look like specimens of one "
        f"property. Name the readings with --column value={columns[0].letter}, and repeat that "
        "for each further specimen or property.",
        "columns",
    )


def _alike(columns: Sequence[Column]) -> bool:
    """Whether the headings differ only as those of specimens, ovens or times do."""
    headings = [c.heading for c in columns if not c.heading.says(words.UNAGED, words.ROOM)]
    if len({heading.stem for heading in headings}) > 1:
        return False
    if len({h.remark for h in headings if h.remark and h.remark != h.ordinal}) > 1:
        return False
    ordinals = {heading.ordinal for heading in headings}
    if len(ordinals) > 1 and any(heading.says(words.GROUP) for heading in headings):
        return False
    # M100 and M300 are two moduli, not two specimens.
    numbers = sorted(int(ordinal) for ordinal in ordinals if ordinal.isdecimal())
    counted = not numbers or numbers[-1] - numbers[0] < 3 * len(numbers)
    return counted or all(h.says(words.SPECIMEN) or "#" in h.name for h in headings)


def read_readings(sheet: Sheet) -> Readings:
    columns = reading_columns(sheet)
    if not columns:
        raise sheet.lacks("value", "readings")
    mixed = bool(sheet.having("property"))
    readings = {column: read_numbers(sheet, column, mixed) for column in columns}
    drop_means(sheet, readings)
    return readings


def keep_their_order(blocks: Sequence[Sequence[Sequence[float]]]) -> bool:
    """Whether specimens rank alike at every time, as only the same specimens would.

    Each block holds, for each time, the readings of its specimens. Friedman's statistic is
    summed over the blocks, and must stand about five standard deviations above chance.
    """
    statistic = freedom = 0.0
    for rows in blocks:
        count = len(rows[0]) if rows else 0
        if count > 1:
            ranks = [[sum((x > y) + (x == y) / 2 for y in row) for x in row] for row in rows]
            excess = (sum(column) - len(rows) * count / 2 for column in zip(*ranks, strict=True))
            statistic += 12 * sum(e * e for e in excess) / (len(rows) * count * (count + 1))
            freedom += count - 1
    return bool(freedom) and statistic > freedom + 5 * (2 * freedom) ** 0.5 + 10
