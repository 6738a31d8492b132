"""The [observed] table: real cases, to draw over the chart."""

import datetime

from ..model import limits
from ..model.errors import InputError
from .dates import parse_dates
from .section import Section
from .tables import Table, read_table
from .text import fold

OBSERVED_KEYS = ("table", "time", "cases", "start", "dates")
Observed = tuple[tuple[float, float], ...]

_DAYS = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 30.436875, "year": 365.2425}
_CASE_HEADINGS = ("cases", "infected", "i", "count")


def _case_column(section: Section, table: Table) -> str:
    if "cases" in section:
        return section.text("cases")
    obvious = [heading for heading in table.header[1:] if fold(heading) in _CASE_HEADINGS]
    if len(obvious) != 1 and len(table.header) != 2:
        section.fail(
            "cases",
            f"is missing. Name one column of {table.path.name}: {', '.join(table.header[1:])}.",
        )
    return (obvious or table.header[1:])[0]


def _times(section: Section, table: Table, column: str, time_unit: str) -> list[float]:
    """Numbers are times as they stand; dates count from `start`, or from the first of them."""
    try:
        numbers = table.numbers(column)
        if not all(19000101 <= number <= 21001231 for number in numbers):
            return numbers
    except InputError:
        pass
    order = section.choice("dates", ("day-first", "month-first")) if "dates" in section else None
    try:
        dates = parse_dates(table.texts(column), order)
        written = section.value("start", min(dates))
        start = parse_dates(
            [written.isoformat() if isinstance(written, datetime.date) else str(written)], order
        )[0]
    except ValueError as error:
        raise InputError(f'{table.path}, column "{column}": {error}') from None
    days = _DAYS.get(fold(time_unit).removesuffix("s"))
    if days is None:
        section.fail("time", f"holds dates, so time_unit must be one of: {', '.join(_DAYS)}.")
    return [(date - start).total_seconds() / 86400 / days for date in dates]


def read_observed(section: Section, time_unit: str) -> Observed:
    """(time, cases) in order of time. A row with no count is a day with no report."""
    table = read_table(
        section.file("table"), [section.text(key) for key in ("time", "cases") if key in section]
    )
    column = _case_column(section, table)
    table = table.reported(column)
    cases = table.numbers(column)
    for (line, _), value in zip(table.rows, cases, strict=True):
        if not 0 <= value <= limits.PEOPLE_PER_CELL:
            raise InputError(
                f'{table.path}, line {line}: "{column}" is {value:g}. Give a count of 0 or more.'
            )
    times = _times(section, table, section.text("time", table.header[0]), time_unit)
    return tuple(sorted(zip(times, cases, strict=True)))
