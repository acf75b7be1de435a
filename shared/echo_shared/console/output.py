"""What a command hands back, and how it is laid out for a terminal."""

import math
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Output:
    """`data` is printed with `--json`, and `text` without.

    `files` names what was written, by a title such as "Report". A terminal lists them after the text, and a
    job's page offers them itself, so `text` holds no path.
    """

    data: Mapping[str, Any]
    text: str = ""
    status: int = 0
    files: Mapping[str, Path | None] = field(default_factory=dict)


def say(message: str) -> None:
    """A line for a terminal alone, on standard error. Work that can be a job calls `notices.progress`."""
    sys.stderr.write(message + "\n")
    sys.stderr.flush()


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, digits: int = 3) -> str:
    """Aligned columns, with numbers to the right and a dash for what is missing."""
    columns = []
    for name, *values in zip(header, *rows, strict=True):
        cells = [name, *(format_cell(value, digits) for value in values)]
        is_numeric = any(isinstance(value, int | float) for value in values)
        align, width = str.rjust if is_numeric else str.ljust, max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def format_cell(value: object, digits: int = 3) -> str:
    """One value for a reader. Control characters are shown, not sent to the terminal."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2e}" if 0 < abs(value) < 10**-digits else f"{value:.{digits}f}"
    return "".join(
        letter if letter.isprintable() or unicodedata.category(letter) == "Zs" else repr(letter)[1:-1]
        for letter in str(value)
    )
