"""A stream's own thresholds, and the self-test's checks of it."""

from echo_device.sources.check import Check
from echo_device.sources.lsl.selection import ChannelSelection
from echo_device.sources.lsl.streams import StreamDescription
from echo_device.sources.source import Statistics

# Far under any amplifier's noise, and coarse enough for raw signal to compress.
RESOLUTION_UV = 0.01
# A lab's amplifier adds about 1 uV, so a floor above this comes from the skin or the muscles.
QUIET_UV = 10.0
# sEMG reaches 450 Hz. At 600 Hz speech is still told from rest, but the top of the band is lost.
_FULL_BAND_RATE_HZ = 900.0
_RATE_TOLERANCE = 0.02
_FLAT_COUNTS = 0.5


def flat_rms(stream: StreamDescription, selection: ChannelSelection) -> float:
    """A stream of whole numbers is flat within half a count. One of fractions has no step to go by."""
    return _FLAT_COUNTS * float(selection.gains.min()) if stream.format.startswith("int") else 0.0


def check_stream(stream: StreamDescription, selection: ChannelSelection) -> list[Check]:
    """What the stream declares: its channels, its band and its unit."""
    taken = ", ".join(stream.names[row] for row in selection.rows)
    checks = [Check("stream", "pass", f"{stream.name!r} on {stream.host}: {taken}")]
    band = f"{selection.stream_rate_hz:g} Hz holds signal up to {selection.stream_rate_hz / 2:g} Hz"
    if selection.stream_rate_hz < _FULL_BAND_RATE_HZ:
        checks.append(
            Check("band", "warn", band, "sEMG reaches 450 Hz. Set the amplifier to 1000 Hz or more.")
        )
    else:
        checks.append(Check("band", "pass", band))
    if selection.unit == "uV":
        checks.append(Check("unit", "pass", "volts, taken as uV"))
    else:
        remedy = "Without volts, noise and loose electrodes are hardly judged. Give --lsl-unit, such as uV."
        checks.append(Check("unit", "warn", selection.unit or "none is declared", remedy))
    return checks


def check_rate(measured_hz: float | None, declared_hz: float) -> Check:
    """Whether as many samples come as the stream, or `--lsl-rate`, says."""
    detail = f"{measured_hz or 0:.0f} samples a second, for {declared_hz:g} Hz"
    if measured_hz and abs(measured_hz / declared_hz - 1) <= _RATE_TOLERANCE:
        return Check("rate", "pass", detail)
    remedy = "Give its true rate with --lsl-rate or, if samples are lost, check the amplifier's link."
    return Check("rate", "fail", detail, remedy)


def check_gaps(statistics: Statistics) -> Check:
    """Whether any samples were lost."""
    detail = f"{1e3 * statistics.gap_s:.0f} ms lost in {statistics.gaps} gaps"
    if statistics.gaps:
        return Check(
            "gaps", "warn", detail, "Bring the amplifier nearer its receiver, and use a cable for LSL."
        )
    return Check("gaps", "pass", detail)
