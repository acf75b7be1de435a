"""A small table whose columns are found by name and read as text, numbers or paths."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from echo_host.formats.tables.numbers import CellError, NumberStyle, is_missing, is_number
from echo_host.formats.tables.text import name_key
from echo_shared.arrays import Floats
from echo_shared.errors import InputError


def matching(columns: Sequence[str], name: str) -> list[int]:
    """The positions of the columns with this name: spelled exactly so or, failing that, in any way."""
    if name in columns:
        return [position for position, column in enumerate(columns) if column == name]
    key = name_key(name)
    found = [position for position, column in enumerate(columns) if name_key(column) == key]
    # `Onset (s)` is `onset`, as seconds are the default; `Onset (ms)` is not.
    in_seconds = [f"{key}{ending}" for ending in ("(s)", "[s]", "(sec)", "(seconds)")]
    spelled = (unicodedata.normalize("NFKC", column).casefold().replace(" ", "") for column in columns)
    return found or [n for n, column in enumerate(spelled) if column.replace("_", "") in in_seconds]


@dataclass(frozen=True)
class Table:
    """`rows` hold trimmed text, one cell for each of `columns`; `lines` are their line numbers in the file.

    `sheet` is the name of a workbook's sheet, and None for text. `percents` has the cells that the sheet shows
    as percentages, by row and column from 0.
    """

    path: Path
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    style: NumberStyle
    sheet: str | None = None
    percents: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        return bool(matching(self.columns, name))

    def find(self, *names: str) -> str | None:
        """The file's spelling of the first of these columns that it has."""
        return next((self.columns[self._position(name)] for name in names if self.has(name)), None)

    def text(self, name: str) -> list[str]:
        position = self._position(name)
        return [row[position] for row in self.rows]

    def shown(self, name: str) -> list[str]:
        """As `text`, but a workbook's 0.6 that is shown as `60%` is given so."""
        position = self._position(name)
        return [self.percents.get((row, position), cells[position]) for row, cells in enumerate(self.rows)]

    def numbers(self, name: str, *, required: bool = False) -> Floats:
        """The column's values, with NaN where a cell is empty or `n/a`. If `required`, such a cell is refused."""
        for row, cell in enumerate(self.text(name) if required else ()):
            if is_missing(cell) or not is_number(cell):
                raise self.error(
                    row, name, "is not a number. Every row needs one: correct it, or delete the row"
                )
        try:
            values = self.style.parse(self.text(name))
        except CellError as error:
            raise self.error(error.index, name, str(error)) from None
        if np.isinf(values).any():
            remedy = "Correct it" if required else "Correct it, or write n/a"
            raise self.error(int(np.isinf(values).argmax()), name, f"is not finite. {remedy}")
        return values

    def paths(self, name: str) -> list[Path]:
        """The column's file names, which count from the table's folder. Windows' backslashes work too."""
        cells = self.text(name)
        if "" in cells:
            raise self.error(cells.index(""), name, "names no file. Fill it in, or delete the row")
        return [self._path(cell) for cell in cells]

    def error(self, row: int, name: str, problem: str) -> InputError:
        """An error about one cell, by its row from 0. `problem` completes a sentence that starts with it."""
        position = self._position(name)
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        where = f"{self.path}{sheet}, line {self.lines[row]}, column {self.columns[position]!r}"
        return InputError(f"{where}: {self.shown(name)[row][:80]!r} {problem}.")

    def _path(self, cell: str) -> Path:
        spellings = (cell, cell.replace("\\", "/"), unicodedata.normalize("NFD", cell.replace("\\", "/")))
        candidates = [self.path.parent / spelling for spelling in spellings]
        return next((candidate for candidate in candidates if candidate.exists()), candidates[1])

    def _position(self, name: str) -> int:
        found = matching(self.columns, name)
        if not found:
            raise InputError(
                f"{self.path} has no column {name!r}. Its columns are: {', '.join(self.columns)}."
            )
        if len(found) > 1:
            raise InputError(f"{self.path} has {len(found)} columns named {name!r}. Rename all but one.")
        return found[0]
