"""What `als validate`, `als fit` and `als assess` share."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from echo_host.commands.declared import add_settings, add_uploads
from echo_host.declarations import Analysis
from echo_shared.errors import InputError

if TYPE_CHECKING:
    from echo_host.als.cohort import Cohort


def add_tables(parser: ArgumentParser, analysis: Analysis, example: str) -> None:
    """Add the analysis's tables and settings, and `--example`, which stands for `example`."""
    add_uploads(parser, analysis.uploads[-1:])
    parser.add_argument("--example", action="store_true", help=f"use {example} in place of tables")
    add_settings(parser, analysis.settings)


def marked(text: str, *, simulated: bool) -> str:
    """A summary for the terminal, which says first if its data is simulated."""
    return f"SIMULATED. {text}" if simulated else text


def check_tables(args: Namespace) -> None:
    if bool(args.tables) == args.example:
        raise InputError(
            "Give either tables from `echo-host als features` or --example, which simulates them."
        )


def cohort(args: Namespace) -> "Cohort":
    from echo_host.als.examples.cohort import simulate_cohort
    from echo_host.als.feature_tables import read_cohort

    return simulate_cohort() if args.example else read_cohort(args.tables, encoding=args.encoding)
