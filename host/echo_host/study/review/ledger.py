"""Minute records on one time axis, so that any span can be totalled. A minute that is cut is shared out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.protocol.records import Minute

_ROUNDING = 1e-6


class Sums(NamedTuple):
    """What adds up over time. A mean is a sum over its weight, and a rate is over the time that could give it.

    Wearables on release 1 miss most running speech, so their speech has sums of its own.
    """

    valid_s: float = 0.0
    bad_s: float = 0.0
    paused_s: float = 0.0
    active_s: float = 0.0
    prompted_s: float = 0.0
    speech_valid_s: float = 0.0
    speaking_s: float = 0.0
    pressed_valid_s: float = 0.0
    decided_s: float = 0.0
    pressed_s: float = 0.0
    release_1_valid_s: float = 0.0
    release_1_speaking_s: float = 0.0
    release_1_decided_s: float = 0.0
    release_1_pressed_s: float = 0.0
    cough_valid_s: float = 0.0
    throat_clear_valid_s: float = 0.0
    frequency_sum: float = 0.0
    frequency_weight_s: float = 0.0
    beta_sum: float = 0.0
    beta_limit_sum: float = 0.0
    beta_weight_s: float = 0.0
    sensor_valid_s: float = 0.0
    phonation_s: float = 0.0
    running_s: float = 0.0
    span_s: float = 0.0


@dataclass(frozen=True)
class RunPart:
    """The part of a device's run that is one wearer's on one day.

    Attributes:
        origin_s: The Unix time from which onsets count.
        model_from_s: The onset from which the device had a model, for minutes that do not say so themselves.
        prompted: The Unix times in which the wearer followed prompts, or the biofeedback screen.
    """

    origin_s: float
    start_s: float
    stop_s: float
    channels: tuple[str, ...]
    minutes: Sequence[Minute]
    model_from_s: float
    prompted: Sequence[tuple[float, float]]

    def is_prompted(self, minute: Minute) -> bool:
        """Whether the minute has prompted speech, which is loud or pressed on purpose and so is not the day's."""
        if not self.prompted or minute.speaking_s is None:
            return False
        onset_s = self.origin_s + minute.onset_s
        return any(
            start_s < onset_s + minute.duration_s and onset_s < stop_s for start_s, stop_s in self.prompted
        )

    def could_report(self, minute: Minute, label: str) -> bool:
        """Whether the model that ran in this minute could have given the label."""
        if minute.gestures is None:
            return minute.onset_s + minute.duration_s > self.model_from_s
        return label in minute.gestures

    def sums(self, minute: Minute) -> Sums:
        """What one of its minutes adds to a total."""
        valid_s, active_s = minute.valid_s, minute.active_s
        values = {"prompted_s": valid_s} if self.is_prompted(minute) else _speech_sums(minute)
        if self.could_report(minute, "cough"):
            values["cough_valid_s"] = valid_s
        if self.could_report(minute, "throat_clear"):
            values["throat_clear_valid_s"] = valid_s
        if frequencies := [value for value in minute.median_frequency_hz if value is not None]:
            values["frequency_sum"] = active_s * sum(frequencies) / len(frequencies)
            values["frequency_weight_s"] = active_s
        if minute.beta_coherence is not None:
            values["beta_sum"] = active_s * minute.beta_coherence
            values["beta_limit_sum"] = active_s * (minute.beta_limit or 0)
            values["beta_weight_s"] = active_s
        if minute.voice is not None and "prompted_s" not in values:
            values["sensor_valid_s"] = minute.voice.valid_s
            values["phonation_s"] = minute.voice.phonation_s
        return Sums(
            valid_s=valid_s, bad_s=minute.bad_s, paused_s=minute.paused_s, active_s=active_s, **values
        )


def _speech_sums(minute: Minute) -> dict[str, float]:
    if minute.speaking_s is not None:
        values = {"speech_valid_s": minute.valid_s, "speaking_s": minute.speaking_s}
        if minute.pressed_s is not None:
            values["pressed_valid_s"] = minute.valid_s
            values["decided_s"] = max(minute.pressed_s, minute.speaking_s - (minute.undecided_s or 0.0))
            values["pressed_s"] = minute.pressed_s
        return values
    if minute.gestures is not None:
        return {}
    values = {"release_1_valid_s": minute.valid_s, "release_1_speaking_s": minute.voicing_s}
    if minute.pressed_s is not None:
        values["release_1_decided_s"] = minute.voicing_s
        values["release_1_pressed_s"] = minute.pressed_s
    return values


class PlacedMinute(NamedTuple):
    """A minute record, with as much of its span as lies in `part`."""

    start_s: float
    stop_s: float
    minute: Minute
    part: RunPart
    sums: Sums

    @property
    def middle_s(self) -> float:
        """The middle of the whole record, which may lie outside the part."""
        return self.part.origin_s + self.minute.onset_s + self.minute.duration_s / 2


class Ledger:
    """What some runs reported, and when they were on. Where runs or minutes overlap, the earlier one counts."""

    def __init__(self, parts: Sequence[RunPart]) -> None:
        self._parts = list(_without_overlap(parts))
        self.minutes = [placed for part in self._parts for placed in _placed_minutes(part)]
        self._starts_s = np.array([placed.start_s for placed in self.minutes])
        self._lengths_s = np.array([placed.stop_s for placed in self.minutes]) - self._starts_s
        values = chain.from_iterable(placed.sums for placed in self.minutes)
        sums = np.fromiter(values, np.float64).reshape(-1, len(Sums._fields))
        whole_s = np.array([_claimed_s(placed.minute) for placed in self.minutes])
        self._values = sums * (self._lengths_s / whole_s)[:, None]

    def between(self, edges_s: Sequence[float]) -> list[Sums]:
        """The totals from each of some rising Unix times to the next."""
        totals = np.diff(self._reached(np.array(edges_s, dtype=np.float64)), axis=0)
        # Rounding must not turn an empty span into a sliver of valid time with a rate of its own.
        totals[totals < _ROUNDING] = 0.0
        return [
            Sums(*row)._replace(running_s=self._running_s(start_s, stop_s), span_s=stop_s - start_s)
            for row, (start_s, stop_s) in zip(totals.tolist(), pairwise(edges_s), strict=True)
        ]

    def centred_in(self, start_s: float, stop_s: float) -> list[PlacedMinute]:
        """The minutes whose middle lies in a span. Histograms cannot be shared out, so they go by this."""
        first, last = np.searchsorted(self._starts_s, [start_s, stop_s])
        return [
            placed
            for placed in self.minutes[max(0, first - 1) : last]
            if max(start_s, placed.part.start_s) <= placed.middle_s < min(stop_s, placed.part.stop_s)
        ]

    def could_report(self, time_s: float, label: str) -> bool:
        """False if the minute around this time is known to have had no model for the label."""
        index = int(np.searchsorted(self._starts_s, time_s, side="right")) - 1
        if index < 0 or time_s >= self.minutes[index].stop_s:
            return True
        placed = self.minutes[index]
        return placed.part.could_report(placed.minute, label)

    def _reached(self, times_s: Floats) -> Floats:
        """The sums up to each time, shape (times, fields of `Sums`)."""
        if not self.minutes:
            return np.zeros((len(times_s), len(Sums._fields)))
        before = np.cumsum(self._values, axis=0) - self._values
        index = np.maximum(0, np.searchsorted(self._starts_s, times_s, side="right") - 1)
        share = np.clip((times_s - self._starts_s[index]) / self._lengths_s[index], 0, 1)
        reached: Floats = before[index] + share[:, None] * self._values[index]
        return reached

    def _running_s(self, start_s: float, stop_s: float) -> float:
        return sum(max(0.0, min(stop_s, part.stop_s) - max(start_s, part.start_s)) for part in self._parts)


def _without_overlap(parts: Sequence[RunPart]) -> Iterator[RunPart]:
    reached_s = -np.inf
    for part in sorted(parts, key=lambda part: part.start_s):
        start_s = max(part.start_s, reached_s)
        if start_s < part.stop_s:
            yield replace(part, start_s=start_s)
            reached_s = part.stop_s


def _placed_minutes(part: RunPart) -> Iterator[PlacedMinute]:
    reached_s = part.start_s
    for minute in part.minutes:
        onset_s = part.origin_s + minute.onset_s
        start_s, stop_s = max(onset_s, reached_s), min(onset_s + minute.duration_s, part.stop_s)
        if start_s < stop_s:
            yield PlacedMinute(start_s, stop_s, minute, part, part.sums(minute))
            reached_s = stop_s


def _claimed_s(minute: Minute) -> float:
    """A record whose parts add up to more than its length is scaled down to it."""
    return max(minute.duration_s, minute.valid_s + minute.bad_s + minute.paused_s)
