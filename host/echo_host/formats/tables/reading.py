"""Find the table in a file, among its titles, units, blank rows and sheets."""

import csv
import io
import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from echo_host.formats.tables.numbers import NumberStyle, is_number
from echo_host.formats.tables.separators import (
    ONE_COLUMN,
    SEPARATORS,
    SPACES,
    clean_cells,
    find_separator,
    is_excel_hint,
)
from echo_host.formats.tables.table import Table, matching
from echo_host.formats.tables.text import check_small, clean, is_rule, is_summary, read_text
from echo_host.formats.tables.workbook import Sheet, is_workbook, merged_down, read_sheets
from echo_shared.errors import InputError, warn

Required = Sequence[str | tuple[str, ...]]
_HEADER_WITHIN_ROWS = 100
_UNIT_CELL = re.compile(r"[(\[].{0,12}[)\]]|units?|[mµμunk]?(s|v|hz|m|g)|secs?|seconds|min|db|%|-", re.I)


@dataclass(frozen=True)
class _Line:
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def cells_at(self, columns: Sequence[int]) -> tuple[str, ...]:
        """A column that the line does not reach is empty."""
        return tuple(self.cells[n] if n < len(self.cells) else "" for n in columns)


@dataclass(frozen=True)
class _Grid:
    """One reading of a file as rows that are not blank. A workbook's has no separator."""

    rows: list[_Line]
    separator: str | None
    sheet: Sheet | None = None


def read_table(path: Path | str, *, required: Required = (), encoding: str | None = None) -> Table:
    """Read CSV, TSV or xlsx. Of a workbook, the first sheet that fits is read, and a warning names others.

    Args:
        path: The file.
        required: The columns that it must have; a tuple gives alternatives. Name them where you can: they
            tell the header from a title, and the right sheet from the others.
        encoding: For text that is not in UTF-8, UTF-16 or Windows-1252.

    Returns:
        The table.
    """
    path = Path(path)
    (grid, header), *others = _find_tables(path, required, encoding)
    if grid.sheet and others:
        names = ", ".join(repr(other.sheet.name) for other, _ in others if other.sheet)
        warn(f"{path}: the sheet {grid.sheet.name!r} is read, and not {names}. Put all rows on one sheet.")
    return _table(path, grid, header)


def read_tables(path: Path | str, *, required: Required = (), encoding: str | None = None) -> list[Table]:
    """As `read_table`, but one table for each visible sheet that has the columns. A text file gives one."""
    path = Path(path)
    found = _find_tables(path, required, encoding)
    shown = [(grid, header) for grid, header in found if not (grid.sheet and grid.sheet.hidden)] or found
    if hidden := [repr(grid.sheet.name) for grid, _ in found[len(shown) :] if grid.sheet]:
        warn(f"{path}: hidden sheets are left out: {', '.join(hidden)}.")
    return [_table(path, grid, header) for grid, header in shown]


def sheet_names(path: Path | str) -> list[str]:
    """The sheets of a workbook that hold anything, hidden ones too; none for a text file."""
    return [sheet.name for sheet in read_sheets(Path(path))] if is_workbook(Path(path)) else []


def _find_tables(path: Path, required: Required, encoding: str | None) -> list[tuple[_Grid, int]]:
    """Each sheet that has the columns, or the first such way to split a text, with its header's position."""
    wanted = [(names,) if isinstance(names, str) else names for names in required]
    first: _Grid | None = None
    found = []
    for grid in _grids(path, encoding):
        first = first or grid
        header = _header_with(grid.rows, wanted) if wanted else _likely_header(grid.rows)
        if header is not None:
            found.append((grid, header))
            if grid.sheet is None:
                break
    if found:
        return found
    if first is None or not first.rows:
        raise InputError(f"{path} is empty. It needs a row of column names, and rows below it.")
    columns = first.rows[_likely_header(first.rows) or 0].filled
    absent = _absent(columns, wanted)
    raise InputError(
        f"{path} has no column {' or '.join(map(repr, absent))}. Its columns are: {', '.join(columns)[:300]}. "
        f"Name them in a row above the values: {', '.join(names[0] for names in wanted)}."
    )


def _grids(path: Path, encoding: str | None) -> Iterator[_Grid]:
    """The ways to read the file, likeliest first."""
    head = check_small(path)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain .xlsx or CSV.")
    if is_workbook(path):
        for sheet in sorted(read_sheets(path), key=lambda sheet: sheet.hidden):
            rows = (_Line(line, [clean(cell) for cell in cells]) for line, cells in enumerate(sheet.rows, 1))
            yield _Grid([row for row in rows if row.filled], None, sheet)
        return
    text = read_text(path, encoding)
    likeliest = find_separator(text.split("\n", 1000)[:1000])
    for separator in dict.fromkeys((likeliest, *SEPARATORS, SPACES)):
        yield _Grid([row for row in _split(text, separator, path) if row.filled], separator)


def _split(text: str, separator: str, path: Path) -> Iterator[_Line]:
    lines = ["" if is_excel_hint(line) or line.startswith("```") else line for line in text.split("\n")]
    if separator not in (SPACES, ONE_COLUMN):
        source = io.StringIO("\n".join(lines))
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
        try:
            rows = [_Line(reader.line_num, [clean(cell) for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotation marks.") from None
        if not any(_swallows_rows(row, separator, lines) for row in rows):
            yield from rows
            return
    for number, line in enumerate(lines, 1):
        yield _Line(number, clean_cells(line, separator))


def _swallows_rows(row: _Line, separator: str, lines: Sequence[str]) -> bool:
    """Whether a stray quotation mark made one cell of the lines below it."""
    closed = re.search(rf'"\s*({re.escape(separator)}|$)', lines[row.line - 1])
    return not closed and any("\n" in cell for cell in row.cells)


def _header_with(rows: Sequence[_Line], wanted: Sequence[tuple[str, ...]]) -> int | None:
    """The fullest of the first rows that name every wanted column."""
    named = [n for n, row in enumerate(rows[:_HEADER_WITHIN_ROWS]) if not _absent(row.cells, wanted)]
    return max(named, key=lambda position: len(rows[position].filled), default=None)


def _absent(columns: Sequence[str], wanted: Sequence[tuple[str, ...]]) -> list[str]:
    """The first name of each wanted column that is there under none of its names."""
    return [names[0] for names in wanted if not any(matching(columns, name) for name in names)]


def _likely_header(rows: Sequence[_Line]) -> int | None:
    """The first row of names that is as full as the rows below it; titles and details are shorter."""
    if not rows:
        return None
    typical = statistics.median_high(len(row.filled) for row in rows[-_HEADER_WITHIN_ROWS:])
    for position, row in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        names = row.filled
        is_detail = names[0].endswith(":") or (names[0].startswith("#") and len(names) < 2)
        if len(set(names)) >= typical and not is_detail and 2 * sum(map(is_number, names)) < len(names):
            return position
    return 0


def _table(path: Path, grid: _Grid, position: int) -> Table:
    header, body = grid.rows[position], grid.rows[position + 1 :]
    body = [row for row in body if row.cells != header.cells and not _is_comment(row, header)]
    names = list(header.cells)
    if len(body) > 1 and (is_rule(body[0].cells) or _is_units_row(body[0], body[1])):
        names = _with_time_units(names, body.pop(0).cells)
    if len(body) > 1 and is_summary(body[-1].filled[0]) and not is_summary(body[-2].filled[0]):
        warn(f"{path}, line {body.pop().line} is a summary row, and is left out.")
    if grid.separator is not None:
        _check_widths(path, header, body, grid.separator)
    if grid.sheet is not None:
        _fill_merged(body, merged_down(path, grid.sheet.name))
    kept = [n for n, name in enumerate(names) if name]
    rows = tuple(row.cells_at(kept) for row in body)
    style = NumberStyle.of(list(zip(*rows, strict=True)), grid.separator or "")
    columns = tuple(names[n].removeprefix("#").strip() or names[n] for n in kept)
    lines = tuple(row.line for row in body)
    if grid.sheet is None:
        return Table(path, columns, rows, lines, style)
    percents = {}
    for row, line in enumerate(lines):
        for position, n in enumerate(kept):
            if shown := grid.sheet.percents.get((line, n + 1)):
                percents[row, position] = shown
    return Table(path, columns, rows, lines, style, grid.sheet.name, percents)


def _fill_merged(body: Sequence[_Line], merged: Sequence[tuple[range, int]]) -> None:
    """A cell that is merged down over several rows, as one date for two ratings is, belongs to each."""
    rows = {row.line: row.cells for row in body}
    for lines, column in merged:
        top = rows.get(lines[0], [])
        if len(top) < column:
            continue
        for cells in (rows[line] for line in lines if line in rows):
            cells.extend([""] * (column - len(cells)))
            cells[column - 1] = top[column - 1]


def _is_comment(row: _Line, header: _Line) -> bool:
    return row.cells[0].startswith("# ") and len(row.filled) < len(header.filled)


def _is_units_row(row: _Line, below: _Line) -> bool:
    over_numbers = any(cell and is_number(under) for cell, under in zip(row.cells, below.cells, strict=False))
    return over_numbers and all(map(_UNIT_CELL.fullmatch, row.filled))


def _with_time_units(names: list[str], units: list[str]) -> list[str]:
    """Times that are not in seconds carry their unit in the name, so that nobody takes them for seconds."""
    stated = dict(enumerate(unit.strip("()[]") for unit in units))
    return [
        f"{name} ({stated[n]})" if stated.get(n) in ("ms", "min") else name for n, name in enumerate(names)
    ]


def _check_widths(path: Path, header: _Line, body: Sequence[_Line], separator: str) -> None:
    """Refuse rows whose cells may have slipped under the wrong names."""
    width = max(n for n, name in enumerate(header.cells, 1) if name)
    for row in body:
        if any(row.cells[len(header.cells) :]):
            raise InputError(
                f"{path}, line {row.line} has {len(row.cells)} cells under {width} column names. "
                f"Put quotation marks around values that hold {separator!r}, decimal commas included."
            )
    short = [row for row in body if len(row.cells) < width]
    for row in short:
        # Editors drop empty cells at the end of a line, which is harmless only if no number is among them.
        lost = (other.cells[len(row.cells) : width] for other in body[:_HEADER_WITHIN_ROWS])
        if any(map(is_number, chain.from_iterable(lost))) or _kinds_differ(row, body):
            raise InputError(
                f"{path}, line {row.line} has {len(row.cells)} cells under {width} column names, so it is "
                "unclear which are missing. Give every row all its cells, with n/a for a missing value."
            )


def _kinds_differ(row: _Line, body: Sequence[_Line]) -> bool:
    """Whether the row has text where the longest row has a number."""
    longest = max(body[:_HEADER_WITHIN_ROWS], key=lambda other: len(other.filled))
    pairs = zip(row.cells, longest.cells, strict=False)
    return any(cell and cell != "n/a" and is_number(other) and not is_number(cell) for cell, other in pairs)
