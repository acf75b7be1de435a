"""Runs the checks of the board, real or simulated, in the order in which each needs the last."""

from contextlib import closing

import numpy as np

from echo_device.config import Config
from echo_device.controls.battery import EMPTY_V, LOW_V
from echo_device.diagnostics.signal import Sampled, check_noise, sample
from echo_device.runtime.opening import kernel_settings, open_source, read_board_singly
from echo_device.simulation.settings import Simulation
from echo_device.sources.check import Check
from echo_device.sources.mcp3208 import checks, tone
from echo_device.sources.mcp3208.adc import CODES
from echo_device.sources.mcp3208.driver import CodeScale
from echo_device.sources.source import EmgSource
from echo_shared.arrays import Floats
from echo_shared.errors import DeviceError, InputError
from echo_shared.model import Model


def check_board(
    config: Config, model: Model | None, simulation: Simulation | None, seconds: float, tone_hz: float | None
) -> list[Check]:
    """Check the Pi's settings, then sample the board.

    Args:
        config: The wearable's settings.
        model: It sets the rate and the channels, if there is one.
        simulation: The simulated board, or None for the real one.
        seconds: How long to sample.
        tone_hz: The frequency of a sine on the inputs, whose timing is then judged in place of the noise.

    Returns:
        The checks. Those that need a working ADC are skipped without one.
    """
    found = checks.check_kernel(kernel_settings(simulation))
    try:
        single = read_board_singly(config, model, simulation)
        source = open_source(config, model, simulation)
    except DeviceError as error:
        return [*found, *_no_adc(Check("spi", "fail", "the ADC cannot be read", str(error)), tone_hz)]
    with closing(source):
        if tone_hz:
            _check_tone_frequency(tone_hz, source.rate_hz)
        if not simulation and (pid := source.statistics.sampler_pid):
            found.append(checks.check_cpu(pid))
        sampled = sample(source, seconds)
    problem = sampled.statistics.last_problem
    if problem or not sampled.stretches:
        failed = Check("spi", "fail", "the ADC gives no steady signal", problem or checks.LIGHTEN)
        return [*found, *_no_adc(failed, tone_hz)]

    scale = CodeScale.of_board(config.wiring, source.channels)
    found.append(Check("spi", "pass", "the ADC answers"))
    found.append(checks.check_single_reads(single, _batch_codes(sampled, scale)))
    found.append(checks.check_rate(sampled.statistics, source.rate_hz, seconds))
    if tone_hz:
        found += _check_tone(sampled, source, scale, tone_hz)
    else:
        found += check_noise(sampled.blocks, source, config.mains, checks.QUIET_UV)
    return [*found, _check_battery(sampled.blocks[-1].battery_v)]


def _no_adc(failure: Check, tone_hz: float | None) -> list[Check]:
    names = ("spidev", "rate", "tone" if tone_hz else "noise", "battery")
    return [failure, *(Check(name, "skip", "needs a working ADC") for name in names)]


def _batch_codes(sampled: Sampled, scale: CodeScale) -> list[Floats]:
    """The codes of each channel and then, if a cell was measured, of the battery."""
    samples = np.hstack([block.samples for block in sampled.blocks])
    codes = list(samples / scale.step[:, None] + CODES // 2)
    if volts := [block.battery_v for block in sampled.blocks if block.battery_v]:
        codes.append(np.array(volts) / scale.battery_v_per_code)
    return codes


def _check_tone_frequency(tone_hz: float, rate_hz: float) -> None:
    lowest_hz, highest_hz = tone.TONES_HZ[0], min(tone.TONES_HZ[1], 0.4 * rate_hz)
    if not lowest_hz <= tone_hz <= highest_hz:
        raise InputError(f"--tone is {tone_hz:g}; at {rate_hz:g} Hz, give {lowest_hz} to {highest_hz:g} Hz.")


def _check_tone(sampled: Sampled, source: EmgSource, scale: CodeScale, tone_hz: float) -> list[Check]:
    longest = max(sampled.stretches, key=len)
    samples = np.hstack([block.samples for block in longest])
    if samples.shape[1] < tone.LEAST_S * source.rate_hz:
        return [Check("tone", "fail", f"no {tone.LEAST_S:g} s came without a gap", checks.LIGHTEN)]
    return checks.check_tone(samples / scale.step[:, None], source.channels, source.rate_hz, tone_hz)


def _check_battery(volts: float | None) -> Check:
    if volts is None:
        return Check("battery", "skip", "no cell is measured, so a low battery gives no clean shutdown")
    if volts <= LOW_V:
        remedy = "Take the wearable off, and charge it."
        return Check("battery", "fail" if volts <= EMPTY_V else "warn", f"{volts:.2f} V", remedy)
    return Check("battery", "pass", f"{volts:.2f} V")
