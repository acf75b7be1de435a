"""Flags that several commands share, so that they read and behave alike."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from echo_host.commands.declared import add_settings
from echo_host.declarations.common import READING
from echo_host.parallel import Workers
from echo_shared.errors import InputError


def add_reading(parser: ArgumentParser) -> None:
    """`--rate`, `--unit`, `--channels` and `--encoding`; pass them on with `read(path, **reading(args))`."""
    add_settings(parser, READING)


def reading(args: Namespace) -> dict[str, Any]:
    return {"rate_hz": args.rate, "unit": args.unit, "channels": args.channels, "encoding": args.encoding}


def add_folder(parser: ArgumentParser, what: str = "a report, tables and figures") -> None:
    """`-o`, for a result folder."""
    parser.add_argument("-o", "--out", type=Path, metavar="DIR", help=f"write {what} here")


def add_data(parser: ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument("--data", type=Path, required=required, metavar="DIR", help="the host's data folder")


def add_span(parser: ArgumentParser) -> None:
    """`--from` and `--to`, as Unix seconds in `args.start_s` and `args.stop_s`; endless if left out."""
    for flag, name, default in (("--from", "start", -math.inf), ("--to", "stop", math.inf)):
        parser.add_argument(
            flag,
            dest=f"{name}_s",
            type=_time,
            default=default,
            metavar="TIME",
            help=f"{name} of the span, such as 2026-03-09T14:30 (UTC, unless it has an offset)",
        )


def add_workers(parser: ArgumentParser) -> None:
    """`--jobs` and `--scheduler`; turn them into `Workers` with `workers(args)`."""
    group = parser.add_argument_group("parallel work")
    group.add_argument(
        "--jobs", type=_job_count, default=1, metavar="N", help="processes; -1 for every core (default: 1)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")


def workers(args: Namespace) -> Workers:
    return Workers(args.jobs, args.scheduler, progress_bar=True)


def _job_count(text: str) -> int:
    if text != "-1" and not (text.isdecimal() and int(text) > 0):
        raise ArgumentTypeError(f"{text!r} is not a whole number above 0, or -1 for every core")
    return int(text)


def _time(text: str) -> float:
    from echo_host.store.times import parse_time

    try:
        return parse_time(text)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None
