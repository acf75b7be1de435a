"""`echo-host events`: what wearables have sent."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import Struct

from echo_host.commands import options
from echo_shared.console import Output, format_table, positive_int
from echo_shared.errors import InputError
from echo_shared.protocol.codec import KNOWN_KINDS, encode
from echo_shared.protocol.records import Record

if TYPE_CHECKING:
    from echo_host.store import Store, Stored

_PLACE, _ORIGIN = ("device", "seq", "time"), ("time_estimated", "run", "source")
_NOT_IN_TABLE = ("cut_off", "model", "pressed_probabilities", "run", "time_estimated")
_MINUTE_IN_TABLE = ("duration_s", "valid_s", "speaking_s", "pressed_s", "phonation_s", "faults")


def add_arguments(parser: ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument("--device", metavar="ID", help="only this wearable")
    options.add_span(parser)
    parser.add_argument(
        "--kind", choices=KNOWN_KINDS, default="gesture", help="which records (default: gesture)"
    )
    parser.add_argument("--label", help="only gestures with this label")
    parser.add_argument("--last", type=positive_int, metavar="N", help="only the latest N")
    parser.add_argument("--csv", action="store_true", help="print CSV in place of a table")
    parser.add_argument("-o", "--out", type=Path, metavar="FILE", help="write CSV to this file")


def run(args: Namespace) -> Output:
    from echo_host.reporting.spreadsheet import csv_text, write_csv
    from echo_host.store import Store

    header = [*_PLACE, *KNOWN_KINDS[args.kind].__struct_fields__, *_ORIGIN]
    with Store(args.data) as store:
        found = _find(store, args)
        if args.out and not args.json:
            # Rows go straight to the file, however many there are.
            numbers = count()
            numbered = zip(found, numbers, strict=False)
            write_csv(args.out, header, (_cells(stored.as_row(), header) for stored, _ in numbered))
            return Output({}, f"Wrote {next(numbers)} rows to {args.out}.")
        rows = [stored.as_row() for stored in found]
        nothing = "" if rows else _nothing_found(store, args.kind)
    cells = (_cells(row, header) for row in rows)
    if args.out:
        write_csv(args.out, header, cells)
    text = ""
    if not args.json:
        text = csv_text(header, cells) if args.csv else nothing or _table(header, rows)
    return Output({"events": rows}, text)


def _find(store: "Store", args: Namespace) -> Iterator["Stored[Record]"]:
    """By device and number, and not by time: replays on a simulated clock overlap."""
    from echo_host.store import queries

    known = queries.device_ids(store)
    if args.device is not None and args.device not in known:
        raise InputError(f"{args.device!r} has sent nothing. Those that have: {', '.join(known) or 'none'}.")
    kind, span = KNOWN_KINDS[args.kind], (args.start_s, args.stop_s)
    if args.last:
        latest = queries.latest_records(store, kind, args.last, args.device, *span, label=args.label)
        return iter(sorted(latest, key=lambda stored: (stored.run.device, stored.seq)))
    return chain.from_iterable(
        queries.records_as_made(store, kind, device, *span, label=args.label)
        for device in ([args.device] if args.device else known)
    )


def _cells(row: dict[str, object], names: list[str]) -> list[object]:
    return [_flat(row[name]) for name in names]


def _flat(value: object) -> object:
    if isinstance(value, tuple):
        return " ".join("n/a" if item is None else str(item) for item in value)
    return encode(value).decode() if isinstance(value, Struct) else value


def _nothing_found(store: "Store", kind: str) -> str:
    from echo_host.store.queries import stored_kinds

    kinds = stored_kinds(store)
    if kind in kinds or not kinds:
        return "Nothing is stored for that choice."
    return f"Nothing is stored for that choice: there is no {kind}. --kind can list {', '.join(kinds)}."


def _table(header: list[str], rows: list[dict[str, object]]) -> str:
    shown = [name for name in header if name not in _NOT_IN_TABLE]
    if "valid_s" in header:
        shown = [*_PLACE, *_MINUTE_IN_TABLE, "source"]
    marked = [{**row, "time": f"{row['time']}~"} if row["time_estimated"] else row for row in rows]
    table = format_table(shown, (_cells(row, shown) for row in marked))
    return table + ("\n~ marks an estimated time." if any(row["time_estimated"] for row in rows) else "")
