"""Flags that `train`, `evaluate` and `adapt` share."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from echo_host.commands import declared, options
from echo_host.declarations.common import SKIP_UNUSABLE
from echo_host.declarations.learning import LABEL_COLUMN, TRAINING


def add_trials(parser: ArgumentParser) -> None:
    """The recordings, and the column that labels their trials; pass them on with `trials(args)`."""
    parser.add_argument(
        "recordings",
        nargs="+",
        type=Path,
        metavar="REC",
        help="labelled recordings or folders, or one manifest",
    )
    declared.add_settings(parser, [LABEL_COLUMN, SKIP_UNUSABLE])
    options.add_reading(parser)


def trials(args: Namespace) -> dict[str, Any]:
    from echo_host.formats import read

    return {
        "recordings": args.recordings,
        "label_column": args.label_column,
        "reader": partial(read, **options.reading(args)),
        "skip_unusable": args.skip_unusable,
        "encoding": args.encoding,
    }


def add_settings(parser: ArgumentParser) -> None:
    """What to learn and from which signal; pass them on with `settings(args)`."""
    declared.add_settings(parser, TRAINING)
    options.add_workers(parser)


def settings(args: Namespace) -> dict[str, Any]:
    return {
        "gestures": args.gestures,
        "window_s": args.window,
        "band_hz": args.band,
        "mains_hz": args.mains,
        "workers": options.workers(args),
    }


def add_model_output(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--out", type=Path, required=True, metavar="MODEL", help="the model file to write"
    )


def check_model_output(path: Path) -> None:
    """Refuse, before the work, to write a model over a file that is none, such as a recording."""
    from echo_shared.errors import InputError
    from echo_shared.model.container import is_model_file

    if path.is_dir() or (path.is_file() and path.stat().st_size and not is_model_file(path)):
        raise InputError(
            f"{path} exists and is no model, so it is left as it is. Give a name such as wearer.echo."
        )
