"""`echo-host restore`: a data folder from a backup."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from echo_host.commands import options
from echo_shared.console import Output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file from `echo-host backup`")
    options.add_data(parser)
    parser.add_argument(
        "--history",
        type=Path,
        metavar="FOLDER",
        help="on a new machine, the former data folder or its custody folder, so that later withdrawals hold",
    )


def run(args: Namespace) -> Output:
    from echo_host.backups import restore

    replaced = restore(args.file, args.data, history_from=args.history)
    text = f"Restored {args.data}. Wearables send again what the backup lacks when they are next in range."
    return Output(
        {"data": args.data, "replaced": replaced},
        f"{text}\nWhat was there before is in {replaced}." if replaced else text,
    )
