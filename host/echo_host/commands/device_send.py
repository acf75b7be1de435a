"""`echo-host device send`: one command to a wearable, and its status after it."""

from argparse import ArgumentParser, Namespace
from itertools import chain
from typing import get_args

import msgspec

from echo_host.commands import hub_options
from echo_shared.console import Output, format_table, positive, positive_int
from echo_shared.errors import DeviceError, InputError
from echo_shared.jsontext import plain
from echo_shared.protocol.commands import AnyCommand, Configure, Request
from echo_shared.protocol.fields import FeedbackMode, FeedbackTrigger
from echo_shared.protocol.messages import Status

_REPORTED_BACK = ("feedback_on", "muscle_level_percent", "voice_level_db", "voice_rest_minutes")
_SETTINGS = {
    "status": (),
    "mark": ("note",),
    "pause": (),
    "resume": (),
    "restart": (),
    "configure": ("feedback", "feedback_every", "mains_hz", *_REPORTED_BACK),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("device", metavar="ID", help="the wearable")
    parser.add_argument("command", choices=_SETTINGS, help="what it should do")
    parser.add_argument("--note", help="mark: a text to keep with the marker")
    parser.add_argument("--feedback", choices=get_args(FeedbackMode), help="configure: when to vibrate")
    parser.add_argument("--feedback-every", type=positive_int, metavar="N", help="configure: the N of nth")
    parser.add_argument(
        "--feedback-on", nargs="+", choices=get_args(FeedbackTrigger), help="configure: what to cue"
    )
    parser.add_argument(
        "--muscle-level",
        dest="muscle_level_percent",
        type=positive,
        metavar="PERCENT",
        help="configure: the threshold of muscle_level, in percent of normal speech",
    )
    parser.add_argument(
        "--voice-level",
        dest="voice_level_db",
        type=float,
        metavar="DB",
        help="configure: the threshold of voice_level in dB SPL, or if negative in dB re full scale",
    )
    parser.add_argument(
        "--voice-rest",
        dest="voice_rest_minutes",
        type=float,
        metavar="MINUTES",
        help="configure: the time of talk without a pause after which voice_rest cues",
    )
    parser.add_argument("--mains", dest="mains_hz", type=int, choices=(50, 60), help="configure: mains in Hz")
    hub_options.add_remote(parser)


def run(args: Namespace) -> Output:
    command = _command(args)
    with hub_options.open_remote(args) as remote:
        reported = remote.send(args.device, command, args.timeout)
    if isinstance(command, Configure):
        _check_taken(args.device, command, reported)
    status = plain(reported)
    rows = [
        (name, _words(value)) for name, value in status.items() if name != "v" and value not in (None, [])
    ]
    return Output({"device": args.device, "status": status}, format_table(("device", args.device), rows))


def _words(value: object) -> str:
    """A field of the status on one line. None in a list is a channel without a fault."""
    if isinstance(value, list):
        return ", ".join("good" if item is None else _words(item) for item in value)
    if isinstance(value, dict):
        fields = [f"{name}: {_words(part)}" for name, part in value.items() if part is not None]
        return f"({'; '.join(fields)})"
    return str(value)


def _check_taken(device: str, command: Configure, status: Status) -> None:
    """A wearable ignores settings that its software does not know."""
    for name in _REPORTED_BACK:
        wanted, reported = getattr(command, name), getattr(status, name)
        if wanted and wanted != reported:
            raise DeviceError(f"{device} still reports {name} as {reported}. Update its software.")


def _command(args: Namespace) -> AnyCommand:
    names = chain.from_iterable(_SETTINGS.values())
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if stray := given.keys() - set(_SETTINGS[args.command]):
        raise InputError(f"`{args.command}` takes no {', '.join(sorted(stray))}. See --help.")
    if args.command == "configure" and not given:
        raise InputError("`configure` was given nothing to set. Add a setting, such as --feedback every.")
    try:
        return msgspec.convert({"id": "0", "command": {"name": args.command, **given}}, Request).command
    except msgspec.ValidationError as error:
        raise InputError(f"That value is out of range: {error}.") from None
