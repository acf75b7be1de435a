"""Opens the real board."""

from collections.abc import Sequence

from echo_device.board.wiring import Wiring
from echo_device.sources.mcp3208 import kernel, sampling_process, spi
from echo_device.sources.mcp3208.adc import BatchLayout
from echo_device.sources.mcp3208.driver import AdcSource, CodeScale
from echo_device.sources.mcp3208.samplers import ProcessSampler
from echo_device.sources.timeline import SampleTimeline
from echo_shared.errors import InputError


def board_layout(wiring: Wiring, channel_count: int, bufsiz: int, *, battery: bool) -> BatchLayout:
    """The batch that reads the board's first `channel_count` EMG inputs and, if `battery`, the cell."""
    if channel_count > (available := len(wiring.emg_inputs)):
        raise InputError(
            f"The model has {channel_count} channels, and the board has {available}. "
            f"Train it on at most {available}, chosen with --channels."
        )
    battery_input = wiring.battery_input if battery else None
    return BatchLayout.fitting(wiring.emg_inputs[:channel_count], battery_input, bufsiz)


def open_board(rate_hz: float, channels: Sequence[str], wiring: Wiring, *, battery: bool) -> AdcSource:
    """Start sampling. A missing SPI device is a `DeviceError`, and never a simulation.

    Args:
        rate_hz: The rate of the blocks.
        channels: The names of the board's first EMG inputs, in order.
        wiring: The board's inputs and levels.
        battery: Whether a cell is wired to the spare input.

    Returns:
        The running source, in microvolts. Close it when done.
    """
    layout = board_layout(wiring, len(channels), kernel.read_bufsiz(), battery=battery)
    device = spi.device_path(wiring.spi_bus, wiring.spi_chip_select)
    sampler = ProcessSampler(layout, sampling_process.__name__, str(device))
    return AdcSource(sampler, layout, CodeScale.of_board(wiring, channels), SampleTimeline(rate_hz))
