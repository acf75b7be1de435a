"""Zero-phase Butterworth filters, run over a recording of any length in blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import fft, signal

from echo_host.signals.block_filter import BLOCK, BlockFilter, poles
from echo_host.signals.survey import Span
from echo_shared.arrays import Complexes, Floats
from echo_shared.errors import InputError
from echo_shared.recording import Channel
from echo_shared.remedies import Remedy
from echo_shared.spectral import Band

Stage = tuple[Literal["highpass", "lowpass", "bandpass", "bandstop"], float | Band]

_BLOCK_S = 60.0
_MIN_SAMPLES_FOR_BLOCKS = 4096
# So many samples, with what is made from them, stay in the processor's cache and in memory that is reused.
_SAMPLES_AT_ONCE = 40_000
_SETTLED = 1e-8
_HUM_FIT_S = 1.0
_LOWEST_EDGE_HZ = 1.0
_HIGHEST_EDGE, _NARROWED_EDGE = 0.495, 0.475


@dataclass(frozen=True)
class Filter:
    """Stages of one order, each run forward and back.

    Each end of a signal is extended as `scipy.signal.sosfiltfilt` extends it, which lets hum ring through a
    narrow stop band for about a second. `steady_ends` mirrors the signal and carries its hum on in phase
    instead, for measures that read every frame; it also works by FFT, which is faster for many stages.
    """

    rate_hz: float
    order: int
    stages: tuple[Stage, ...]
    steady_ends: bool = False

    def apply(self, samples: Floats) -> Floats:
        """Filter a whole (channels, samples) array."""
        return self._run(samples, 0, 0)

    def blocks(self, channels: Sequence[Channel], span: Span, spare: int = 0) -> Iterator[tuple[int, Floats]]:
        """An unbroken span, filtered with no seams: each (channels, samples) block, after its first sample.

        The filter settles on `spare` more samples at each end, which must be unbroken too.
        """
        first, last = span
        margin, step = _margin(self), round(_BLOCK_S * self.rate_hz)
        for start in range(first, last, step):
            stop = min(start + step, last)
            before, after = min(margin, start - first + spare), min(margin, last - stop + spare)
            block = np.empty((len(channels), stop - start))
            rows = max(1, _SAMPLES_AT_ONCE // (stop - start))
            for row in range(0, len(channels), rows):
                raw = [
                    channel.samples[start - before : stop + after] for channel in channels[row : row + rows]
                ]
                block[row : row + rows] = self._run(np.array(raw, dtype=np.float64), before, after)
            yield start, block

    def _run(self, samples: Floats, before: int, after: int) -> Floats:
        """Filter, and drop the `before` and `after` samples that were there only to let it settle."""
        count = samples.shape[1] - before - after
        if self.steady_ends and self.stages:
            margin = _margin(self)
            size = fft.next_fast_len(count + 2 * margin, real=True)
            hum_hz = tuple(float(np.mean(edges)) for kind, edges in self.stages if kind == "bandstop")
            extended = extend_ends(samples, margin - before, margin - after, self.rate_hz, hum_hz)
            # Without its offset, the step where the FFT wraps round is too small to outlast the margin.
            extended -= extended.mean(axis=1, keepdims=True)
            samples, before = fft.irfft(fft.rfft(extended, size) * _response(self, size), size), margin
        else:
            for sections in _sections(self):
                samples = zero_phase(sections, samples)
        return samples[:, before : before + count]


def extend_ends(
    samples: Floats, before: int, after: int, rate_hz: float, hum_hz: tuple[float, ...]
) -> Floats:
    """(channels, samples) with more at each end: their mirror image, but with the hum running on in phase."""
    head = _lead_in(samples, before, rate_hz, hum_hz)
    tail = _lead_in(samples[:, ::-1], after, rate_hz, hum_hz)[:, ::-1]
    return np.hstack([head, samples, tail])


def _lead_in(samples: Floats, count: int, rate_hz: float, hum_hz: tuple[float, ...]) -> Floats:
    if not count:
        return samples[:, :0]
    start = samples[:, : count + 1]
    mirrored = np.pad(start, ((0, 0), (count, 0)), mode="reflect")[:, :count]
    fit, correction = _hum_model(rate_hz, hum_hz, start.shape[1], count)
    return np.asarray(mirrored + start[:, : len(fit)] @ fit @ correction)


def zero_phase(
    sections: Floats, samples: Floats, *, padding: int | None = None, mirror: bool = False
) -> Floats:
    """Filter forward and back along the last axis, with the result of `scipy.signal.sosfiltfilt`.

    SciPy solves for the starting state at every call, which takes longer than filtering a short signal.

    Args:
        sections: Second-order sections, (sections, 6).
        samples: (..., samples), of any length.
        padding: The samples by which each end is extended; by default SciPy's three times the taps.
            A short signal gets as many as it allows.
        mirror: Extend by the mirror image, and not by the reflection about the end sample. An envelope
            needs this, since the reflection would turn that one sample into a step.

    Returns:
        The filtered samples, in the same shape.
    """
    if padding is None:
        first_order = min(np.count_nonzero(sections[:, 2] == 0), np.count_nonzero(sections[:, 5] == 0))
        padding = 3 * (2 * len(sections) + 1 - int(first_order))
    count = samples.shape[-1]
    padding = min(padding, count - 1)
    head, tail = samples[..., padding:0:-1], samples[..., -2 : -padding - 2 : -1]
    if not mirror:
        head, tail = 2 * samples[..., :1] - head, 2 * samples[..., -1:] - tail
    steady, by_blocks = _prepared(sections.tobytes())
    if by_blocks and samples.size >= _MIN_SAMPLES_FOR_BLOCKS:
        # The filter starts in the steady state of the first value, so more of that value changes nothing.
        filling = np.repeat((head if padding else samples)[..., :1], -(count + 2 * padding) % BLOCK, axis=-1)
        series = np.concatenate((filling, head, samples, tail), axis=-1)
        series = by_blocks.run(series.reshape(-1, series.shape[-1])).reshape(series.shape)
    else:
        series = np.concatenate((head, samples, tail), axis=-1)
        steady = steady.reshape(len(sections), *[1] * (samples.ndim - 1), 2)
        for _ in range(2):
            series = signal.sosfilt(sections, series, zi=steady * series[..., :1])[0][..., ::-1]
    stop = series.shape[-1] - padding
    return np.asarray(series[..., stop - count : stop])


def fit_band(band_hz: Band, rate_hz: float) -> tuple[Band, list[str]]:
    """The band as far as the rate allows it, and a note if that is less. Under an octave is refused."""
    low, high = band_hz
    if low < _LOWEST_EDGE_HZ:
        raise InputError(
            f"The band starts at {low:g} Hz, and so slow a filter takes too long to settle. "
            f"Start it at {_LOWEST_EDGE_HZ:g} Hz or above."
        )
    if high < _HIGHEST_EDGE * rate_hz:
        return band_hz, []
    narrowed = _NARROWED_EDGE * rate_hz
    problem = (
        f"A rate of {rate_hz:g} Hz is too low for the band {low:g}-{high:g} Hz, "
        f"which needs more than {high / _HIGHEST_EDGE:.0f} Hz"
    )
    if narrowed < 2 * low:
        raise InputError(f"{problem}. A faster recording would do.", Remedy("band", "lower"))
    return (low, narrowed), [f"{problem}, so it was narrowed to {low:g}-{narrowed:g} Hz."]


def mains_stops(mains_hz: float, half_width_hz: float, up_to_hz: float, rate_hz: float) -> tuple[Stage, ...]:
    """A stop band at the mains frequency, and at each harmonic up to `up_to_hz` that the rate can hold."""
    centres = (mains_hz * harmonic for harmonic in range(1, int(up_to_hz / mains_hz) + 1))
    return tuple(
        ("bandstop", (centre - half_width_hz, centre + half_width_hz))
        for centre in centres
        if centre + half_width_hz < _HIGHEST_EDGE * rate_hz
    )


@lru_cache(maxsize=64)
def _prepared(coefficients: bytes) -> tuple[Floats, BlockFilter | None]:
    sections = np.frombuffer(coefficients).reshape(-1, 6).copy()
    # The states in which a constant input of 1 leaves each section, as `scipy.signal.sosfilt_zi` solves for them.
    b0, b1, b2, a0, a1, a2 = sections.T
    outputs = np.cumprod((b0 + b1 + b2) / (a0 + a1 + a2))
    inputs = np.append(1, outputs[:-1])
    steady = np.column_stack([outputs - b0 * inputs, b2 * inputs - a2 * outputs])
    return steady, BlockFilter.of(sections, steady)


@lru_cache(maxsize=16)
def _sections(design: Filter) -> tuple[Floats, ...]:
    return tuple(
        _paired(*signal.butter(design.order, edges, kind, fs=design.rate_hz, output="zpk"))
        for kind, edges in design.stages
    )


def _paired(zeros: Complexes, roots: Complexes, gain: float) -> Floats:
    """A Butterworth filter's sections. All have the same two zeros, so SciPy's slow search for pairs is spared."""
    upper = roots[roots.imag > 0]
    if 2 * len(upper) != len(roots):
        return np.asarray(signal.zpk2sos(zeros, roots, gain))
    first, last = np.sort(zeros)[[0, -1]]
    numerator = [1, -(first + last).real, (first * last).real]
    sections = np.array([[*numerator, 1, -2 * pole.real, abs(pole) ** 2] for pole in sorted(upper, key=abs)])
    sections[0, :3] *= gain
    return sections


@lru_cache(maxsize=16)
def _margin(design: Filter) -> int:
    """The samples over which the slowest pole dies away."""
    radii = [np.abs(poles(sections)).max() for sections in _sections(design)]
    return int(np.log(_SETTLED) / np.log(max(radii))) + 1 if radii else 0


@lru_cache(maxsize=8)
def _response(design: Filter, size: int) -> Floats:
    """The gain of a pass forward and back, at the bins of an FFT."""
    delay = np.exp(-2j * np.pi * fft.rfftfreq(size))
    gain = np.ones(len(delay))
    for b0, b1, b2, a0, a1, a2 in np.vstack(_sections(design)):
        gain *= np.abs((b0 + delay * (b1 + delay * b2)) / (a0 + delay * (a1 + delay * a2))) ** 2
    return gain


@lru_cache(maxsize=8)
def _hum_model(rate_hz: float, hum_hz: tuple[float, ...], known: int, count: int) -> tuple[Floats, Floats]:
    """What turns the first samples into the amplitudes of the hum, and those into a mirror's correction.

    Each amplitude has a slope, because the mains is never exactly at its nominal frequency.
    """

    def waves(positions: Floats) -> Floats:
        angles = 2 * np.pi / rate_hz * np.outer(hum_hz, positions)
        steady = np.vstack([np.cos(angles), np.sin(angles)])
        return np.vstack([steady, steady * positions / rate_hz])

    fitted = np.arange(min(known, round(_HUM_FIT_S * rate_hz)), dtype=np.float64)
    drift = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(fitted)), 3).T
    fit = np.linalg.pinv(np.vstack([waves(fitted), drift]), rcond=1e-6)[:, : 4 * len(hum_hz)]
    mirrored = np.pad(np.arange(known, dtype=np.float64), (count, 0), mode="reflect")[:count]
    return fit, waves(np.arange(-count, 0.0)) - waves(mirrored)
