"""`echo-host calibrate-voice`: turn a voice sensor's level into dB SPL, against a sound level meter."""

import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from echo_host.commands import hub_options
from echo_host.commands.declared import add_settings
from echo_host.declarations.voice import CHANNEL, FOLDS
from echo_shared.console import Output, format_table, positive, say
from echo_shared.errors import InputError

if TYPE_CHECKING:
    from echo_host.hub import Remote
    from echo_shared.protocol.voice import LevelCalibration, VoiceLive


def add_arguments(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--device", metavar="ID", help="guide the wearer of this wearable, and calibrate it")
    source.add_argument("--audio", type=Path, metavar="FILE", help="a recording of the vowels, with pauses")
    add = parser.add_argument
    add(
        "--readings",
        type=_numbers,
        metavar="DB,DB,...",
        help="the meter's, in order; else they are asked for",
    )
    add(
        "--distance",
        type=positive,
        default=30.0,
        metavar="CM",
        help="from the lips to the meter (default: 30)",
    )
    add("-o", "--out", type=Path, metavar="FILE", help="save it, for `echo-host voice --calibration`")
    add("--clear", action="store_true", help="make the wearable's level relative again")
    add_settings(parser, (FOLDS, CHANNEL))
    hub_options.add_remote(parser)


def run(args: Namespace) -> Output:
    from echo_host.voice.calibration import check_distance, load_calibration, save_calibration

    check_distance(args.distance / 100)
    if args.out and args.out.exists():
        # Only an earlier calibration may be replaced.
        load_calibration(args.out)
    if args.audio:
        if args.clear or not (args.readings and args.out):
            raise InputError("With --audio, give --readings and -o FILE, and leave out --clear.")
        levels_db, readings_db = _levels_in_file(args), args.readings
        calibration = _fit(args, levels_db, readings_db)
    else:
        with hub_options.open_remote(args) as remote:
            if args.clear:
                _watch(remote, args)
                _send(remote, args, None)
                return Output({"calibration": None}, "The voice's level is relative again.")
            levels_db, readings_db = _guide(remote, args)
            calibration = _fit(args, levels_db, readings_db)
            _send(remote, args, calibration)
    if args.out:
        save_calibration(calibration, args.out)
    data = {"calibration": calibration, "levels_db": levels_db, "readings_db": readings_db}
    return Output(data, _describe(args, calibration, levels_db, readings_db), files={"Calibration": args.out})


def _send(remote: "Remote", args: Namespace, calibration: "LevelCalibration | None") -> None:
    """The study keeps it for exports, if one of its wearers has the device."""
    from echo_host.store import Store
    from echo_host.store.capture import add_voice_calibration
    from echo_host.study.assignments import wearer_at
    from echo_host.study.people import wearer_key
    from echo_shared.protocol.commands import CalibrateVoice

    remote.send(args.device, CalibrateVoice(calibration), args.timeout)
    if args.data and not (args.broker or args.bundle):
        with Store(args.data) as store:
            if wearer := wearer_at(store, args.device, time.time()):
                add_voice_calibration(store, wearer_key(store, wearer), args.device, calibration)


def _fit(args: Namespace, levels_db: list[float], readings_db: list[float]) -> "LevelCalibration":
    from echo_host.voice.calibration import fit_calibration

    return fit_calibration(levels_db, readings_db, distance_m=args.distance / 100, folds=args.folds)


def _levels_in_file(args: Namespace) -> list[float]:
    from echo_host.voice import analyse
    from echo_host.voice.calibration import vowel_levels

    frames = analyse(args.audio, channel=args.channel, frames=True).frames
    assert frames is not None
    return vowel_levels(frames)


def _watch(remote: "Remote", args: Namespace) -> "VoiceLive":
    from echo_host.voice.calibration import sensor_of
    from echo_shared.protocol.commands import Live, Watch

    return sensor_of(remote.ask(args.device, Watch(), Live, args.timeout))


def _guide(remote: "Remote", args: Namespace) -> tuple[list[float], list[float]]:
    """The sensor's level and the meter's reading for each vowel."""
    from echo_host.voice.calibration import STEPS, listen_for_vowel

    _watch(remote, args)
    say(f"Hold the meter {args.distance:g} cm from the lips, on C weighting and slow response.")
    count = len(args.readings or STEPS)
    levels_db: list[float] = []
    readings_db: list[float] = []
    while (step := len(levels_db)) < count:
        loudness = STEPS[round(step * (len(STEPS) - 1) / max(1, count - 1))]
        say(
            f"Vowel {step + 1} of {count}: hold /a/ steadily for three seconds, {loudness}, and read the meter."
        )
        level_db = listen_for_vowel(lambda: _watch(remote, args))
        reading_db = args.readings[step] if args.readings else _ask_reading()
        if reading_db is not None:
            levels_db.append(level_db)
            readings_db.append(reading_db)
    return levels_db, readings_db


def _ask_reading() -> float | None:
    from echo_host.formats.source import stated_number
    from echo_host.voice.calibration import check_reading

    while True:
        say("Type what the meter read in dB, or just Enter to repeat the vowel:")
        try:
            text = input().strip()
        except EOFError:
            raise InputError("No reading was typed. Without a terminal, give --readings.") from None
        if not text:
            return None
        if (reading_db := stated_number(text.lower().removesuffix("db"))) is None:
            say(f"{text!r} is not a number.")
            continue
        try:
            check_reading(reading_db)
            return reading_db
        except InputError as error:
            say(str(error))


def _describe(
    args: Namespace, calibration: "LevelCalibration", levels_db: list[float], readings_db: list[float]
) -> str:
    lines = [
        format_table(
            ("sensor (dB re full scale)", "meter (dB)"), zip(levels_db, readings_db, strict=True), digits=1
        ),
        f"dB SPL at 30 cm = {calibration.slope:.3f} x level + {calibration.intercept_db:.1f}, "
        f"with an error of {calibration.error_db:.1f} dB.",
    ]
    if args.device:
        lines.append("It holds until the wearable is switched off. Repeat it if the sensor is moved.")
    if calibration.folds is None:
        lines.append("For a distance dose, add --folds female or --folds male.")
    return "\n".join(lines)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a list of numbers such as 88,81,74,67,60") from None
