"""Turns the levels of quarter-second frames into faults.

A rule in volts applies only when the unit is known, so ADC counts of unknown scale are never
condemned for their size.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from echo_shared.arrays import Bools, Floats
from echo_shared.files.units import volts_per_unit
from echo_shared.quality.levels import Levels, measure
from echo_shared.quality.mains import WrongMains, wrong_mains_frames
from echo_shared.quality.verdict import BLOCKING_FAULTS, FAULTS, ChannelQuality
from echo_shared.recording import Channel

FRAME_S = 0.25
_LEAST_FRAME = 32
_FLAT_V = 0.05e-6
# Unfiltered recordings from sound electrodes reach 0.8 mV of hum.
_DETACHED_HUM_V = 1e-3
_DETACHED_HUM_RATIO = 3.0
_CLIPPED_SHARE = 0.02
_MAINS_RATIO = 3.0
_MAINS_V = 10e-6
_NOISY_V = 25e-6
# Over a longer stretch, a blocking fault is named when this share of the frames has it.
_LASTING_SHARE = 0.2
_FLOOR_MEMORY_S = 30.0


def assess(
    samples: Floats, rate_hz: float, *, unit: str | None = None, mains_hz: float | None = None
) -> tuple[ChannelQuality, ...]:
    """Judge each row of (channels, samples). The noise floor means something only if some rest is in it.

    `mains_hz` is the frequency that will be filtered out. Without it, neither is taken for the wrong one.
    """
    return tuple(
        assess_channel(Channel("", rate_hz, unit, row), mains_hz=mains_hz) for row in np.atleast_2d(samples)
    )


def assess_channel(channel: Channel, *, mains_hz: float | None = None) -> ChannelQuality:
    """Judge a whole channel in bounded memory. Frames with a missing sample are left out."""
    parts = [measure(frames, channel.rate_hz, None) for frames in _frames(channel)]
    if not parts:
        return ChannelQuality(("flat",), 0.0, 0.0, 0.0, 0.0, 0.0)
    levels = Levels(*(np.concatenate(values) for values in zip(*parts, strict=True)))
    volts = volts_per_unit(channel.unit)
    blocked = _blocking(levels, volts, wrong_mains_frames(levels, mains_hz))
    usable = ~blocked.any(axis=0)
    floor = float(np.percentile(levels.rms[usable] if usable.any() else levels.rms, 10))
    hum = float(np.median(levels.mains_rms))
    return ChannelQuality(
        faults=_named((blocked.mean(axis=1) >= _LASTING_SHARE).tolist(), hum, floor, volts),
        rms=float(np.sqrt(np.mean(np.square(levels.rms)))),
        noise_floor=floor,
        mains_rms=hum,
        clipped_share=float(levels.clipped_share.mean()),
        usable_share=float(usable.mean()),
    )


class QualityMonitor:
    """Judges a stream block by block. Noise floor and hum are those of the quietest block in 30 s.

    A channel is also flat at or below `flat_rms`: what the ADC shows of a dead input, where that is known.
    `mains_hz` is the frequency that is filtered out.
    """

    def __init__(
        self,
        channel_count: int,
        rate_hz: float,
        *,
        unit: str | None = None,
        mains_hz: float | None = None,
        flat_rms: float = 0.0,
    ) -> None:
        self._flat_rms = flat_rms
        self._rate_hz = rate_hz
        self._wrong_mains = WrongMains(channel_count, mains_hz)
        self._volts = volts_per_unit(unit)
        self._frame_length = _frame_length(rate_hz)
        self._frame = np.empty((channel_count, 0))
        self._recent = np.full((2, channel_count, round(_FLOOR_MEMORY_S / FRAME_S)), np.inf)
        self._pushed = 0
        self._last = measure(np.zeros((channel_count, _LEAST_FRAME)), rate_hz, None)
        self._blocked = _blocking(self._last, self._volts, self._wrong_mains.present, self._flat_rms)

    def set_mains(self, mains_hz: float) -> None:
        """From the next block on, this frequency is filtered out."""
        if mains_hz != self._wrong_mains.mains_hz:
            self._wrong_mains = WrongMains(len(self._frame), mains_hz)

    def push(self, block: Floats, clipped_share: Floats | None = None) -> Bools:
        """Take (channels, samples), judge the last quarter second, and say which channels are usable.

        `clipped_share` is each channel's share of samples at the ADC's rails, where that is known.
        """
        count = block.shape[1]
        if count < self._frame_length:
            block = np.concatenate([self._frame, block], axis=1)
        self._frame = block[:, -self._frame_length :]
        self._last = measure(self._frame, self._rate_hz, clipped_share)
        if self._frame.shape[1] == self._frame_length:  # A shorter one cannot tell 50 from 60 Hz.
            self._wrong_mains.push(self._last)
        self._blocked = _blocking(self._last, self._volts, self._wrong_mains.present, self._flat_rms)
        if self._frame.shape[1] < _LEAST_FRAME:
            self._blocked[:] = False
        usable: Bools = np.logical_not(self._blocked.any(axis=0))
        self._remember(count, np.where(usable, self._last[:2], np.inf))
        return usable

    def push_if_usable(self, block: Floats, ends: Sequence[int]) -> bool:
        """As `push` for each part of the block up to one of `ends`, but quicker. At a fault, only False."""
        length = self._frame_length
        if self._frame.shape[1] < length:
            return False
        samples = np.concatenate([self._frame, block], axis=1)
        frames = np.array([samples[:, end : end + length] for end in ends])
        levels = measure(frames, self._rate_hz, None)
        wrong_mains = self._wrong_mains.present | self._wrong_mains.dominates(levels)
        blocked = _blocking(levels, self._volts, wrong_mains, self._flat_rms)
        if blocked.any():
            return False
        for (first, stop), rms, hum in zip(pairwise([0, *ends]), levels.rms, levels.mains_rms, strict=True):
            self._remember(stop - first, (rms, hum))
        self._frame, self._blocked = frames[-1], blocked[:, -1]
        self._last = Levels(*(values[-1] for values in levels))
        return True

    def _remember(self, count: int, rms_and_hum: ArrayLike) -> None:
        self._pushed += count
        self._recent[:, :, self._pushed // self._frame_length % self._recent.shape[2]] = rms_and_hum

    def report(self) -> tuple[ChannelQuality, ...]:
        """Each channel as of the last block."""
        quietest = self._recent.min(axis=2)
        floors, hums = np.where(np.isfinite(quietest), quietest, self._last[:2]).tolist()
        return tuple(
            ChannelQuality(
                _named(blocked, hum, floor, self._volts), rms, floor, now, clipped, 1.0 - any(blocked)
            )
            for blocked, floor, hum, (rms, now, clipped, _) in zip(
                self._blocked.T.tolist(), floors, hums, np.transpose(self._last).tolist(), strict=True
            )
        )


def _frame_length(rate_hz: float) -> int:
    return max(_LEAST_FRAME, round(FRAME_S * rate_hz))


def _frames(channel: Channel) -> Iterable[Floats]:
    total = len(channel.samples)
    length = max(1, min(_frame_length(channel.rate_hz), total))
    step = length * max(1, 500_000 // length)
    for start in range(0, total - length + 1, step):
        samples = np.asarray(channel.samples[start : start + step], dtype=np.float64)
        frames = samples[: len(samples) // length * length].reshape(-1, length)
        if len(frames := frames[np.isfinite(frames).all(axis=1)]):
            yield frames


def _blocking(levels: Levels, volts: float | None, wrong_mains: Bools, flat_rms: float = 0.0) -> Bools:
    """One row for each of `BLOCKING_FAULTS`; a frame has at most one of them."""
    flat = levels.rms + levels.mains_rms <= max(flat_rms, _FLAT_V / volts if volts else 0.0)
    clipping = levels.clipped_share >= _CLIPPED_SHARE
    # An open input is an aerial: hum far above any muscle's level, often from rail to rail.
    loud = clipping | (levels.mains_rms > (_DETACHED_HUM_V / volts if volts else np.inf))
    detached = loud & (levels.mains_rms > _DETACHED_HUM_RATIO * levels.rms) & ~flat
    graver = flat | detached
    return np.array([flat, detached, clipping & ~graver, wrong_mains & ~(graver | clipping)])


def _named(blocked: list[bool], hum: float, floor: float, volts: float | None) -> tuple[str, ...]:
    if any(blocked):
        return tuple(fault for fault, found in zip(BLOCKING_FAULTS, blocked, strict=True) if found)
    mains = hum > _MAINS_RATIO * floor and (volts is None or hum * volts > _MAINS_V)
    noisy = volts is not None and floor * volts > _NOISY_V
    return tuple(fault for fault, found in zip(FAULTS[-2:], (mains, noisy), strict=True) if found)
