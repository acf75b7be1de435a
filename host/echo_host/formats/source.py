"""What a reader is given, and how it describes its format."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Self, TextIO

from echo_host.formats.tables.separators import (
    clean_cells,
    find_separator,
    is_excel_hint,
    with_quoted_breaks_joined,
)
from echo_host.formats.tables.text import clean, find_encoding, is_text
from echo_host.formats.tables.workbook import Sheet, is_workbook, read_sheets
from echo_shared.errors import InputError, warn
from echo_shared.files.edf import is_edf
from echo_shared.files.fields import header_number
from echo_shared.recording import Recording
from echo_shared.remedies import Remedy
from echo_shared.words import listed

_HEAD_BYTES = 4096
_HEAD_LINES = 600
_HEAD_CHARACTERS = 1 << 18
_RUN_CHARACTERS = 1 << 16
_MAX_NAMED = 16
NO_NUMBERS = "has no rows of numbers below its header. Export it again"


@dataclass(frozen=True)
class Source:
    """A file that is being opened. `rate_hz` and `given_encoding` are the user's, if any."""

    path: Path
    rate_hz: float | None = None
    given_encoding: str | None = None
    rewritten: str | None = field(default=None, repr=False)
    lines_above: int = 0
    _shortfalls: list[str] = field(default_factory=list, init=False, repr=False)

    @cached_property
    def head(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(_HEAD_BYTES)

    @cached_property
    def encoding(self) -> str | None:
        """None for a file that is not text."""
        # The header of an EDF with many channels is text for as far as the head goes.
        if is_edf(self.head) or not is_text(self.head):
            return None
        try:
            return find_encoding(self.path, self.given_encoding)
        except InputError:
            return None  # A binary format may start with text. If none claims the file, `identify` says why.

    @cached_property
    def lines(self) -> list[str]:
        """The first lines of a text file or workbook, and none of any other file."""
        if self._text is None and self.encoding is None:
            return []
        lines, characters = [], 0
        for line in islice(self.all_lines(), _HEAD_LINES):
            lines.append(line.removesuffix("\n")[:_HEAD_CHARACTERS])
            characters += len(line)
            if characters > _HEAD_CHARACTERS:
                break
        return lines

    @cached_property
    def separator(self) -> str:
        return find_separator(self.lines)

    @cached_property
    def rows(self) -> list[list[str]]:
        """The trimmed cells of each of `lines`; there is always at least one."""
        lines = ["" if is_excel_hint(line) else line for line in self.lines]
        return [clean_cells(line, self.separator) or [""] for line in lines]

    @cached_property
    def titles(self) -> list[str]:
        """Each of `lines` as one text, without the quotes and trailing separators that a spreadsheet adds."""
        return [
            row[0] if not any(row[1:]) else clean(line).rstrip(f"{self.separator} ")
            for line, row in zip(self.lines, self.rows, strict=True)
        ]

    def all_lines(self) -> Iterator[str]:
        """Every line, with its line end. A row with a line break in a quoted cell comes as one line."""
        return chain.from_iterable(self._runs_of_lines())

    def with_lines(self, lines: Iterable[str], first_line: int = 0) -> Self:
        """The same file with other text, so that what reads plain tables can read a part or a tidied form."""
        return replace(self, rewritten="".join(lines), lines_above=first_line)

    def given_rate(self, why: str = "states no sampling rate") -> float:
        """The user's rate, without which this file cannot be read."""
        if self.rate_hz is None:
            raise self.error(why, Remedy("rate", purpose="to give the rate in Hz"))
        return self.rate_hz

    def check_count(self, claimed: float | None, present: int, channel: str = "") -> None:
        """Warn, once for the file, if its header claims more samples than it has."""
        if claimed and claimed > present and not self._shortfalls:
            self._shortfalls.append(channel)
            what = f"{claimed:,.0f} samples" + (f" of {channel!r}" if channel else "")
            warn(f"{self.path} is cut short: its header claims {what}, and {present:,} are read.")

    def leave_out(self, what: str, names: Sequence[str]) -> None:
        """Warn that these parts of the file, if there are any, are not read. `what` says of which kind they are."""
        if names:
            warn(f"{self.path}: {what} are left out: {listed(names, _MAX_NAMED)}.")

    def error(self, problem: str, *remedies: Remedy) -> InputError:
        """`problem` completes a sentence that starts with the file's name."""
        return InputError(f"{self.path} {problem}.", *remedies)

    @cached_property
    def sheets(self) -> list[Sheet]:
        """A workbook's sheets, with the longest visible one first; none for any other file."""
        if not self.head.startswith(b"PK") or not is_workbook(self.path):
            return []
        return sorted(read_sheets(self.path), key=lambda sheet: (sheet.hidden, -len(sheet.rows)))

    @cached_property
    def _text(self) -> str | None:
        """What stands in for the file's own text: a reader's version of it, or a workbook's sheet as TSV."""
        if self.rewritten is not None or not self.sheets:
            return self.rewritten
        rows = self.sheets[0].rows
        width, text = max(map(len, rows)), io.StringIO()
        cells = ([cell.replace("\n", " ") for cell in row] + [""] * (width - len(row)) for row in rows)
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(cells)
        return text.getvalue()

    def _runs_of_lines(self) -> Iterator[Iterable[str]]:
        """Most files have no quotation marks below their header, and so need no look at each line."""
        with self._open_text() as file:
            while lines := file.readlines(_RUN_CHARACTERS):
                quotes = "".join(lines).count('"')
                # An odd count may be a cell that goes on in the next run.
                if quotes % 2:
                    yield with_quoted_breaks_joined(chain(lines, file))
                else:
                    yield with_quoted_breaks_joined(lines) if quotes else lines

    def _open_text(self) -> TextIO:
        if self._text is not None:
            return io.StringIO(self._text)
        return self.path.open(encoding="utf-8-sig" if self.encoding == "utf-8" else self.encoding)


@dataclass(frozen=True)
class Format:
    """Each module in `echo_host.formats.readers` has one of these, named `FORMAT`.

    `recognises` judges by content, quickly. `endings` only pick files out of folders. Formats with a higher
    `precedence` are tried first. Gaps are found from the NaN samples, unless the reader `lists_gaps` itself.
    In a folder, a file that `is_sound` is taken for the audio of the recordings beside it.
    """

    name: str
    endings: tuple[str, ...]
    recognises: Callable[[Source], bool]
    read: Callable[[Source], Recording]
    precedence: int = 0
    lists_gaps: bool = False
    is_sound: bool = False


def stated_number(text: str) -> float | None:
    """A number in a header, with a decimal point or comma; None if the text is no finite number."""
    value = header_number(text)
    return value if math.isfinite(value) else None


def rate_of(interval_s: float | None) -> float | None:
    """The rate that a header's sampling interval stands for, without the error of dividing."""
    return float(f"{1 / interval_s:.12g}") if interval_s else None
