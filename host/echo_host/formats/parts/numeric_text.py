"""The numeric rows of a text file, read a chunk at a time. No cell ever moves to another column."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from echo_host.formats.source import NO_NUMBERS, Source
from echo_host.formats.tables.numbers import CellError, NumberStyle, is_missing, is_number
from echo_host.formats.tables.separators import ONE_COLUMN, SPACES, split_line
from echo_host.formats.tables.text import clean, is_summary
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn

_CHUNK_CHARACTERS = 1 << 21
_CLOSELY_READ_LINES = 20
# Comments, code fences, and the `Key=` lines with which LabChart starts each block.
_NO_DATA = re.compile(r'\s*"?(#(?![A-Z/!0]+\b)|%|```|[A-Z]\w+=)')


@dataclass(frozen=True)
class TextLayout:
    """Where the values are. Rows and columns count from 0.

    A row has `width` columns, of which `numeric` and `text` are read. In a `ragged` table slow channels end
    early. A `timed` one has a time or counter, so a blank row in it cannot be a lost sample.
    """

    first_row: int
    width: int
    numeric: Sequence[int]
    text: Sequence[int] = ()
    ragged: bool = False
    timed: bool = True


@dataclass(frozen=True)
class TextColumns:
    """Each column that was asked for, by its position. A missing number is NaN."""

    numbers: dict[int, Floats]
    text: dict[int, list[str]]


def extent(cells: Sequence[str]) -> int:
    """The number of cells up to the last that holds anything."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1].strip()), 0)


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    return cells[: extent(cells)]


def column_cells(rows: Sequence[Sequence[str]], column: int) -> list[str]:
    """The column's cell in each row that reaches it."""
    return [row[column] for row in rows if column < len(row)]


def first_values_row(source: Source) -> int:
    """The first row that starts with a number or is mostly numbers; past the head if there is none."""
    for n, row in enumerate(source.rows):
        if is_number(row[0]) or 2 * sum(map(is_number, row)) > sum(map(bool, row)):
            return n
    return len(source.rows)


def read_body(source: Source, layout: TextLayout) -> TextColumns:
    reader = _BodyReader(source, layout)
    lines = islice(source.all_lines(), layout.first_row, None)
    count = max(_CLOSELY_READ_LINES, _CHUNK_CHARACTERS // (1 + max(map(len, source.lines), default=0)))
    line, chunk = source.lines_above + layout.first_row + 1, list(islice(lines, count))
    while chunk:
        following = list(islice(lines, count))
        reader.take(chunk, line, is_last=not following)
        line, chunk = line + len(chunk), following
    return reader.finish()


@dataclass
class _BodyReader:
    source: Source
    layout: TextLayout
    blocks: list[Floats] = field(default_factory=list)
    row_count: int = 0
    blank_line: int | None = None
    short_rows: list[tuple[int, int, int]] = field(default_factory=list)  # Row, line and extent.

    def __post_init__(self) -> None:
        head = [row for row in self.source.rows[self.layout.first_row :] if any(row)] or [[]]
        self.text: dict[int, list[str]] = {column: [] for column in self.layout.text}
        self.usual_cells = Counter(map(len, head[:50])).most_common(1)[0][0]
        columns = [column_cells(head, column) for column in self.layout.numeric]
        self.style = NumberStyle.of(columns, self.source.separator)

    def take(self, lines: list[str], first_line: int, *, is_last: bool) -> None:
        # The last lines are where totals, footers and a cut show, so they always get the close look.
        plain = lines[:-_CLOSELY_READ_LINES] if is_last else lines
        if plain and (values := self._all_plain(plain)) is not None:
            self._keep(values)
            lines, first_line = lines[len(plain) :], first_line + len(plain)
        rows = list(self._rows(lines, first_line))
        if is_last and rows and self._is_left_out(*rows[-1], unfinished=not lines[-1].endswith("\n")):
            rows.pop()
        if rows:
            self._keep(self._parse(rows))

    def finish(self) -> TextColumns:
        if not self.row_count:
            raise self.source.error(NO_NUMBERS)
        values = np.concatenate(self.blocks, axis=1)
        values[np.isinf(values)] = np.nan
        if unclear := self._unclear_rows(values):
            values[:, [row for row, _ in unclear]] = np.nan
            warn(
                f"{self.source.path}, line {unclear[0][1]} has too few cells to tell which are missing. "
                f"Each such row ({len(unclear)} in all) is a gap on every channel."
            )
        return TextColumns(dict(zip(self.layout.numeric, values, strict=True)), self.text)

    def _keep(self, values: Floats) -> None:
        self.blocks.append(values)
        self.row_count += values.shape[1]

    def _all_plain(self, lines: list[str]) -> Floats | None:
        """The values, if every line is whole and plain, so that NumPy can read them in one go."""
        separator, whole = self.source.separator, "".join(lines)
        if self.layout.text or self.blank_line or '"' in whole:
            return None
        if "." in whole and "." not in self.style.marks:
            return None
        if self.style.marks == {","} and separator != ",":
            lines = whole.replace(",", ".").split("\n")[: len(lines)]
        spaced = separator in (SPACES, ONE_COLUMN)
        counts = {len(line.split()) if spaced else line.count(separator) + 1 for line in lines}
        spare = self.usual_cells - self.layout.width
        if counts != {self.usual_cells} or spare < 0:
            return None
        if spare and not all(line.rstrip(" \n").endswith(separator * spare) for line in lines):
            return None
        try:
            delimiter = None if spaced else separator
            return np.loadtxt(
                lines, delimiter=delimiter, usecols=self.layout.numeric, comments=None, ndmin=2
            ).T
        except ValueError:
            return None

    def _rows(self, lines: list[str], first_line: int) -> Iterator[tuple[int, list[str]]]:
        separator = self.source.separator
        for number, line in enumerate(lines, first_line):
            if _NO_DATA.match(line):
                continue
            cells = split_line(line, separator)
            if line.strip('\t\n\0\x1a\xa0 ",;|') or (separator == ONE_COLUMN and '""' in line):
                if self.blank_line:
                    raise self._error(
                        self.blank_line,
                        "is empty, and with no time column it could be a lost sample or a blank row. "
                        "Write NaN for a lost sample, or delete the row",
                    )
                yield number, cells
            elif not self.layout.timed and len(cells) >= self.layout.width:
                self.blank_line = self.blank_line or (None if self._double_spaced() else number)

    def _double_spaced(self) -> bool:
        """Windows' CR CR LF puts an empty line after every row."""
        return not any(line.strip() for line in self.source.lines[self.layout.first_row + 1 :: 2])

    def _is_left_out(self, line: int, cells: list[str], *, unfinished: bool) -> bool:
        if any(is_summary(cell) for n, cell in enumerate(cells) if n == 0 or n not in self.layout.text):
            warn(f"{self.source.path}, line {line} is a summary row, and is left out.")
            return True
        broken_number = re.search(r"\d[eE][+-]?$|^[+-]$", cells[-1].strip())
        lacks_cells = len(cells) < self.usual_cells and self._is_short(cells) and not self.layout.ragged
        is_cut = unfinished and bool(broken_number or lacks_cells)
        if is_cut:
            warn(f"{self.source.path} is cut short in line {line}, which is left out.")
        return is_cut

    def _is_short(self, cells: list[str]) -> bool:
        return len(cells) < max(self.usual_cells, self.layout.width) and extent(cells) < self.layout.width

    def _parse(self, rows: list[tuple[int, list[str]]]) -> Floats:
        width, last_numeric = self.layout.width, max(self.layout.numeric)
        for position, (line, cells) in enumerate(rows):
            if len(cells) > width and any(map(clean, cells[width:])):
                raise self._error(
                    line,
                    f"has {extent(cells)} cells where the table has {width} columns. {self._advice(cells)}",
                )
            if self._is_short(cells) and extent(cells) <= last_numeric:
                self.short_rows.append((self.row_count + position, line, extent(cells)))
            cells.extend([""] * (width - len(cells)))
        columns = list(islice(zip(*(cells for _, cells in rows), strict=False), width))
        for column, kept in self.text.items():
            kept.extend("" if not cell or is_missing(cell) else clean(cell) for cell in columns[column])
        values = np.empty((len(self.layout.numeric), len(rows)))
        for position, column in enumerate(self.layout.numeric):
            try:
                values[position] = self.style.parse(columns[column])
            except CellError as error:
                cell = columns[column][error.index].strip()[:60]
                raise self._error(
                    rows[error.index][0], f"has {cell!r} in column {column + 1}, which {error}"
                ) from None
        return values

    def _advice(self, long_row: list[str]) -> str:
        """Decimal commas can be the cause only where commas separate, and no number has a point."""
        if self.source.separator == "," and not any(re.search(r"\d\.\d", cell) for cell in long_row):
            return "If it has decimal commas, save it with semicolons or tabs between cells"
        return "Give every row the same columns, or save each table as a file of its own"

    def _unclear_rows(self, values: Floats) -> list[tuple[int, int]]:
        """The short rows whose cells may have slipped. In a ragged table only those above a longer row can."""
        if not self.layout.ragged or not self.short_rows:
            return [(row, line) for row, line, _ in self.short_rows]
        ends = np.zeros(self.layout.width + 1, dtype=np.int64)
        for column, present in zip(self.layout.numeric, np.isfinite(values), strict=True):
            ends[column] = len(present) - present[::-1].argmax() if present.any() else 0
        ends = np.maximum.accumulate(ends[::-1])[::-1]
        return [(row, line) for row, line, cells in self.short_rows if row < ends[cells]]

    def _error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.source.path}, line {line} {problem}.")
