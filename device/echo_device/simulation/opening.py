"""Opens the real driver on a simulated board, which a simulated wearer, a tone or a recording feeds."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from echo_device.board.wiring import Wiring
from echo_device.simulation import samplers
from echo_device.simulation.assembly import BoardPlan
from echo_device.simulation.replay import Survey, survey_recording
from echo_device.simulation.settings import Fault, Simulation
from echo_device.sources.mcp3208.adc import INPUTS, BatchLayout
from echo_device.sources.mcp3208.driver import AdcSource, CodeScale
from echo_device.sources.mcp3208.opening import board_layout
from echo_device.sources.mcp3208.samplers import ProcessSampler, Sampler
from echo_device.sources.timeline import SampleTimeline
from echo_shared.errors import InputError
from echo_shared.files.units import volts_per_unit
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.wearer import ACTIONS

# On a simulated clock, sampling stops this far into a recording's gap and resumes as far before its end.
_GAP_MARGIN_S = 0.5


def open_simulated(
    rate_hz: float, channels: Sequence[str], simulation: Simulation, wiring: Wiring, *, battery: bool
) -> AdcSource:
    """Start sampling a simulated board.

    Args:
        rate_hz: The rate of the blocks.
        channels: Those of the recording or the wearer to sample, by name or else in order.
        simulation: What feeds the board, and what goes wrong on it.
        wiring: The board's inputs and levels.
        battery: Whether a cell is wired to the spare input.

    Returns:
        The running source, in microvolts or in the recording's unit. Close it when done.
    """
    if simulation.replay:
        survey = survey_recording(simulation.replay, channels)
        return _open_replay(rate_hz, channels, survey, simulation, wiring, battery)
    layout = board_layout(wiring, len(channels), simulation.kernel.bufsiz, battery=battery)
    timeline = SampleTimeline(rate_hz, _sample_count(simulation.duration_s, rate_hz))
    sampler = _start(wearer_plan(channels, simulation, wiring), layout)
    return AdcSource(sampler, layout, CodeScale.of_board(wiring, channels), timeline, "simulated", ACTIONS)


def wearer_plan(channels: Sequence[str], simulation: Simulation, wiring: Wiring) -> BoardPlan:
    """The board on which a simulated wearer's `channels` go to the first EMG inputs."""
    if len(channels) > len(NECK_CHANNELS):
        raise InputError(
            f"The model has {len(channels)} channels, and the simulated wearer has {len(NECK_CHANNELS)}. "
            f"Train it on at most {len(NECK_CHANNELS)}, chosen with --channels."
        )
    rows = tuple(range(len(channels)))
    if set(channels) <= set(NECK_CHANNELS):
        rows = tuple(NECK_CHANNELS.index(name) for name in channels)
    scale = CodeScale.of_board(wiring, channels)
    return BoardPlan(
        simulation,
        inputs=wiring.emg_inputs[: len(channels)],
        rows=rows,
        centre=tuple(scale.centre.tolist()),
        step=tuple(scale.step.tolist()),
        noise_codes=tuple((simulation.noise_uv / scale.step).tolist()),
        battery_input=wiring.battery_input,
        battery_v_per_code=scale.battery_v_per_code,
    )


def _open_replay(
    rate_hz: float,
    channels: Sequence[str],
    survey: Survey,
    simulation: Simulation,
    wiring: Wiring,
    battery: bool,
) -> AdcSource:
    if len(channels) > INPUTS:
        raise InputError(
            f"The model has {len(channels)} channels, and the ADC has {INPUTS} inputs. "
            "Train it on fewer, chosen with --channels."
        )
    # The battery's input is the last to be taken for a channel.
    free_inputs = [number for number in range(INPUTS) if number != wiring.battery_input]
    inputs = (*free_inputs, wiring.battery_input)[: len(channels)]
    battery_input = wiring.battery_input if battery and wiring.battery_input not in inputs else None
    layout = BatchLayout.fitting(inputs, battery_input, simulation.kernel.bufsiz)

    board_scale = CodeScale.of_board(wiring, channels)
    scale = replace(
        board_scale,
        unit=survey.unit,
        centre=survey.centre * survey.gains,
        step=survey.step * survey.gains,
        # A replay is scaled by its peak, so its rest may well lie under one code.
        flat_codes=0.0,
    )
    # A file that is not in volts is taken to be so strong that its usual activity suits the board's set gain.
    volts = volts_per_unit(survey.unit)
    step_uv = 1e6 * volts * scale.step if volts else board_scale.step * survey.headroom
    if simulation.fast:
        simulation = replace(simulation, faults=simulation.faults + _skipped_gaps(survey))
    plan = BoardPlan(
        simulation,
        inputs=inputs,
        rows=survey.rows,
        centre=tuple(survey.centre.tolist()),
        step=tuple(survey.step.tolist()),
        noise_codes=tuple(np.divide(simulation.noise_uv, step_uv).tolist()),
        battery_input=wiring.battery_input,
        battery_v_per_code=scale.battery_v_per_code,
    )
    total = _sample_count(min(survey.duration_s, simulation.duration_s), rate_hz)
    absent = [(round(start_s * rate_hz), round(stop_s * rate_hz)) for start_s, stop_s in survey.gaps_s]
    timeline = SampleTimeline(rate_hz, total, absent)
    return AdcSource(_start(plan, layout), layout, scale, timeline, "replay")


def _start(plan: BoardPlan, layout: BatchLayout) -> Sampler:
    if plan.simulation.fast:
        return samplers.InlineSampler(plan.build(), layout)
    return ProcessSampler(layout, samplers.__name__, plan.to_json())


def _sample_count(duration_s: float, rate_hz: float) -> int | None:
    return round(duration_s * rate_hz) if math.isfinite(duration_s * rate_hz) else None


def _skipped_gaps(survey: Survey) -> tuple[Fault, ...]:
    """Stalls that pass over the recording's long gaps, which would be sampled for nothing."""
    return tuple(
        Fault("stall", start_s + _GAP_MARGIN_S, stop_s - start_s - 2 * _GAP_MARGIN_S)
        for start_s, stop_s in survey.gaps_s
        if stop_s - start_s > 4 * _GAP_MARGIN_S
    )
