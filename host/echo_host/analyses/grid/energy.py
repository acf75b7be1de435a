"""Each channel's RMS, frame by frame (Zhu et al., eq. 4), and its normalised forms (eqs. 3 and 5)."""

from collections.abc import Sequence

import numpy as np

from echo_host.signals.filters import Filter, mains_stops
from echo_host.signals.frames import FramePower, Outline, frame_edges
from echo_host.signals.survey import ChannelSurvey, Span, unbroken
from echo_host.statistics.descriptive import ratio
from echo_shared.arrays import Floats
from echo_shared.grouping import grouped
from echo_shared.recording import Recording
from echo_shared.spectral import Band

STEPS_PER_FRAME = 5
_DRAWN_COLUMNS = 100
_ORDER = 3
_MAINS_HALF_WIDTH_HZ = 1.0
_CHANNELS_AT_ONCE = 16


def paper_filter(rate_hz: float, band_hz: Band, mains_hz: float) -> Filter:
    stops = mains_stops(mains_hz, _MAINS_HALF_WIDTH_HZ, band_hz[1] + mains_hz / 2, rate_hz)
    return Filter(rate_hz, _ORDER, (("bandpass", (band_hz[0], band_hz[1])), *stops), steady_ends=True)


def frame_rms(
    recording: Recording, surveys: Sequence[ChannelSurvey], span: Span, design: Filter, frame_s: float
) -> tuple[Floats, Floats, Outline]:
    """RMS in frames and, for timing, in fifths of a frame, each (times, channels); and the signals for drawing.

    A frame that meets a gap in its channel is NaN, and so is every frame of a flat channel.
    """
    steps = frame_edges(*span, frame_s * recording.rate_hz / STEPS_PER_FRAME)
    frames = (len(steps) - 1) // STEPS_PER_FRAME
    steps = steps[: frames * STEPS_PER_FRAME + 1]
    rms, fine = (np.full((count, len(surveys)), np.nan) for count in (frames, len(steps) - 1))
    outline = Outline(len(surveys), span, recording.rate_hz, _DRAWN_COLUMNS)
    live = [number for number, channel in enumerate(surveys) if not channel.flat]
    for alike in grouped(live, lambda number: surveys[number].gaps).values():
        stretches = unbroken(span, [surveys[alike[0]]])
        for first in range(0, len(alike), _CHANNELS_AT_ONCE):
            numbers = alike[first : first + _CHANNELS_AT_ONCE]
            power = FramePower(len(numbers), steps)
            for stretch in stretches:
                if stretch[1] - stretch[0] >= int(frame_s * recording.rate_hz):
                    for start, block in design.blocks([recording.channels[n] for n in numbers], stretch):
                        power.add(start, block)
                        outline.add(start, block, numbers)
            rms[:, numbers], fine[:, numbers] = power.rms(STEPS_PER_FRAME), power.rms()
    return rms, fine, outline


def normalised(values: Floats, axis: int | None = 0) -> Floats:
    """From 0 at the minimum to 1 at the maximum, along an axis or over all. What never changes is NaN."""
    known = np.isfinite(values)
    low = np.min(values, axis=axis, where=known, initial=np.inf, keepdims=True)
    high = np.max(values, axis=axis, where=known, initial=-np.inf, keepdims=True)
    return ratio(values - low, high - low)
