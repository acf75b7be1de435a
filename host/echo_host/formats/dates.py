"""Dates and times of day as people type them. A date that could be read in two ways is never guessed."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta, timezone, tzinfo
from typing import Literal, NamedTuple

from dateutil import parser

from echo_host.formats.tables import Table

DateOrder = Literal["day_first", "month_first"]
_YEARS = range(1900, 2200)
_YEAR_LAST = re.compile(r"(?<![\d:./-])(\d{1,2}) ?([-./]) ?(\d{1,2}) ?\2 ?(\d{4}|\d{2})(?![\d./-])")
_YEAR_FIRST = re.compile(r"(?<!\d)\d{4}[-./](\d{1,2})[-./]\d")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_SERIAL_ORIGIN = datetime(1899, 12, 30)
# Whatever differs between readings with these two defaults was not in the text.
_DEFAULTS = (datetime(2001, 1, 1, 0), datetime(2002, 3, 2, 1))
# dateutil takes `GMT-6` as POSIX does, for six hours east. Forms and people mean west.
_GMT_OFFSET = re.compile(
    r"(?<![a-z])(?:GMT|UTC) ?([+\-−])(\d{1,2})(?::?(\d\d))?(?: ?\(.*\))?$", re.IGNORECASE
)
_ZONE_NAME = re.compile(r"(?<=[\dMm]) ([A-Z]{2,4}T|UTC)(?= \d{4}$|$)")
_ZONE_HOURS = {
    **{"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "JST": 9, "KST": 9},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}


class DateError(ValueError):
    """The message completes a sentence that starts with the text that was read."""


class ParsedDate(NamedTuple):
    """`when` has a time zone only if the text named one. Without `has_time` it is a whole day."""

    when: datetime
    has_time: bool


def parse_date(text: str, order: DateOrder | None = None, zone: tzinfo | None = None) -> ParsedDate:
    """Read a date with its year, and any time and time zone after it.

    Args:
        text: Such as `2026-03-09`, `9 March 2026`, `3/9/2026 8:05 AM GMT-6`, or a spreadsheet's day number.
        order: Settles `03/09/2026`, which is refused without it.
        zone: Where the writer lives. It settles a name such as `CST` or `IST`, and nothing else.

    Returns:
        The moment.

    Raises:
        DateError: If the text is no date, or could be two.
    """
    text = _tidy(text)
    if _SERIAL.fullmatch(text):
        when = _SERIAL_ORIGIN + timedelta(minutes=round(1440 * float(text.replace(",", "."))))
    else:
        when = _with_zone(_year_first(text, order or evident_order([text])), zone)
    if when.year not in _YEARS:
        raise DateError(f"is not between {_YEARS[0]} and {_YEARS[-1]}. Check the year")
    # Spreadsheets write a bare date as midnight.
    return ParsedDate(when, bool(when.hour or when.minute or when.tzinfo))


def parse_clock(text: str) -> time:
    """A time of day, from `16:30`, `4:30 pm`, `16.30` or `16h30`. Anything else raises `DateError`."""
    with suppress(ValueError, OverflowError):
        first, second = _both_readings(re.sub(r"^(\d{1,2})[.h](\d\d)\b", r"\1:\2", _tidy(text)))
        if first.hour == second.hour:
            return first.time()
    raise DateError("is not a time of day. Write it as 16:30, or leave it empty")


def evident_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that these dates show, as one such as 25/03/2026 does; None if none of them does."""
    dates = [found for text in texts if (found := _YEAR_LAST.search(_tidy(text)))]
    # Nobody writes the month first with dots.
    if any(int(found[1]) > 12 or found[2] == "." for found in dates):
        return "day_first"
    if any(int(found[3]) > 12 for found in dates):
        return "month_first"
    return None


def possible_dates(texts: Sequence[str]) -> set[tuple[datetime, ...]]:
    """Each way to read all the texts as dates in one order: one way, two, or none. Zones are dropped."""
    orders: tuple[DateOrder, ...] = ("day_first", "month_first")
    evident, readings = evident_order(texts), set()
    for order in [evident] if evident else orders:
        with suppress(DateError):
            readings.add(tuple(parse_date(text, order).when.replace(tzinfo=None) for text in texts))
    return readings


def read_moments(table: Table, column: str, rows: Sequence[int]) -> dict[int, ParsedDate]:
    """`parse_date` for these rows of a column. One date such as 25/03/2026 settles the order of all."""
    cells = table.text(column)
    order = evident_order(cells[row] for row in rows)
    moments = {}
    for row in rows:
        try:
            moments[row] = parse_date(cells[row], order)
        except DateError as error:
            raise table.error(row, column, str(error)) from None
    return moments


def read_clock(table: Table, column: str, row: int) -> str:
    """One cell's time of day as `HH:MM`."""
    try:
        return f"{parse_clock(table.text(column)[row]):%H:%M}"
    except DateError as error:
        raise table.error(row, column, str(error)) from None


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lstrip("'").split())


def _not_a_date() -> DateError:
    return DateError("is not a date with its year. Write it as 2026-03-09")


def _year_first(text: str, order: DateOrder | None) -> str:
    """The text with its date as ISO 8601. Left alone, dateutil would swap a day and a month to make them fit."""
    if found := _YEAR_LAST.search(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if order is None and first != second:
            raise DateError("could have the day or the month first. Say which, or write dates as 2026-03-09")
        day, month = (first, second) if order == "day_first" else (second, first)
        if len(found[4]) == 2:
            year += 2000
        text = text.replace(found[0], f"{year:04d}-{month:02d}-{day:02d}")
    iso = _YEAR_FIRST.search(text)
    if (iso and int(iso[1]) > 12) or re.fullmatch(r"\d{6}|\d\d? \d\d? \d+", text):
        raise _not_a_date()
    return text


def _with_zone(text: str, home: tzinfo | None) -> datetime:
    if offset := _GMT_OFFSET.search(text):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if size > timedelta(hours=14):
            raise DateError("has an offset of over 14 hours from GMT. Correct it")
        zone = timezone(size if offset[1] == "+" else -size)
        return _whole_date(text[: offset.start()]).replace(tzinfo=zone)
    named = _ZONE_NAME.search(text)
    if named is None or named[1] in ("OCT", "SEPT", "SAT"):
        return _whole_date(text)
    when = _whole_date(text.replace(named[0], ""))
    for fold in (0, 1):  # The hour that a change of clocks repeats has two names.
        at_home = when.replace(tzinfo=home, fold=fold)
        if at_home.tzname() == named[1]:
            return at_home
    if named[1] not in _ZONE_HOURS:
        raise DateError(f"has the time zone {named[1]}, which is unclear. Write its offset, such as GMT+5:30")
    return when.replace(tzinfo=timezone(timedelta(hours=_ZONE_HOURS[named[1]])))


def _whole_date(text: str) -> datetime:
    try:
        first, second = _both_readings(text)
        first.utcoffset()  # dateutil lets an impossible offset through until it is used.
    except (ValueError, OverflowError):
        raise _not_a_date() from None
    if first.date() != second.date():
        raise _not_a_date()
    return first


def _both_readings(text: str) -> list[datetime]:
    with warnings.catch_warnings():
        warnings.simplefilter("error", parser.UnknownTimezoneWarning)
        try:
            return [parser.parse(text, default=default) for default in _DEFAULTS]
        except parser.UnknownTimezoneWarning as warning:
            raise ValueError(text) from warning
