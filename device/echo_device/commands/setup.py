"""`echo-device setup`: make a Raspberry Pi a wearable. Running it again changes only what differs."""

import os
import shlex
import sys
import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path

from echo_device.commands.options import add_broker
from echo_shared.console import Output
from echo_shared.errors import DeviceError

_USUAL_PYTHON = Path("/opt/echo/bin/python")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", type=Path, metavar="FILE", help="the model to start with")
    add_broker(parser)
    add("--device-id", metavar="ID", help="default: the bundle's, or else the Pi's host name")
    add("--mains", type=int, choices=(50, 60), help="the mains frequency where it is worn")
    add("--no-clock", action="store_true", help="the board has no real-time clock, as on a breadboard")
    add("--voice", metavar="SENSOR", help="the voice sensor: i2s on the board, an ALSA name, or none")
    add("--dry-run", action="store_true", help="show what would change, and change nothing")
    add("--root", type=Path, default=Path("/"), metavar="DIR", help="set up the Pi's card mounted here")
    add("--python", type=Path, metavar="PATH", help=f"default: this one, or {_USUAL_PYTHON} with --root")


def run(args: Namespace) -> Output:
    from echo_device.provisioning.changes import run_command
    from echo_device.provisioning.plan import ACTIVATION, RESTART, SetupRequest, check_reachable, plan_setup

    live = args.root.resolve() == Path("/")
    python = args.python or (Path(sys.executable) if live else _USUAL_PYTHON)
    request = SetupRequest(
        args.root,
        python,
        args.bundle,
        args.model,
        args.broker,
        args.device_id,
        args.mains,
        not args.no_clock,
        args.voice,
    )
    if live and not args.dry_run and os.geteuid() != 0:
        raise DeviceError("The set-up changes system files. Run it with sudo, or look first with --dry-run.")
    changes = [change for change in plan_setup(request) if change.needed()]
    reboot = any(change.needs_reboot for change in changes)
    commands: list[tuple[str, ...]] = []
    if live:
        check_reachable(python)
        check_reachable(Path(__file__))
        # These run even when no file changed, to finish a set-up that was broken off.
        commands = [*ACTIVATION, *([RESTART] if changes and not reboot else [])]
    lines = []
    for change in changes:
        lines += [f"{change.path}: {change.purpose}", textwrap.indent(change.difference(), "    ")]
    lines += [f"$ {shlex.join(words)}" for words in commands]
    if not args.dry_run:
        # The service's user has to read the folders made here, whatever the caller's own mask.
        mask = os.umask(0o022)
        try:
            for change in changes:
                change.make()
        finally:
            os.umask(mask)
        for words in commands:
            run_command(words)
    data = {
        "changed": [str(change.path) for change in changes],
        "commands": [shlex.join(words) for words in commands],
        "reboot": reboot,
        "dry_run": args.dry_run,
    }
    return Output(data, "\n".join([*filter(None, lines), _next_step(bool(changes), reboot, args.dry_run)]))


def _next_step(changed: bool, reboot: bool, dry_run: bool) -> str:
    if not changed:
        return "Everything is set up already."
    if dry_run:
        return "Nothing was changed. Run it again without --dry-run."
    return "Done. Reboot the Pi to apply the settings and start the service." if reboot else "Done."
