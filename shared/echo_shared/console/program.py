"""Runs one command of a program: its arguments, its output, its warnings and its errors."""

import argparse
import importlib
import json
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from echo_shared.console.output import Output, say
from echo_shared.console.terminal import Terminal
from echo_shared.errors import EchoError, EchoWarning
from echo_shared.jsontext import to_json
from echo_shared.notices import WorkNotice, announce, append_notice, listening
from echo_shared.remedies import FieldLabel, Form, by_place, joined, worded_for
from echo_shared.version import __version__

BAD_INPUT = 2
INTERRUPTED = 130
_EXTRA_OF_MODULE = {"dask": "cluster", "distributed": "cluster", "gpiozero": "pi"}


@dataclass(frozen=True)
class Subcommand:
    """`module` has `add_arguments(parser)` and `run(args) -> Output`, and is imported only when chosen.

    It imports heavy libraries inside `run`, so that its `--help` is quick and needs no extra.
    """

    module: str
    summary: str


@dataclass(frozen=True)
class Program:
    """A command's name may have two words, as in `als fit`; `groups` describes each first word."""

    name: str
    description: str
    commands: Mapping[str, Subcommand]
    groups: Mapping[str, str]
    extra: str

    def main(self, argv: Sequence[str] | None = None) -> int:
        words = list(sys.argv[1:] if argv is None else argv)
        with ExitStack() as stack:
            stack.enter_context(listening(Terminal(self.name).show))
            stack.enter_context(warnings.catch_warnings())
            warnings.simplefilter("default", EchoWarning)
            warnings.showwarning = lambda message, *_, **__: announce(WorkNotice.of("warning", message))
            try:
                args = self._parser(words).parse_args(words)
                if args.notices:
                    stack.enter_context(listening(partial(append_notice, args.notices)))
                stack.enter_context(worded_for("terminal" if args.worded_for is None else args.worded_for))
                return _show(args.run(args), as_json=args.json)
            except KeyboardInterrupt:
                say("Interrupted.")
                return INTERRUPTED
            except BrokenPipeError:
                # The reader, such as `head`, has what it wanted. Python would complain again at exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                return 0
            except (EchoError, OSError, ModuleNotFoundError) as error:
                announce(WorkNotice.of("error", self._explain(error)))
                return BAD_INPUT

    def _parser(self, words: list[str]) -> argparse.ArgumentParser:
        parser = argparse.ArgumentParser(prog=self.name, description=self.description)
        parser.add_argument("--version", action="version", version=f"{self.name} {__version__}")
        levels = {"": parser.add_subparsers(title="commands", metavar="COMMAND", required=True)}
        for name, command in self.commands.items():
            group, _, last = name.rpartition(" ")
            if group not in levels:
                about = self.groups[group]
                parent = levels[""].add_parser(group, help=about, description=about)
                levels[group] = parent.add_subparsers(title="commands", metavar="COMMAND", required=True)
            child = levels[group].add_parser(last, help=command.summary, description=command.summary)
            if words[: name.count(" ") + 1] == name.split():
                module = importlib.import_module(command.module)
                module.add_arguments(child)
                child.add_argument("--json", action="store_true", help="print the result as one JSON object")
                # These two are how a job hears its command, and has it speak of the form's fields.
                child.add_argument("--notices", type=_new_file, help=argparse.SUPPRESS)
                child.add_argument("--worded-for", type=_form, help=argparse.SUPPRESS)
                child.set_defaults(run=module.run)
        return parser

    def _explain(self, error: Exception) -> str:
        if isinstance(error, ModuleNotFoundError):
            library = (error.name or "").partition(".")[0]
            extra = _EXTRA_OF_MODULE.get(library, self.extra)
            return f"this needs {library}, which comes with the `{extra}` extra. " + by_place(
                f'In a checkout of ECHO, run: pip install ".[{extra}]"',
                "Ask whoever installed ECHO to add it.",
            )
        if isinstance(error, FileExistsError) and error.filename and Path(error.filename).is_file():
            return f"{error.filename} is a file, and a folder is needed. Give another name."
        if isinstance(error, OSError) and error.filename:
            return f"{error.filename}: {error.strerror}. Check the path, its permissions and the free space."
        return joined(error)


def _new_file(text: str) -> Path:
    path = Path(text)
    try:
        path.touch(exist_ok=False)
    except OSError as error:
        raise argparse.ArgumentTypeError(f"{text}: {error.strerror}") from None
    return path


def _form(text: str) -> Form:
    return {setting: FieldLabel(*label) for setting, label in json.loads(text).items()}


def _show(output: Output, *, as_json: bool) -> int:
    announce(WorkNotice("result", output.text))
    written = "\n".join(f"{title}: {path}" for title, path in output.files.items() if path)
    text = to_json(output.data) if as_json else "\n\n".join(filter(None, (output.text, written)))
    if text:
        sys.stdout.write(text if text.endswith("\n") else text + "\n")
        sys.stdout.flush()
    return output.status
