"""Runs the checks of a Lab Streaming Layer stream."""

from contextlib import closing

from echo_device.config import Config
from echo_device.diagnostics.signal import check_noise, sample
from echo_device.runtime.opening import stream_request
from echo_device.sources.check import Check
from echo_device.sources.lsl import checks
from echo_device.sources.lsl.source import open_stream
from echo_shared.errors import DeviceError
from echo_shared.model import Model

_START_IT = "Start the amplifier, and its LSL program."


def check_stream(config: Config, model: Model | None, seconds: float) -> list[Check]:
    """Sample the stream that `config` names for `seconds`, on the model's channels, and judge it."""
    try:
        source = open_stream(stream_request(config, model))
    except DeviceError as error:
        return [Check("stream", "fail", "it cannot be opened", str(error))]
    with closing(source):
        sampled = sample(source, seconds)
    found = checks.check_stream(source.stream, source.selection)
    if not sampled.stretches:
        remedy = sampled.statistics.last_problem or _START_IT
        return [*found, Check("rate", "fail", "no samples came", remedy)]
    return [
        *found,
        checks.check_rate(sampled.statistics.achieved_rate_hz, source.selection.stream_rate_hz),
        checks.check_gaps(sampled.statistics),
        *check_noise(sampled.blocks, source, config.mains, checks.QUIET_UV),
    ]
