"""Flags that several commands share, so that they read and behave alike."""

from argparse import ArgumentParser, BooleanOptionalAction
from pathlib import Path

from echo_shared.console import comma_list, positive


def add_broker(parser: ArgumentParser) -> None:
    """Add `--broker` and `--bundle`; pass them on to `choose_access`."""
    parser.add_argument(
        "--broker", metavar="URL", help="mqtt://host:port or mqtts://host:port, if not the bundle's"
    )
    parser.add_argument("--bundle", type=Path, metavar="FILE", help="the login from `echo-host device add`")


def add_lsl(parser: ArgumentParser, *, markers: bool = False) -> None:
    """Add the flags that choose a stream, with the one for a marker stream if `markers`."""
    add = parser.add_argument_group("a lab's amplifier, through Lab Streaming Layer").add_argument
    add("--lsl", metavar="NAME", help="the stream's name or source id; `echo-device streams` lists them")
    add("--lsl-channels", type=comma_list, metavar="A,B,...", help="which to take, by name or number from 1")
    add("--lsl-rate", type=positive, metavar="HZ", help="its true rate (default: what it declares)")
    add("--lsl-unit", metavar="UNIT", help="its true unit, such as uV or mV (default: what it declares)")
    add(
        "--lsl-network",
        action=BooleanOptionalAction,
        help="use the network, by multicast (this machine only)",
    )
    if markers:
        add("--lsl-markers", nargs="?", const="ECHO", metavar="NAME", help="publish events as markers (ECHO)")
