"""From totals to the measures that a clinician reads. A measure with nothing to rest on is None."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from echo_host.signals.muscle_load import ChannelLoad
from echo_host.study.review.ledger import PlacedMinute, Sums
from echo_host.study.review.totals import LoadReference, SpanTotals
from echo_shared.voice import VoiceSummary, summarise

HOUR_S = 3600.0
SPEAKING_MINUTE_SHARE = 0.05
RUN_EDGES_MIN = (0, 2, 5, 15, 30, 60)
_VALID_MINUTE_SHARE = 0.5
_TOUCHING_S = 1.0


@dataclass(frozen=True)
class TimeAccount:
    """Wear, pause, gap and off time add up to `total_s`. `valid_s` is the wear with a usable signal."""

    wear_s: float
    pause_s: float
    gap_s: float
    off_s: float
    total_s: float
    valid_s: float

    @classmethod
    def of(cls, sums: Sums) -> "TimeAccount":
        """Time in which the device was on and reported nothing is a gap."""
        wear_s = sums.valid_s + sums.bad_s
        gap_s = sums.running_s - wear_s - sums.paused_s
        off_s = max(0.0, sums.span_s - sums.running_s)
        return cls(wear_s, sums.paused_s, gap_s if gap_s > 1e-3 else 0.0, off_s, sums.span_s, sums.valid_s)

    def in_whole_minutes(self) -> tuple[float, ...]:
        """Wear, pause, gap and off seconds, rounded to minutes in such a way that they still add up."""
        parts_s = (self.wear_s, self.pause_s, self.gap_s, self.off_s)
        minutes = [part_s // 60 for part_s in parts_s]
        spare = round(self.total_s / 60 - sum(minutes))
        for index in sorted(range(len(parts_s)), key=lambda n: parts_s[n] % 60, reverse=True)[:spare]:
            minutes[index] += 1
        return tuple(60 * count for count in minutes)


@dataclass(frozen=True)
class SpanMeasures:
    """The measures of a span. Shares run from 0 to 1, and each is of the valid time that could give it.

    Attributes:
        voicing_s: The released name of `speaking_s`. Where `release_1` is true it has that wearable's figure.
        voicing_share: The same for `speaking_share`.
        pressed_share: Pressed time over the speaking time that was decided: normal or pressed.
        undecided_share: Undecided time over speaking time.
        release_1: Whether all speech here was measured by a wearable on release 1, which misses most of it.
        release_1_s: Valid time from such wearables. Beside newer time it enters no measure of speech.
        prompted_s: Valid time with the prompts of a calibration or check, or in a therapy session at the
            biofeedback screen. It enters no measure of speech, muscle load or voice.
        load_p50_percent: The mean over the channels in `load`, as are the three measures beside it.
        phonation_share: Of the time in which the voice sensor gave a good signal, as are the two doses.
        level_spl_db: The mean level of a calibrated sensor. Of any other it is `level_relative_db`.
    """

    valid_s: float
    voicing_s: float | None = None
    active_share: float | None = None
    voicing_share: float | None = None
    pressed_share: float | None = None
    coughs_per_hour: float | None = None
    throat_clears_per_hour: float | None = None
    median_frequency_hz: float | None = None
    beta_coherence: float | None = None
    beta_limit: float | None = None
    speaking_s: float | None = None
    speaking_share: float | None = None
    pressed_s: float | None = None
    undecided_s: float | None = None
    undecided_share: float | None = None
    release_1: bool = False
    release_1_s: float = 0.0
    prompted_s: float = 0.0
    load_p10_percent: float | None = None
    load_p50_percent: float | None = None
    load_p90_percent: float | None = None
    resting_percent: float | None = None
    load: tuple[ChannelLoad, ...] = ()
    references: tuple[LoadReference, ...] = ()
    phonation_s: float | None = None
    phonation_share: float | None = None
    kilocycles_per_hour: float | None = None
    distance_m_per_hour: float | None = None
    f0_mode_hz: float | None = None
    f0_sd_semitones: float | None = None
    level_spl_db: float | None = None
    level_relative_db: float | None = None
    level_skew: float | None = None
    cpp_db: float | None = None
    h1_h2_mode_db: float | None = None
    h1_h2_sd_db: float | None = None
    voice: VoiceSummary | None = None

    @classmethod
    def of(cls, totals: SpanTotals) -> "SpanMeasures":
        """Every measure that the totals can give."""
        sums, counts = totals.sums, totals.counts
        return cls(
            valid_s=sums.valid_s,
            active_share=over(sums.active_s, sums.valid_s),
            coughs_per_hour=over(counts.get("cough", 0), sums.cough_valid_s / HOUR_S),
            throat_clears_per_hour=over(counts.get("throat_clear", 0), sums.throat_clear_valid_s / HOUR_S),
            median_frequency_hz=over(sums.frequency_sum, sums.frequency_weight_s),
            beta_coherence=over(sums.beta_sum, sums.beta_weight_s),
            beta_limit=over(sums.beta_limit_sum, sums.beta_weight_s),
            release_1_s=sums.release_1_valid_s,
            prompted_s=sums.prompted_s,
            **_speech(sums),
            **_load(totals),
            **_voice(totals),
        )


def is_release_1(sums: Sums) -> bool:
    """Whether all speech in a span was measured by wearables on release 1."""
    return sums.release_1_valid_s > 0 and not sums.speech_valid_s


def over(amount: float, whole: float) -> float | None:
    """`amount / whole`, or None if there is no whole."""
    return amount / whole if whole > 1e-6 else None


def _speech(sums: Sums) -> dict[str, Any]:
    if is_release_1(sums):
        return {
            "release_1": True,
            "voicing_s": sums.release_1_speaking_s,
            "voicing_share": sums.release_1_speaking_s / sums.release_1_valid_s,
            "pressed_share": over(sums.release_1_pressed_s, sums.release_1_decided_s),
        }
    if not sums.speech_valid_s:
        return {}
    share = sums.speaking_s / sums.speech_valid_s
    found: dict[str, Any] = {"speaking_s": sums.speaking_s, "speaking_share": share}
    found |= {"voicing_s": sums.speaking_s, "voicing_share": share}
    if sums.pressed_valid_s:
        undecided_s = max(0.0, sums.speaking_s - sums.decided_s)
        found |= {"pressed_s": sums.pressed_s, "pressed_share": over(sums.pressed_s, sums.decided_s)}
        found |= {"undecided_s": undecided_s, "undecided_share": over(undecided_s, sums.speaking_s)}
    return found


def _load(totals: SpanTotals) -> dict[str, Any]:
    load = tuple(ChannelLoad.of(name, channel) for name, channel in totals.load.items())
    return {
        "load": load,
        "load_p10_percent": _mean(channel.p10_percent for channel in load),
        "load_p50_percent": _mean(channel.p50_percent for channel in load),
        "load_p90_percent": _mean(channel.p90_percent for channel in load),
        "resting_percent": _mean(channel.resting_percent for channel in load),
        "references": tuple(sorted(totals.references, key=lambda used: (used.time_s or 0.0, used.kind))),
    }


def _voice(totals: SpanTotals) -> dict[str, Any]:
    voice = summarise(totals.voice)
    if voice is None:
        return {}
    hours = voice.valid_s / HOUR_S
    found: dict[str, Any] = {
        "voice": voice,
        "phonation_s": voice.phonation_s,
        "phonation_share": over(voice.phonation_s, voice.valid_s),
        "kilocycles_per_hour": over(voice.cycle_dose / 1000, hours),
        "f0_sd_semitones": voice.f0_sd_semitones,
    }
    if voice.distance_dose_m is not None:
        found["distance_m_per_hour"] = over(voice.distance_dose_m, hours)
    if voice.f0_hz:
        found["f0_mode_hz"] = voice.f0_hz.mode
    if voice.level_db:
        found["level_spl_db" if voice.calibrated else "level_relative_db"] = voice.level_db.mean
        found["level_skew"] = voice.level_db.skew
    if voice.cpp_db:
        found["cpp_db"] = voice.cpp_db.mean
    if voice.h1_h2_db:
        found |= {"h1_h2_mode_db": voice.h1_h2_db.mode, "h1_h2_sd_db": voice.h1_h2_db.sd}
    return found


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


@dataclass(frozen=True)
class Runs:
    """Unbroken stretches. `by_length` counts them from each of `RUN_EDGES_MIN` up to the next."""

    count: int
    longest_s: float | None
    median_s: float | None
    by_length: tuple[int, ...]

    @classmethod
    def of(cls, lengths_s: Iterable[float]) -> "Runs":
        """Summarise the seconds that each stretch lasted."""
        lengths = np.round(list(lengths_s), 3)
        counts = tuple(np.histogram(lengths / 60, [*RUN_EDGES_MIN, np.inf])[0].tolist())
        if not len(lengths):
            return cls(0, None, None, counts)
        return cls(len(lengths), float(lengths.max()), float(np.median(lengths)), counts)


def run_lengths(minutes: Sequence[PlacedMinute], *, release_1: bool) -> tuple[list[float], list[float]]:
    """Find the runs of speaking and of voice rest.

    A minute is speaking if at least `SPEAKING_MINUTE_SHARE` of its valid time is. One that is missing, or
    mostly not valid, ends a run, since nobody knows what the wearer did in it.

    Args:
        minutes: A day's minutes, in order.
        release_1: Whether to read the minutes of wearables on release 1, or those of newer ones.

    Returns:
        The seconds of each run of speaking, and of each run of rest.
    """
    speaking: list[float] = []
    rest: list[float] = []
    last, last_stop_s = None, -np.inf
    for start_s, stop_s, minute, _, sums in minutes:
        valid_s = sums.release_1_valid_s if release_1 else sums.speech_valid_s
        speaking_s = sums.release_1_speaking_s if release_1 else sums.speaking_s
        if valid_s < _VALID_MINUTE_SHARE * minute.duration_s:
            last = None
            continue
        runs = speaking if speaking_s >= SPEAKING_MINUTE_SHARE * valid_s else rest
        if runs is not last or start_s - last_stop_s > _TOUCHING_S:
            runs.append(0.0)
        runs[-1] += stop_s - start_s
        last, last_stop_s = runs, stop_s
    return speaking, rest
