"""CSV and TSV in which users' text stays text when a spreadsheet opens it."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from echo_shared.files.atomic import replacing
from echo_shared.jsontext import plain

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
Rows = Iterable[Sequence[object]]


def csv_text(header: Sequence[str], rows: Rows) -> str:
    buffer = io.StringIO()
    _start(buffer, header, ",")(rows)
    return buffer.getvalue()


def write_csv(path: Path, header: Sequence[str], rows: Rows, *, separator: str = ",") -> None:
    """A missing value is an empty cell. Text that would run as a formula gets a leading apostrophe."""
    with csv_writer(path, header, separator=separator) as write:
        write(rows)


@contextmanager
def csv_writer(
    path: Path, header: Sequence[str], *, separator: str = ","
) -> Iterator[Callable[[Rows], None]]:
    """As `write_csv`, but yield a function that adds rows, so that several files can be written at once."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield _start(file, header, separator)


def _start(file: TextIO, header: Sequence[str], separator: str) -> Callable[[Rows], None]:
    writer = csv.writer(file, delimiter=separator, lineterminator="\n")
    writer.writerow(map(_cell, header))
    return lambda rows: writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    # An export has hundreds of millions of cells, and most are these.
    if value is None or type(value) is int or (type(value) is float and math.isfinite(value)):
        return value
    if type(value) is str and value[:1].isalnum() and "\r" not in value:
        return value
    if type(value) is not str:
        value = plain(value)
    if not isinstance(value, str):
        return value
    # The csv module leaves a lone carriage return unquoted, and a spreadsheet would start a row there.
    text = value.replace("\r\n", "\n").replace("\r", "\n")
    return (
        "'" + text if value.startswith(FORMULA_STARTS) or text.lstrip().startswith(FORMULA_STARTS) else text
    )
