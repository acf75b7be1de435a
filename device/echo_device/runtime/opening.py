"""Chooses the source: the real board unless another is asked for, and never one in place of another."""

import math
from pathlib import Path

from echo_device.config import Config
from echo_device.simulation.opening import open_simulated, wearer_plan
from echo_device.simulation.settings import Simulation, parse_fault
from echo_device.sources.lsl.selection import StreamRequest
from echo_device.sources.lsl.source import open_stream
from echo_device.sources.mcp3208 import kernel, spi
from echo_device.sources.mcp3208.adc import CLOCK_HZ
from echo_device.sources.mcp3208.checks import SingleReads, read_singly
from echo_device.sources.mcp3208.opening import board_layout, open_board
from echo_device.sources.source import EmgSource
from echo_shared.errors import InputError, warn
from echo_shared.files.edf import read_edf
from echo_shared.files.roles import with_roles
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.model import Model
from echo_shared.signalpath.filtering import check_rate

DEFAULT_RATE_HZ = 5000.0
RATES_HZ = (50, 20_000)


def open_source(config: Config, model: Model | None, simulation: Simulation | None) -> EmgSource:
    """Start the source that `config` names.

    Args:
        config: The wearable's settings.
        model: It sets the rate and the channels. Without one, the settings or the signal's origin do.
        simulation: What `simulation_for` gave.

    Returns:
        The running source. Close it when done.
    """
    if config.lsl:
        return _open_lsl(stream_request(config, model))
    rate_hz, channels = _signal_shape(config, model)
    _check_rate(rate_hz)
    if simulation is None:
        return open_board(rate_hz, channels, config.wiring, battery=config.battery)
    source = open_simulated(rate_hz, channels, simulation, config.wiring, battery=config.battery)
    if model and config.replay:
        _warn_of_other_rate(model, config.replay)
    return source


def simulation_for(config: Config, mains_hz: float) -> Simulation | None:
    """The simulated board that `config` asks for, with hum at `mains_hz`, or None for a real source."""
    if not config.simulated:
        return None
    return Simulation(
        replay=config.replay,
        duration_s=config.simulate or math.inf,
        wearer=config.wearer,
        day=config.day,
        script=config.script,
        mains_hz=mains_hz,
        fast=config.fast,
        faults=tuple(parse_fault(text) for text in config.fault),
        battery_hours=config.battery_hours or math.inf,
        noise_uv=config.board_noise,
    )


def stream_request(config: Config, model: Model | None) -> StreamRequest:
    """What `config` and the model ask of the LSL stream. `--channels` chooses, unless it is needed to name."""
    assert config.lsl
    picks, names = config.lsl_channels, None
    if model:
        picks, names = picks or config.channels, model.channels
    elif picks:
        names = config.channels
    else:
        picks = config.channels
    return StreamRequest(
        config.lsl,
        network=config.lsl_network,
        picks=picks,
        names=names,
        stream_rate_hz=config.lsl_rate,
        fallback_rate_hz=config.rate,
        unit=config.lsl_unit,
        rate_hz=model.rate_hz if model else config.rate,
    )


def kernel_settings(simulation: Simulation | None) -> kernel.KernelSettings:
    """Those of this Pi, or of the simulated one."""
    return simulation.kernel if simulation else kernel.read_kernel_settings()


def read_board_singly(config: Config, model: Model | None, simulation: Simulation | None) -> SingleReads:
    """A few conversions of each input, one transfer at a time. The source must not be open meanwhile."""
    _, channels = _signal_shape(config, model)
    wiring = config.wiring
    layout = board_layout(wiring, len(channels), kernel.WANTED_BUFSIZ, battery=config.battery)
    if simulation:
        return read_singly(wearer_plan(channels, simulation, wiring).build().exchange, layout)
    device = spi.Spidev(spi.device_path(wiring.spi_bus, wiring.spi_chip_select), CLOCK_HZ)
    try:
        return read_singly(device.exchange, layout)
    finally:
        device.close()


def _open_lsl(request: StreamRequest) -> EmgSource:
    source = open_stream(request)
    try:
        _check_rate(source.rate_hz)
    except InputError:
        source.close()
        raise
    return source


def _signal_shape(config: Config, model: Model | None) -> tuple[float, tuple[str, ...]]:
    """The rate and the channels: the model's or, before there is one, those of the flags or the replay."""
    if model:
        rate_hz, channels = model.rate_hz, model.channels
        if (config.rate or rate_hz, config.channels or channels) != (rate_hz, channels):
            warn(f"The model sets the rate and the channels: {rate_hz:g} Hz, {', '.join(channels)}.")
        return rate_hz, channels
    if config.replay:
        recording = with_roles(read_edf(config.replay))
        recording = recording.select(config.channels) if config.channels else recording.signals()
        return config.rate or recording.rate_hz, recording.names
    return config.rate or DEFAULT_RATE_HZ, config.channels or NECK_CHANNELS


def _check_rate(rate_hz: float) -> None:
    check_rate(rate_hz)
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        raise InputError(f"The rate is {rate_hz:g} Hz; the wearable gives {RATES_HZ[0]} to {RATES_HZ[1]} Hz.")


def _warn_of_other_rate(model: Model, path: Path) -> None:
    rates = {channel.rate_hz for channel in read_edf(path).channels}
    if not any(math.isclose(rate_hz, model.rate_hz, rel_tol=1e-3) for rate_hz in rates):
        warn(
            f"{path} is sampled at {max(rates):g} Hz, and the board samples it anew at the model's "
            f"{model.rate_hz:g} Hz. If the labels are poor, train on a recording at this file's rate."
        )
