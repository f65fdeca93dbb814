"""Which columns hold the lives, and which of those lives ended in a failure."""

from dataclasses import dataclass, field

from perdure.tables import words
from perdure.tables.dates import date_columns, read_ages
from perdure.tables.grid import folded, listing, unreadable
from perdure.tables.marks import (
    describes_itself,
    given_marks,
    legend,
    meaning,
    polarity,
    read_marks,
)
from perdure.tables.numbers import read_counts
from perdure.tables.quantities import Age, from_hours, one_time, read_marked_times, read_times
from perdure.tables.roles import is_whole
from perdure.tables.sheet import Column, Sheet

_OUTLASTED = (">", ">=", "≥", "≧", "+")
_FAILED_BEFORE = ("<", "<=", "≤", "≦")
_MODE = words.Words("mode cause reason type code art ursache 모드 원인 モード 原因 模式")


@dataclass
class Lane:
    """One column of lives."""

    column: Column
    times: list[float | None]
    failed: list[bool | None] = field(default_factory=list)
    upper: dict[int, float] = field(default_factory=dict)
    """By position, the end of an interval that begins at the time."""
    counts: list[int | None] | None = None
    group: str = ""
    exclusive: bool = False
    """Whether the lanes share the rows, each of which is one unit."""

    @property
    def positions(self) -> list[int] | range:
        if None not in self.times and self.counts is None:
            return range(len(self.times))
        counts = self.counts or [1] * len(self.times)
        return [p for p, time in enumerate(self.times) if time is not None and counts[p]]


def status_columns(sheet: Sheet) -> list[Column]:
    if chosen := sheet.having("failed"):
        return chosen
    roles = ("text", "measure", "count", "bookkeeping", "note", "serial")
    free = [c for c in sheet.columns if c.role in roles and not c.chosen]
    free = [c for c in free if c.content == "text" or is_whole(c)]
    topics = (words.STATUS, words.FAILED, words.RUNNING, words.CENSOR)
    named = [c for c in free if c.heading.says(*topics) and not c.heading.says(_MODE, words.NOTE)]
    worded = [c for c in free if c.content == "text" and describes_itself(c)]
    return named or worded or [c for c in free if c.heading.says(*topics)]


def find_lanes(sheet: Sheet, all_failed: bool) -> tuple[list[Lane], str]:
    """The lanes, and the layout in words."""
    _mark_bounds(sheet)
    if sheet.having("lower", "upper"):
        return [_intervals(sheet)], "a row for each interval"
    columns = _time_columns(sheet)
    if not columns or sheet.having("start", "end"):
        return [_from_dates(sheet)], "a row for each unit, with dates"
    outcomes = [meaning(column.heading.name) for column in columns]
    if len(columns) == 2 and set(outcomes) == {True, False}:
        return _by_outcome(sheet, columns), "a column of failures and one of survivors"
    if len(columns) > 1 and _stand_abreast(columns):
        return _abreast(sheet, columns, all_failed), "a column for each set of lives"
    column = one_time(sheet, columns)[0] if len(columns) > 1 else columns[0]
    times, marked = read_marked_times(sheet, column)
    statuses = status_columns(sheet)
    if len(statuses) == 2 and all(c.content == "number" for c in statuses) and not marked:
        return _tallies(sheet, Lane(column, times), statuses), "counts of failures and survivors"
    if len(statuses) > 1:
        raise sheet.choose("failed", statuses)
    if None in times:
        raise sheet.fault(column, times.index(None), "Give the time, or remove the row.")
    lane = _judge(sheet, Lane(column, times), marked, statuses[0] if statuses else None)
    if not (statuses or marked or all_failed):
        _check_all_failed(sheet, [column])
    return [lane], "a row for each unit"


def _mark_bounds(sheet: Sheet) -> None:
    times = [c for c in sheet.having("time") if not c.chosen]
    numbers = times + [c for c in sheet.having("measure") if not c.heading.ordinal]
    lower = [c for c in numbers if c.heading.says(words.LOWER)] or sheet.having("lower")
    upper = [c for c in numbers if c.heading.says(words.UPPER) or c.heading.name == "to"]
    upper = upper or sheet.having("upper")
    if len(lower) == 1 == len(upper) and lower != upper:
        lower[0].role, upper[0].role = "lower", "upper"
    for column in times:
        if len(times) > 1 and column.heading.says(words.ENTRY):
            column.role = "entry"


def _time_columns(sheet: Sheet) -> list[Column]:
    columns = sheet.having("time")
    single = [c for c in columns if c.chosen or not c.heading.says(words.MEAN, words.DERIVED)]
    if columns:
        return single or columns
    numbers = sheet.having("measure")
    levelled = [column for column in numbers if column.heading.temperature]
    numbered = [c for c in numbers if c.heading.ordinal and sheet.having("temperature")]
    sides = [c for c in numbers if meaning(c.heading.name) is not None and "" in c.distinct]
    return levelled or numbered or (sides if len(sides) == 2 else [])


def _stand_abreast(columns: list[Column]) -> bool:
    """Whether the columns hold different units, and not one unit's life twice."""
    headings = [column.heading for column in columns]
    alike = len({(h.stem, h.time_unit) for h in headings}) == 1
    return all(c.chosen for c in columns) or all(h.temperature for h in headings) or alike


def _abreast(sheet: Sheet, columns: list[Column], all_failed: bool) -> list[Lane]:
    statuses = status_columns(sheet)
    if statuses and len(statuses) != len(columns):
        raise sheet.choose("time", columns)
    lanes, any_marked = [], False
    for index, column in enumerate(columns):
        times, marked = read_marked_times(sheet, column)
        heading = column.heading
        apart = heading.temperature or column.chosen or not heading.ordinal.isdigit()
        lane = Lane(column, times, group=heading.text if apart or heading.says(words.GROUP) else "")
        lanes.append(_judge(sheet, lane, marked, statuses[index] if statuses else None))
        any_marked = any_marked or bool(marked)
    if not (statuses or any_marked or all_failed):
        _check_all_failed(sheet, columns)
    return lanes


def _judge(sheet: Sheet, lane: Lane, marked: dict[int, Age], status: Column | None) -> Lane:
    """Settle which units failed, by the column of marks and by those beside the times."""
    lane.failed = [True] * len(lane.times)
    if status:
        unsaid = [p for p in lane.positions if p not in marked or status.cells[p] != ""]
        lane.failed = read_marks(sheet, status, unsaid)
    known = legend(sheet.title, sheet.footnotes, words.fold(lane.column.heading.text))
    known |= given_marks(sheet, list({age.mark for age in marked.values()})) if not status else {}
    for position, age in marked.items():
        failed = known.get(age.mark, _beside_time(age))
        if failed is None:
            problem = (
                f"Nothing says what {age.mark!r} means. Give --running {age.mark!r} if the unit "
                f"has not failed, or --failed {age.mark!r} if it has."
            )
            raise sheet.fault(lane.column, position, problem, "running")
        if status and status.cells[position] != "" and lane.failed[position] != failed:
            raise sheet.fault(
                lane.column, position, f"Column {status} says otherwise. Correct one."
            )
        lane.failed[position] = failed
        if age.upper is not None:
            lane.upper[position] = age.upper
        elif age.mark in _FAILED_BEFORE:
            lane.times[position], lane.upper[position] = 0.0, age.time
    if marked and not status:
        _judge_unmarked(sheet, lane, marked)
    return lane


def _judge_unmarked(sheet: Sheet, lane: Lane, marked: dict[int, Age]) -> None:
    """A bare time is a failure, unless it is the failures that are marked."""
    sides = {lane.failed[p] for p in marked if p not in lane.upper}
    bare = [position for position in lane.positions if position not in marked]
    if bare and sides == {True, False}:
        raise sheet.fault(lane.column, bare[0], "Mark it as failed or running, like the others.")
    for position in bare:
        lane.failed[position] = sides != {True}
    meanings = {age.mark or "a range": lane.failed[p] for p, age in marked.items()}
    said = (f"{mark} = {'failed' if failed else 'running'}" for mark, failed in meanings.items())
    rest = f"; unmarked = {'running' if sides == {True} else 'failed'}" if bare else ""
    lane.column.detail += f"; {listing(said)}{rest}"


def _beside_time(age: Age) -> bool | None:
    if age.mark in _OUTLASTED or age.mark in ("s", "c"):
        return False
    return True if age.mark in ("", *_FAILED_BEFORE) else meaning(age.mark)


def _check_all_failed(sheet: Sheet, columns: list[Column]) -> None:
    """With no marks, only a heading such as "Time to failure" says that every unit failed."""
    names = [sheet.title if c.heading.is_weak else c.heading.name for c in columns]
    lives = all(
        meaning(name) or (words.LIFE.within(name) and meaning(name) is None) for name in names
    )
    unexplained = [
        c
        for c in sheet.columns
        if c.role in ("text", "note", "measure") and c not in columns and len(c.distinct) > 1
    ]
    if "all" not in sheet.options.failed and (not lives or unexplained or sheet.footnotes):
        other = unexplained[0].letter if unexplained else "HEADING"
        raise unreadable(
            f"Nothing says whether the times in column {listing(columns)} are failures. Name the "
            f"column of marks with --column failed={other}, or give --failed all.",
            "failed",
        )
    sheet.note("No unit is marked as still running, so every time is a failure.")


def _by_outcome(sheet: Sheet, columns: list[Column]) -> list[Lane]:
    lanes = []
    for column in columns:
        failed = meaning(column.heading.name)
        times = read_times(sheet, column)
        column.detail += ", failed" if failed else ", running"
        lanes.append(Lane(column, times, [failed] * len(times), exclusive=True))
    both = set(lanes[0].positions) & set(lanes[1].positions)
    if both and len(sheet.columns) > 2:
        problem = f"Column {columns[0]} has a time for this unit too. Keep one."
        raise sheet.fault(columns[1], min(both), problem)
    return lanes


def _tallies(sheet: Sheet, lane: Lane, statuses: list[Column]) -> list[Lane]:
    if {polarity(column) for column in statuses} != {True, False}:
        raise sheet.choose("failed", statuses)
    if None in lane.times:
        raise sheet.fault(lane.column, lane.times.index(None), "Give the time, or remove the row.")
    if any(c.heading.says(_STILL_ON_TEST) for c in statuses if not polarity(c)):
        raise unreadable(
            f"Columns {listing(statuses)} may count the units at each inspection, or those that "
            "leave the test. For the latter, head them Failures and Suspensions; for the former, "
            "write rows of lower, upper and count."
        )
    lanes = []
    for column in statuses:
        column.use("count", "failed" if polarity(column) else "running")
        failed = [polarity(column)] * len(lane.times)
        counts = read_counts(sheet, column)
        lanes.append(Lane(lane.column, lane.times, failed, counts=counts, exclusive=True))
    return lanes


_STILL_ON_TEST = words.Words("surviv* running alive working intact ok good pass passed")


def _intervals(sheet: Sheet) -> Lane:
    low, high = sheet.only("lower"), sheet.only("upper")
    blank: list[float | None] = [None] * len(sheet.rows)
    if high:
        high.set_cells(["" if folded(c) in ("inf", "∞", "*") else c for c in high.cells])
    lower = read_times(sheet, low, "lower") if low else blank
    upper = read_times(sheet, high, "upper") if high else blank
    column = low or high or sheet.columns[0]
    lane = Lane(column, [time or 0.0 for time in lower], [end is not None for end in upper])
    if statuses := status_columns(sheet):
        if len(statuses) > 1:
            raise sheet.choose("failed", statuses)
        marks = read_marks(sheet, statuses[0], lane.positions)
        for position, failed in enumerate(marks):
            if failed and upper[position] is None:
                raise sheet.fault(high or column, position, "Give the time it was found failed.")
            if not failed and upper[position] not in (None, lower[position]):
                raise sheet.fault(high or column, position, "The unit has not failed. Empty this.")
        lane.failed = marks
    for position, pair in enumerate(zip(lower, upper, strict=True)):
        if pair == (None, None):
            raise sheet.fault(column, position, "Give the time, or remove the row.")
    lane.upper = {position: end for position, end in enumerate(upper) if end is not None}
    return lane


def _from_dates(sheet: Sheet) -> Lane:
    start, ends = date_columns(sheet)
    if not ends:
        raise sheet.lacks("time", "times")
    ends.sort(key=lambda column: not meaning(column.heading.name))
    failures = [column for column in ends if meaning(column.heading.name)]
    failures = [c for c in failures if not c.heading.says(words.END) or len(ends) > 1]
    if len(ends) > 1 + len(failures[:1]):
        raise sheet.choose("end", ends)
    ages = [from_hours(sheet, hours) for hours in read_ages(sheet, start, ends)]
    times = [next((age for age in row if age is not None), None) for row in zip(*ages, strict=True)]
    for column in ends:
        column.use("end", "a failure" if column in failures else "")
    if None in times:
        problem = "Give the date, or the day on which such units were last seen: --end 2025-01-31."
        raise sheet.fault(ends[-1], times.index(None), problem, "end")
    lane, statuses = Lane(ends[0], times), status_columns(sheet)
    if len(statuses) > 1:
        raise sheet.choose("failed", statuses)
    if statuses:
        return _judge(sheet, lane, {}, statuses[0])
    if not failures:
        _check_all_failed(sheet, ends)
    lane.failed = [age is not None for age in ages[0]]
    return lane
