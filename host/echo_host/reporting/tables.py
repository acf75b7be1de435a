"""One table of results, for the terminal, the report, a CSV file and a notebook alike."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, Self

from echo_shared.console import format_table
from echo_shared.jsontext import plain

EVERYONE = "all"
"""The group, task or family of a study that names none."""

_MAX_COLUMNS = 10
_USUAL_DIGITS = 3
_HEADINGS = {
    "chi_square": "χ²",
    "kendall_w": "Kendall's W",
    "cohens_d": "Cohen's d",
    "rank_biserial": "rank-biserial",
    "p_bonferroni": "p (Bonferroni)",
    "h1_h2_db": "H1-H2 (dB)",
    "cpp": "CPP",
    "sd": "SD",
    "f": "F",
    "snr": "SNR",
    "rms": "RMS",
    "psd": "PSD",
    "hz": "(Hz)",
    "db": "(dB)",
    "uv": "(µV)",
    "s": "(s)",
    "rad": "(rad)",
    "m": "(m)",
    "percent": "(%)",
    "wpm": "(words/min)",
}


class LazyRows(Sequence[Sequence[object]]):
    """The rows of a large table, made anew whenever they are gone through, so that saving it takes no memory."""

    def __init__(self, make: Callable[[], Iterable[Sequence[object]]]) -> None:
        self._make = make

    def __iter__(self) -> Iterator[Sequence[object]]:
        return iter(self._make())

    def __bool__(self) -> bool:
        return any(True for _ in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, index: Any) -> Any:
        return list(self._make())[index]


@dataclass(frozen=True)
class ResultTable:
    """It is saved as `name.csv`, with every digit.

    Attributes:
        second_part: The column at which to fold it, if it is too wide.
        digits: The decimals that a reader is shown.
    """

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    second_part: str = ""
    digits: int = _USUAL_DIGITS

    @classmethod
    def of(cls, name: str, caption: str, records: Sequence[Any], *, without: Sequence[str] = ()) -> Self:
        """A row for each dataclass or mapping."""
        rows = [{key: value for key, value in row.items() if key not in without} for row in plain(records)]
        return cls(name, caption, list(rows[0]) if rows else [], [list(row.values()) for row in rows])

    def folded_at(self, column: str) -> Self:
        return dataclasses.replace(self, second_part=column)

    def for_reading(self, max_rows: int | None = None) -> list[tuple[list[str], list[list[object]]]]:
        """The header in words, and the rows, without a group or family that is the same `all` in each.

        A table too wide for a page comes in two parts, each with the columns that name a row.
        """
        kept = list(range(len(self.header)))
        for column, name in enumerate(self.header):
            if name in ("group", "family") and all(row[column] == EVERYONE for row in self.rows):
                kept.remove(column)
        rows = plain(self.rows[:max_rows])
        if self.digits < _USUAL_DIGITS:
            # Or else a small value would be shown with an exponent.
            for row in rows:
                row[:] = [round(cell, self.digits) if isinstance(cell, float) else cell for cell in row]
        if "measure" in self.header:
            at = self.header.index("measure")
            for row in rows:
                row[at] = _in_words(row[at])
        parts = [kept]
        if len(kept) > _MAX_COLUMNS and self.second_part in self.header:
            naming = list(takewhile(lambda n: isinstance(rows[0][n], str), kept))
            cut = kept.index(self.header.index(self.second_part))
            parts = [kept[:cut], naming + kept[cut:]]
        readable = []
        for part in parts:
            header = [_in_words(self.header[n]) for n in part]
            readable.append((header, [[row[n] for n in part] for row in rows]))
        return readable

    def text(self) -> str:
        if not self.rows:
            return ""
        parts = [format_table(*part, digits=self.digits) for part in self.for_reading()]
        return f"{self.caption}\n{paragraphs(*parts)}"


def paragraphs(*parts: str) -> str:
    """The parts that are not empty, with a blank line between them."""
    return "\n\n".join(filter(None, parts))


def _in_words(name: str) -> str:
    return _HEADINGS.get(name) or " ".join(_HEADINGS.get(word, word) for word in name.split("_"))
