"""Stored records as the named values that exports write."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path
from typing import Any

from echo_host.exports.dictionary import TABLES, columns
from echo_host.exports.worn import Worn
from echo_host.reporting.spreadsheet import csv_writer
from echo_host.store import Stored
from echo_shared.protocol.records import Gesture

Row = dict[str, Any]


@contextmanager
def table_writer(folder: Path, name: str) -> Iterator[Callable[[Iterable[Row]], None]]:
    """Open `name.csv` with the columns that the dictionary gives it, and yield a function that adds rows."""
    header = columns(name)
    pick = itemgetter(*header)
    flags = [number for number, field in enumerate(TABLES[name][1]) if field.kind == "boolean"]

    def cells(row: Row) -> list[object]:
        values = list(pick(row))
        for number in flags:
            values[number] = cell(values[number])
        return values

    with csv_writer(folder / f"{name}.csv", header) as write:
        yield lambda rows: write(map(cells, rows))


def write_table(folder: Path, name: str, rows: Iterable[Row]) -> None:
    """Write the whole of `name.csv`. Rows are taken one at a time."""
    with table_writer(folder, name) as write:
        write(rows)


def record_row(worn: Worn, stored: Stored[Any], corrections: Mapping[int, str]) -> Row:
    """A gesture's `label` is the corrected one, and both it and the device's stand beside it."""
    local = worn.wearer.local(round(stored.time_s, 3)) if worn.wearer else None
    row = {
        **stored.as_row(),
        "wearer": worn.part.wearer,
        "local_time": local and local.isoformat(timespec="milliseconds"),
    }
    if isinstance(stored.record, Gesture):
        corrected = corrections.get(stored.key)
        row |= {
            "device_label": row["label"],
            "corrected_label": corrected,
            "label": corrected or row["label"],
        }
    return row


def cell(value: object) -> object:
    """Truth values as R, pandas and spreadsheets all read them."""
    return str(value).upper() if isinstance(value, bool) else value
