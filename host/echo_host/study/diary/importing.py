"""Reading a diary file: first what it is taken to say, and then all of that stored, or none of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from statistics import median
from zoneinfo import ZoneInfo

from echo_host.formats.dates import DateError, DateOrder, evident_order, parse_date, read_clock
from echo_host.formats.tables import Table
from echo_host.formats.tables.numbers import CellError, is_missing
from echo_host.store import Store
from echo_host.study.diary.layout import (
    NO_COLUMN,
    Choices,
    Columns,
    People,
    diary_tables,
    find_columns,
    holds_dates,
    names_a_period,
    titles,
)
from echo_host.study.diary.scales import ANY_SCALE, Scale, scale_in_name, split_cell
from echo_host.study.diary.stored import (
    MAX_NOTE_LENGTH,
    Rating,
    is_in_future,
    ratings,
    save_ratings,
    shared_scale,
)
from echo_host.study.people import Wearer, check_day, find_wearer, wearers
from echo_host.study.wording import date_words
from echo_shared.errors import InputError, collected_warnings

_USUAL_TOP = 10


@dataclass(frozen=True)
class SheetFound:
    """`name` is None for a text file. `left_out` says why the sheet is not read, and is None if it is."""

    name: str | None
    columns: tuple[str, ...]
    understood: Columns
    wearer: str | None
    left_out: str | None


@dataclass(frozen=True)
class RowLeftOut:
    sheet: str | None
    line: int
    reason: str


@dataclass
class ImportedDiary:
    """What a diary file was taken to say.

    Attributes:
        replaced: How many of `ratings` take the place of a stored one with the same time.
        without_rating: How many rows have no rating.
        of_others: How many rows are other people's.
        scale: That of the ratings, such as `0-10`, if the file, the choices or earlier ratings give it.
        notes: What deserves a second look.
        problem: Why the file cannot be imported as it is. Only a preview has one.
        key: What undoes the import. A preview has none.
    """

    ratings: tuple[Rating, ...] = ()
    replaced: int = 0
    without_rating: int = 0
    of_others: int = 0
    sheets: list[SheetFound] = field(default_factory=list)
    left_out: list[RowLeftOut] = field(default_factory=list)
    scale: str | None = None
    notes: list[str] = field(default_factory=list)
    problem: str | None = None
    key: int | None = None


def preview_diary(store: Store, path: Path, choices: Choices, name: str | None = None) -> ImportedDiary:
    """Read a diary and store nothing.

    Args:
        store: The study.
        path: A CSV, TSV or xlsx file.
        choices: Whose it is, and anything else that the file does not make clear.
        name: What to call the file in messages, if not its path.

    Returns:
        What would be stored. If that is nothing, `problem` says why, and `sheets` what there is to choose from.
    """
    reader = _DiaryReader(store, path, choices)
    with collected_warnings() as warned:
        try:
            reader.read(Path(name or path).stem)
        except InputError as error:
            reader.found = ImportedDiary(sheets=reader.found.sheets, problem=str(error))
    found = reader.found
    found.notes += dict.fromkeys(map(str, warned))
    if name:
        found.notes = [note.replace(str(path), name) for note in found.notes]
        found.problem = found.problem and found.problem.replace(str(path), name)
    return found


def import_diary(store: Store, path: Path, choices: Choices, name: str | None = None) -> ImportedDiary:
    """Store what `preview_diary` gives for the same arguments, or raise its problem and store nothing."""
    found = preview_diary(store, path, choices, name)
    if found.problem:
        raise InputError(found.problem)
    found.key = save_ratings(store, found.ratings, imported=True)
    return found


@dataclass(frozen=True)
class _DiaryRow:
    """A row with a rating of somebody who is being imported."""

    table: Table
    columns: Columns
    index: int
    wearer: Wearer

    def cell(self, column: str | None) -> str:
        return self.table.rows[self.index][self.table.columns.index(column)] if column else ""

    def error(self, column: str | None, problem: str) -> InputError:
        return self.table.error(self.index, column or "", problem)

    def date_text(self) -> str:
        """A date that stands once for several times of day, or for several people, belongs to each."""
        if self.cell(self.columns.time) or self.columns.wearer:
            for index in range(self.index, -1, -1):
                if text := replace(self, index=index).cell(self.columns.date):
                    return text
        return self.cell(self.columns.date)


class _DiaryReader:
    def __init__(self, store: Store, path: Path, choices: Choices) -> None:
        self._store, self._path, self._choices = store, path, choices
        self._enrolled = {wearer.pseudonym: wearer for wearer in wearers(store)}
        self._people = People(list(self._enrolled))
        self._chosen = find_wearer(store, choices.wearer).pseudonym if choices.wearer else None
        self.found = ImportedDiary()

    def read(self, file_name: str) -> None:
        tables = diary_tables(self._path, self._choices)
        above = titles(self._path, tables)
        self.found.sheets = [self._sheet(*pair, file_name) for pair in zip(tables, above, strict=True)]
        self._check_sheets(tables)
        rows = []
        for table, sheet in zip(tables, self.found.sheets, strict=True):
            if sheet.left_out is None:
                rows += self._rated_rows(table, sheet)
            elif sheet.wearer and sheet.wearer != self._chosen:
                self.found.of_others += len(table)
        if not rows:
            raise self._no_ratings()
        values, stated = self._values(rows)
        order = self._choices.date_order or evident_order(row.date_text() for row in rows)
        read = [self._rating(row, value, order) for row, value in zip(rows, values, strict=True)]
        self._settle(self._without_repeats(rows, read), stated)
        self._add_notes()

    def _owner(self, table: Table, columns: Columns, title: str, file_name: str) -> str | None:
        """The wearer that a whole table is named after: by its sheet, its column, its title or its file."""
        owner = self._people.named_in(table.sheet or "")
        if owner in self._enrolled:
            return owner
        if owner and not self._choices.sheets and not names_a_period(table.sheet or ""):
            return owner
        if columns.wearer or self._choices.wearer_column:
            return None
        if owner := self._people.named_in(columns.fatigue or "") or self._people.named_in(title):
            return owner
        owner = self._people.named_in(file_name)
        return owner if owner in self._enrolled and owner != self._chosen else None

    def _sheet(self, table: Table, title: str, file_name: str) -> SheetFound:
        columns = find_columns(table, self._choices, self._people)
        owner = self._owner(table, columns, title, file_name)
        left_out = None
        if table.sheet and self._choices.sheets and table.sheet not in self._choices.sheets:
            left_out = "not chosen"
        elif owner and self._chosen and owner != self._chosen:
            left_out = f"named after {owner}"
        elif table.sheet and not (columns.date and columns.fatigue) and not holds_dates(table):
            left_out = "no dates"
        return SheetFound(table.sheet, table.columns, columns, owner, left_out)

    def _check_sheets(self, tables: Sequence[Table]) -> None:
        """Refuse sheets whose rows could be somebody else's, and sheets whose ratings cannot be found."""
        sheets = self.found.sheets
        listed = ", ".join(repr(sheet.name) for sheet in sheets if sheet.name)[:300]
        for name in self._choices.sheets:
            if listed and name not in [sheet.name for sheet in sheets]:
                raise InputError(f"{self._path} has no sheet {name[:60]!r}. Its sheets are: {listed}.")
        read = [sheet for sheet in sheets if sheet.left_out is None]
        unnamed = [sheet for sheet in read if not sheet.wearer and not sheet.understood.wearer]
        by_person = any(sheet.wearer for sheet in sheets)
        by_period = all(names_a_period(sheet.name or "") for sheet in unnamed)
        if unnamed and not self._choices.sheets and (by_person or (len(read) > 1 and not by_period)):
            raise InputError(
                f"{self._path} has the sheets {listed}, and it is unclear whose ratings "
                f"{unnamed[0].name!r} holds. Choose the sheets to read."
            )
        for table, sheet in zip(tables, sheets, strict=True):
            if sheet.left_out is None:
                self._check_columns(table, sheet)

    def _check_columns(self, table: Table, sheet: SheetFound) -> None:
        where = f"{self._path}, sheet {sheet.name!r}," if sheet.name else str(self._path)
        listed = f"Its columns are: {', '.join(table.columns)[:300]}."
        choices, columns = self._choices, sheet.understood
        optional = (choices.time_column, choices.note_column, choices.wearer_column)
        for name in (choices.date_column, choices.fatigue_column, *optional):
            if name and name != NO_COLUMN and not table.has(name):
                raise InputError(f"{where} has no column {name[:60]!r}. {listed}")
        for what, column in (("date", columns.date), ("fatigue", columns.fatigue)):
            if column is None:
                raise InputError(f"{where} has no one column that is clearly the {what}. {listed} Choose it.")
        if not (columns.wearer or sheet.wearer or self._chosen):
            raise InputError(f"{where} has no column 'wearer'. Add one, or say whose diary this is.")

    def _rated_rows(self, table: Table, sheet: SheetFound) -> list[_DiaryRow]:
        columns, rows = sheet.understood, []
        default = sheet.wearer or self._chosen or ""
        names = table.text(columns.wearer) if columns.wearer else [default] * len(table)
        for index, cell in enumerate(table.text(columns.fatigue or "")):
            owner = self._people.named_in(names[index])
            if is_missing(cell):
                self._check_not_a_heading(table, columns, index, default)
                self.found.without_rating += 1
                self._leave_out(table, index, "no rating")
            elif self._chosen and names[index] and owner != self._chosen:
                self.found.of_others += 1
                self._leave_out(table, index, f"{names[index][:40]}'s")
            elif owner in self._enrolled:
                rows.append(_DiaryRow(table, columns, index, self._enrolled[owner]))
            elif columns.wearer:
                problem = "is not an enrolled pseudonym. Correct it, or enrol them first"
                raise table.error(index, columns.wearer, problem)
            else:
                raise InputError(
                    f"{self._path} has ratings of {sheet.wearer}, which is not an enrolled pseudonym. "
                    "Enrol them first, or choose the sheets to read."
                )
        return rows

    def _check_not_a_heading(self, table: Table, columns: Columns, index: int, owner: str) -> None:
        """Refuse a row such as `Teacher: T02`, under which the ratings would be somebody else's."""
        for column, cell in zip(table.columns, table.rows[index], strict=True):
            named = None if columns.wearer or column == columns.note else self._people.named_in(cell)
            if named and named != owner:
                problem = "seems to begin somebody else's ratings. Give each wearer a sheet of their own"
                raise table.error(index, column, problem)

    def _leave_out(self, table: Table, index: int, reason: str) -> None:
        self.found.left_out.append(RowLeftOut(table.sheet, table.lines[index], reason))

    def _no_ratings(self) -> InputError:
        whose = f" of {self._chosen}" if self._chosen else ""
        others = [sheet.wearer for sheet in self.found.sheets if sheet.wearer and sheet.left_out]
        if others or self.found.of_others:
            cause = f"it is named after {', '.join(others)[:200]}" if others else "its rows name other people"
            return InputError(f"{self._path} has no ratings{whose}: {cause}. Check whose file it is.")
        return InputError(
            f"{self._path} has no ratings{whose}. It needs rows with a date and a fatigue rating."
        )

    def _values(self, rows: Sequence[_DiaryRow]) -> tuple[list[float], Scale | None]:
        """Each row's rating, and the one scale that the choices, the columns' names or the cells state."""
        scale = Scale.parse(self._choices.scale) if self._choices.scale else None
        shown = {id(row.table): row for row in rows}
        cells = {key: row.table.shown(row.columns.fatigue or "") for key, row in shown.items()}
        values = []
        for row in rows:
            column = row.columns.fatigue
            number, top = split_cell(cells[id(row.table)][row.index])
            in_name = None if self._choices.scale else scale_in_name(column or "")
            for stated in (in_name, None if top is None else Scale(0, top)):
                if stated and not 1 <= stated.high <= ANY_SCALE.high:
                    raise row.error(column, f"is not a rating from {ANY_SCALE.words}. Correct it")
                if stated and scale and stated.high != scale.high:
                    raise row.error(
                        column, f"is out of {stated.high}, but the scale is {scale.words}. Use one"
                    )
                scale = scale or stated
            try:
                values.append(float(row.table.style.parse([number])[0]))
            except CellError as error:
                raise row.error(column, str(error)) from None
        return values, scale

    def _rating(self, row: _DiaryRow, value: float, order: DateOrder | None) -> Rating:
        columns, note = row.columns, row.cell(row.columns.note)
        if len(note) > MAX_NOTE_LENGTH:
            raise row.error(columns.note, f"is longer than {MAX_NOTE_LENGTH} characters. Shorten it")
        try:
            when, has_time = parse_date(row.date_text(), order, ZoneInfo(row.wearer.time_zone))
            check_day(when)
        except DateError as error:
            raise row.error(columns.date, str(error)) from None
        except InputError:
            raise row.error(columns.date, "is not a date of this study. Check the year") from None
        if when.tzinfo:
            when = row.wearer.local(when.timestamp())
        if is_in_future(row.wearer, when.date()):
            raise row.error(
                columns.date, f"is {date_words(when.date())}, which is in the future. Check the year"
            )
        clock = f"{when:%H:%M}" if has_time else ""
        if columns.time and not is_missing(row.cell(columns.time)):
            clock = read_clock(row.table, columns.time, row.index)
        return Rating(row.wearer.pseudonym, when.date(), clock, value, note)

    def _without_repeats(self, rows: Sequence[_DiaryRow], read: Sequence[Rating]) -> dict[Rating, _DiaryRow]:
        first: dict[tuple[str, str], Rating] = {}
        kept: dict[Rating, _DiaryRow] = {}
        for row, rating in zip(rows, read, strict=True):
            if rating in kept:
                self._leave_out(row.table, row.index, "the same as an earlier row")
            elif first.setdefault((rating.wearer, rating.when), rating) is rating:
                kept[rating] = row
            else:
                problem = f"is a second rating for {rating.when}. Give each its own time"
                raise row.error(row.columns.fatigue, problem)
        return kept

    def _settle(self, rows: dict[Rating, _DiaryRow], stated: Scale | None) -> None:
        """Check each wearer's ratings against their scale and their stored ratings."""
        settled = []
        for name in dict.fromkeys(rating.wearer for rating in rows):
            own = [rating for rating in rows if rating.wearer == name]
            times, stored = {rating.when for rating in own}, ratings(self._store, name)
            kept = [rating for rating in stored if rating.when not in times]
            self.found.replaced += len(stored) - len(kept)
            scale = shared_scale(name, kept if stated else stored, stated)
            for rating in own:
                if math.isnan(rating.fatigue) or not (scale or ANY_SCALE).holds(rating.fatigue):
                    problem = f"is not a rating from {(scale or ANY_SCALE).words}. Correct it"
                    raise rows[rating].error(rows[rating].columns.fatigue, problem)
                settled.append(replace(rating, scale=scale.text if scale else None))
        self.found.ratings = tuple(settled)
        scales = {rating.scale for rating in settled}
        self.found.scale = scales.pop() if len(scales) == 1 else None

    def _add_notes(self) -> None:
        found = self.found
        values = [rating.fatigue for rating in found.ratings if rating.scale is None]
        if values and median(values) <= _USUAL_TOP < max(values):
            found.notes.append(f"Most ratings are {_USUAL_TOP} or less, but one is {max(values):g}.")
        days: list[date] = sorted(rating.day for rating in found.ratings)
        if (days[-1] - days[0]).days > 300:
            found.notes.append(f"The ratings run from {days[0]} to {days[-1]}. Check the years.")
