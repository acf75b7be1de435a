"""`echo-device selftest`: check the board and the Pi, or a stream, and say how to fix what fails."""

import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from echo_device.commands.options import add_broker, add_lsl
from echo_shared.console import Output, format_table, positive, say

if TYPE_CHECKING:
    from echo_device.config import Config
    from echo_device.sources.check import Check

_SAMPLE_S, _HUM_S = 3.0, 4.0


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="default: the one that `setup` wrote, unless simulating")
    add("--model", type=Path, metavar="FILE", help="check at this model's rate, on its channels")
    add("--state", type=Path, metavar="DIR", help="the folder whose disk is checked")
    add_broker(parser)
    add("--seconds", type=positive, help=f"how long to sample, up to 60 (default: {_SAMPLE_S:g})")
    add(
        "--tone",
        type=positive,
        metavar="HZ",
        help="judge the timing by a sine of this frequency on the inputs",
    )
    add("--voice-device", metavar="ALSA_NAME", help="also check this voice sensor")
    add_lsl(parser)
    add = parser.add_argument_group("a simulated board").add_argument
    add(
        "--simulate",
        type=positive,
        nargs="?",
        const=_SAMPLE_S,
        metavar="SECONDS",
        help="use the simulated board",
    )
    add("--fast", action="store_true", default=None, help="run it on a simulated clock")
    add("--fault", action="append", metavar="FAULT", help="inject a fault, such as detached:2 or no_polling")


def run(args: Namespace) -> Output:
    from dataclasses import asdict

    from echo_device.config import load_config
    from echo_device.diagnostics.system import check_broker, check_clock, check_disk
    from echo_device.provisioning.plan import CONFIG
    from echo_shared.errors import InputError
    from echo_shared.link.access import choose_access

    installed = CONFIG if args.simulate is None and args.lsl is None and CONFIG.exists() else None
    config = load_config(args.config or installed, vars(args))
    access = choose_access(config.broker, config.bundle)
    seconds = args.seconds or args.simulate or _SAMPLE_S
    if not 0.5 <= seconds <= 60:
        raise InputError(f"The test is to sample for {seconds:g} s; give 0.5 to 60.")
    if args.tone and config.lsl:
        raise InputError("--tone judges the timing of the ECHO board. Leave it out with --lsl.")
    checks = [
        *_check_source(config, seconds, args.tone),
        *_check_voice(config),
        check_disk(config.state or Path(), config.reserve_mb, config.raw_mb),
        *([] if config.lsl else [check_clock(time.time())]),
        check_broker(access, config.device_id),
    ]
    failed = sum(check.status == "fail" for check in checks)
    data = {"ok": not failed, "simulated": config.simulated, "checks": [asdict(check) for check in checks]}
    return Output(data, _describe(checks, failed, config.simulated), status=1 if failed else 0)


def _check_source(config: "Config", seconds: float, tone_hz: float | None) -> list["Check"]:
    from dataclasses import replace

    from echo_device.diagnostics.board import check_board
    from echo_device.diagnostics.stream import check_stream
    from echo_device.runtime.opening import simulation_for
    from echo_shared.model import load_model

    model = load_model(config.model) if config.model else None
    say(f"Sampling for {seconds:g} s." + ("" if tone_hz else " Keep still and silent."))
    if config.lsl:
        return check_stream(config, model, seconds)
    if simulation := simulation_for(config, config.mains or 60):
        simulation = replace(simulation, replay=None, tone_hz=tone_hz, duration_s=seconds, script="rest")
    return check_board(config, model, simulation, seconds, tone_hz)


def _check_voice(config: "Config") -> list["Check"]:
    from echo_device.sources.alsa.capture import AlsaCapture
    from echo_device.sources.alsa.checks import check_voice
    from echo_device.sources.check import Check
    from echo_shared.errors import DeviceError

    if not config.voice_device:
        return []
    try:
        capture = AlsaCapture(config.voice_device, config.voice_rate, time.monotonic)
    except DeviceError as error:
        return [Check("voice sensor", "fail", str(error), "Install alsa-utils.")]
    say("Hum for a second, then be silent.")
    return check_voice(capture, _HUM_S)


def _describe(checks: list["Check"], failed: int, simulated: bool) -> str:
    rows = [
        (check.name, check.status.upper() if check.remedy else check.status, check.detail) for check in checks
    ]
    remedies = dict.fromkeys(f"{check.name}: {check.remedy}" for check in checks if check.remedy)
    verdict = f"{failed} of {len(checks)} checks failed." if failed else "No check failed."
    parts = [
        format_table(("check", "result", "found"), rows),
        "\n".join(remedies),
        verdict + (" The board was simulated." if simulated else ""),
    ]
    return "\n\n".join(filter(None, parts))
