"""`echo-device run`: sample, classify and deliver, until the source ends or a signal says stop."""

import os
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from echo_device.commands.options import add_broker, add_lsl
from echo_shared.console import Output, comma_list, non_negative, positive, positive_int, say, until_stopped
from echo_shared.console.output import format_cell

if TYPE_CHECKING:
    from echo_shared.protocol.records import Record


def add_arguments(parser: ArgumentParser) -> None:
    """No flag has a default here, so that one that is left out yields to the configuration file."""
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="a TOML file with any of these flags as keys")
    add("--model", type=Path, help="the model file; without it, the one last used or deployed, if any")
    add("--device-id", metavar="ID", help="this wearable's name (default: the bundle's)")
    add("--state", type=Path, metavar="DIR", help="the folder for the outbox, raw signal and settings")
    add_broker(parser)
    add("--wait", type=non_negative, metavar="SECONDS", help="at the end, wait this long for the host (10)")
    add("--verbose", action=BooleanOptionalAction, help="print each gesture and cue")

    add = parser.add_argument_group("signal").add_argument
    add("--mains", type=int, choices=(50, 60), help="the hum to remove (default: the model's, or 60)")
    add("--reject", action=BooleanOptionalAction, help="call unfamiliar bursts unknown (default: yes)")
    add("--gate", action=BooleanOptionalAction, help="give no events from bad signal (default: yes)")
    add(
        "--rate", type=positive, metavar="HZ", help="the rate while there is no model (5000, or the stream's)"
    )
    add("--channels", type=comma_list, metavar="A,B,...", help="the channels' names while there is no model")
    add("--coherence-channels", type=comma_list, metavar="A,B", help="default: the last left and right pair")
    add("--raw-mb", type=non_negative, metavar="MB", help="the cap on raw signal; 0 keeps none (2000)")
    add("--reserve-mb", type=non_negative, metavar="MB", help="disk space that raw signal leaves free (100)")

    add = parser.add_argument_group("on the wearer").add_argument
    add("--feedback", choices=("off", "every", "nth", "summary"), help="when to vibrate (default: off)")
    add("--feedback-every", type=positive_int, metavar="N", help="the N of `nth` (3)")
    add("--persist-s", type=positive, metavar="SECONDS", help="the pressed voice that makes an episode (3)")
    add("--summary-minutes", type=positive, metavar="MINUTES", help="the period of `summary` (10)")
    add("--controls", action=BooleanOptionalAction, help="whether buttons, LED and motor are wired (yes)")
    add("--battery", action=BooleanOptionalAction, help="whether the cell is wired to the ADC (yes)")

    add_lsl(parser, markers=True)

    add = parser.add_argument_group("voice sensor").add_argument
    add("--voice-device", metavar="ALSA_NAME", help="record the voice from this device; see `arecord -L`")
    add("--voice-rate", type=positive_int, metavar="HZ", help="the rate to record it at (16000)")
    add("--replay-voice", type=Path, metavar="AUDIO", help="take the voice from this file, beside --replay")
    add("--simulate-voice", action=BooleanOptionalAction, help="give the simulated wearer a voice sensor")

    add = parser.add_argument_group("a simulated board").add_argument
    add("--replay", type=Path, metavar="EDF", help="feed an EDF or BDF recording to a simulated board")
    add("--simulate", type=positive, metavar="SECONDS", help="feed it a simulated wearer for this long")
    add("--wearer", type=int, metavar="SEED", help="which simulated wearer (0)")
    add("--day", type=int, metavar="N", help="each day has the electrodes put on anew (0)")
    add(
        "--script",
        choices=("day", "school", "school_noon", "gestures", "rest"),
        help="what the wearer does (day)",
    )
    add("--fast", action=BooleanOptionalAction, help="run on a simulated clock")
    add("--start-time", type=_moment, metavar="TIME", help="where that clock starts: 2026-03-02T08:00+01:00")
    add("--fault", action="append", metavar="KIND[:CHANNEL][@START[+SECONDS]]", help="as detached:2@10+5")
    add("--battery-hours", type=positive, metavar="HOURS", help="drain the simulated battery in this time")
    add("--board-noise", type=non_negative, metavar="UV", help="the noise of its amplifiers, RMS (2.7)")


def run(args: Namespace) -> Output:
    with until_stopped() as stopped:
        from echo_device.config import load_config
        from echo_device.controls.watchdog import Watchdog
        from echo_device.runtime.assembly import identify, open_wearable
        from echo_device.runtime.loop import power_off, serve
        from echo_shared.link.access import choose_access

        config = load_config(args.config, vars(args))
        access = choose_access(config.broker, config.bundle)
        device_id = identify(config, access)
        with open_wearable(config, device_id) as wearable:
            wearable.on_record = partial(_report, verbose=config.verbose)
            started, model = wearable.run, wearable.pipeline.model
            _log(
                f"{device_id}: {len(started.channels)} channels at {started.rate_hz:g} Hz ({started.source}), "
                + (f"model {model.model_id}" if model else "no model yet, so no gestures")
                + (f", paused by the {wearable.state.pause.by}." if wearable.state.pause.by else ".")
            )
            outcome = serve(
                wearable, access, config.wait, Watchdog(os.getenv("NOTIFY_SOCKET")), stopped.is_set
            )
            status = wearable.status()
        if wearable.shutting_down:
            power_off(config)
    speech = "" if outcome.speaking_s is None else f", with {outcome.speaking_s:.0f} s of speech"
    text = f"{outcome.events} events in {outcome.signal_s:.1f} s of signal{speech}. {outcome.delivery.text}"
    data = {
        "events": outcome.events,
        "signal_s": outcome.signal_s,
        "speaking_s": outcome.speaking_s,
        "pending": outcome.delivery.pending,
        "pending_records": outcome.delivery.pending_records,
        "lost_records": outcome.delivery.lost_records,
        "run": status.run,
        "model": status.model,
        "achieved_rate_hz": status.achieved_rate_hz,
        "holes": status.holes,
        "overruns": status.overruns,
        "problems": status.problems,
    }
    return Output(data, text)


def _report(record: "Record", *, verbose: bool) -> None:
    from echo_shared.protocol.records import Cue, Gesture, Notice, SignalGap

    at_s = record.onset_s
    if isinstance(record, Notice):
        # One that tells of a recovery spans the whole problem.
        at_s, text = at_s + record.duration_s, record.text
    elif isinstance(record, SignalGap):
        text = f"No signal for {record.duration_s:.2f} s: {record.cause}."
    elif verbose and isinstance(record, Gesture):
        text = f"{record.label} ({record.confidence:.2f})"
    elif verbose and isinstance(record, Cue):
        text = f"Cue {'given' if record.given else 'withheld'}: {record.reason}."
    else:
        return
    _log(f"{at_s:9.2f} s  {format_cell(text)}")


def _log(line: str) -> None:
    """A log file on a full disk must not end the run."""
    with suppress(OSError):
        say(line)


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a time such as 2026-03-02T08:00+01:00") from None
