"""Accounts for every second of a run, as minute summaries and as the spans of gaps and pauses."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from echo_shared.arrays import Floats
from echo_shared.model import Model
from echo_shared.monitoring.load import DB_PER_LOG, muscle_load
from echo_shared.monitoring.spans import Span
from echo_shared.monitoring.spectra import BetaCoherence, MedianFrequency
from echo_shared.monitoring.voice import VoiceStage
from echo_shared.protocol.records import Minute, PrivacyPause, Record, SignalGap
from echo_shared.quality import BLOCKING_FAULTS, ChannelQuality

MINUTE_S = 60.0
_SLACK_S = 1e-6


@dataclass
class _Tally:
    """What is known of a minute as its signal arrives."""

    onset_s: float
    valid_s: float = 0.0
    bad_s: float = 0.0
    paused_s: float = 0.0
    gap_s: float = 0.0
    samples: int = 0
    energy: Floats | float = 0.0
    floors: list[float] = field(default_factory=list)
    states: Counter[tuple[str, ...]] = field(default_factory=Counter)

    @property
    def duration_s(self) -> float:
        return self.valid_s + self.bad_s + self.paused_s + self.gap_s


class Minutes:
    """Give it the run's pieces in order, and some seconds later its decided spans. `take` collects records.

    A minute is complete when its last span is decided. A gap or pause is written out with each minute, so a
    dead battery loses no more than that of it. Close the minute before changing `model`.
    """

    def __init__(self, rate_hz: float, pair: tuple[int, int] | None, voice: VoiceStage | None = None) -> None:
        self.battery_v: float | None = None
        self.model: Model | None = None
        self._voice = voice
        self._frequency = MedianFrequency(rate_hz)
        self._coherence = BetaCoherence(rate_hz, pair) if pair else None
        self._tally = _Tally(0.0)
        self._undecided_minutes: deque[tuple[Minute, Model | None]] = deque()
        self._spans: list[Span] = []
        self._decided_s = 0.0
        self._absence: SignalGap | PrivacyPause | None = None
        self._records: list[Record] = []

    @property
    def left_s(self) -> float:
        """How much of the present minute is still to come."""
        return MINUTE_S - self._tally.duration_s

    def valid(
        self, duration_s: float, quality: Sequence[ChannelQuality], filtered: Floats, active: bool
    ) -> None:
        """Count good signal. `filtered` is (channels, samples) in the run's unit."""
        tally = self._measured(duration_s, quality)
        tally.valid_s += duration_s
        tally.samples += filtered.shape[1]
        tally.energy = tally.energy + np.vecdot(filtered, filtered)
        tally.floors = [channel.noise_floor for channel in quality]
        self._frequency.push(filtered, active)
        if self._coherence:
            self._coherence.push(filtered, active)

    def bad(self, duration_s: float, quality: Sequence[ChannelQuality]) -> None:
        self._measured(duration_s, quality).bad_s += duration_s
        self._cut()

    def gap(self, onset_s: float, duration_s: float, cause: str) -> None:
        self._without_signal(SignalGap(onset_s=onset_s, duration_s=duration_s, cause=cause))

    def paused(self, onset_s: float, duration_s: float) -> None:
        self._without_signal(PrivacyPause(onset_s=onset_s, duration_s=duration_s))

    def decided(self, span: Span) -> None:
        """Count a span in the minutes that it lies in."""
        while self._undecided_minutes and span.stop_s > self._first_end_s() + _SLACK_S:
            if span.start_s < self._first_end_s():
                before, span = span.split(self._first_end_s())
                self._count(before)
            self._complete_minute()
        self._count(span)
        self._complete_decided()

    def take(self) -> list[Record]:
        records, self._records = self._records, []
        return records

    def close_minute(self) -> None:
        """End the present minute here. It is given out once its spans are decided."""
        self._close_absence()
        tally = self._tally
        if tally.duration_s > 0:
            self._undecided_minutes.append((self._signal_summary(tally), self.model))
            self._tally = _Tally(tally.onset_s + tally.duration_s)
        self._complete_decided()

    def _first_end_s(self) -> float:
        minute, _ = self._undecided_minutes[0]
        return minute.onset_s + minute.duration_s

    def _count(self, span: Span) -> None:
        self._spans.append(span)
        self._decided_s = span.stop_s
        if self._voice is None:
            return
        if span.kind == "paused":
            self._voice.discard(span.start_s, span.stop_s)
            return
        coughs = [(span.start_s, span.stop_s)] if span.kind == "cough" else []
        muscle_db = None if span.load is None or not span.load.size else span.load * DB_PER_LOG
        self._voice.settle(span.start_s, span.stop_s, excluded=coughs, muscle_db=muscle_db)

    def _complete_decided(self) -> None:
        while self._undecided_minutes and self._first_end_s() <= self._decided_s + _SLACK_S:
            self._complete_minute()

    def _complete_minute(self) -> None:
        minute, model = self._undecided_minutes.popleft()
        spans, self._spans = self._spans, []
        minute = _without_fragments(minute, spans)
        if minute.valid_s:
            minute = _with_activity(minute, spans, model)
        if self._voice:
            phonation_s, voice = self._voice.close_minute()
            minute = replace(minute, phonation_s=phonation_s, voice=voice)
        self._records.append(replace(minute, gestures=model.header.gestures if model else ()))

    def _measured(self, duration_s: float, quality: Sequence[ChannelQuality]) -> _Tally:
        self._close_absence()
        if duration_s > self.left_s + _SLACK_S:
            self.close_minute()
        self._tally.states[tuple(channel.state for channel in quality)] += 1
        return self._tally

    def _without_signal(self, absence: SignalGap | PrivacyPause) -> None:
        self._cut()
        onset_s, left_s = absence.onset_s, absence.duration_s
        while left_s > 0:
            if self.left_s <= _SLACK_S:
                self.close_minute()
            part_s = min(left_s, self.left_s)
            if isinstance(absence, SignalGap):
                self._tally.gap_s += part_s
            else:
                self._tally.paused_s += part_s
            self._extend_absence(replace(absence, onset_s=onset_s, duration_s=part_s))
            onset_s, left_s = onset_s + part_s, left_s - part_s

    def _extend_absence(self, part: SignalGap | PrivacyPause) -> None:
        """Join a part to the open gap or pause, if it differs from that only in its times."""
        if self._absence and replace(self._absence, onset_s=part.onset_s, duration_s=part.duration_s) == part:
            self._absence = replace(self._absence, duration_s=self._absence.duration_s + part.duration_s)
        else:
            self._close_absence()
            self._absence = part

    def _cut(self) -> None:
        self._frequency.cut()
        if self._coherence:
            self._coherence.cut()

    def _close_absence(self) -> None:
        if self._absence:
            self._records.append(self._absence)
            self._absence = None

    def _signal_summary(self, tally: _Tally) -> Minute:
        coherence, limit = (self._coherence.take() if self._coherence else None) or (None, None)
        return Minute(
            onset_s=_tidy(tally.onset_s),
            duration_s=_tidy(tally.duration_s),
            valid_s=_tidy(tally.valid_s),
            bad_s=_tidy(tally.bad_s),
            paused_s=_tidy(tally.paused_s),
            gap_s=_tidy(tally.gap_s),
            rms=_values(np.sqrt(np.divide(tally.energy, tally.samples)).tolist()) if tally.samples else (),
            noise_floor=_values(tally.floors),
            median_frequency_hz=_values(self._frequency.take()),
            beta_coherence=coherence,
            beta_limit=limit,
            faults=_commonest_faults(tally.states),
            battery_v=self.battery_v,
        )


def _without_fragments(minute: Minute, spans: Sequence[Span]) -> Minute:
    """Fragments count as bad signal, since as valid time they would read as silence."""
    fragments_s = sum(span.duration_s for span in spans if span.kind == "fragment")
    if not fragments_s:
        return minute
    valid_s = max(0.0, round(minute.valid_s - fragments_s, 4))
    return replace(minute, valid_s=valid_s, bad_s=_tidy(minute.bad_s + minute.valid_s - valid_s))


def _with_activity(minute: Minute, spans: Sequence[Span], model: Model | None) -> Minute:
    """Add what the spans show. What the model cannot tell stays None."""

    def total_s(chosen: Sequence[Span]) -> float:
        return min(minute.valid_s, round(sum(span.duration_s for span in chosen), 6))

    speech = [span for span in spans if span.kind == "speech"]
    active = [span for span in spans if span.is_active]
    minute = replace(minute, active_s=total_s(active), voicing_s=total_s(speech), speaking_s=total_s(speech))
    if model is None or model.speech is None:
        return minute
    if model.speech.manner:
        pressed = [span for span in speech if span.is_pressed]
        undecided = [span for span in speech if span.pressed_probability is None]
        minute = replace(minute, pressed_s=total_s(pressed), undecided_s=total_s(undecided))
    return replace(minute, load=muscle_load(spans, model.speech.reference))


def _tidy(seconds: float) -> float:
    return round(float(seconds), 9)


def _values(values: Sequence[float]) -> tuple[float | None, ...]:
    return tuple(float(f"{value:.5g}") if np.isfinite(value) else None for value in values)


def _commonest_faults(states: Counter[tuple[str, ...]]) -> tuple[str | None, ...]:
    """A fault that cost valid time is always named; another only if it was the usual state."""
    faults = []
    for channel in zip(*states.elements(), strict=True):
        ranked = [state for state, _ in Counter(channel).most_common()]
        state = next((state for state in ranked if state in BLOCKING_FAULTS), ranked[0])
        faults.append(None if state == "ok" else state)
    return tuple(faults)
