"""The day's pipeline. The size of the blocks changes no result.

The signal is judged, and searched for gestures, in parts of 0.2 s. All else is done once a second.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.bands import DEFAULT_MAINS_HZ
from echo_shared.files.units import volts_per_unit
from echo_shared.model import Model
from echo_shared.monitoring.bouts import Bouts
from echo_shared.monitoring.feedback import CueGiver
from echo_shared.monitoring.minutes import Minutes
from echo_shared.monitoring.segmenting import Segmenter
from echo_shared.monitoring.spans import Span, SpanKind
from echo_shared.monitoring.spectra import left_right_pair
from echo_shared.monitoring.voice import VoiceStage
from echo_shared.protocol.records import Gesture, Record
from echo_shared.quality import ChannelQuality, QualityMonitor
from echo_shared.recognition import GestureEvent
from echo_shared.signalpath import DetectorSettings, FilterSettings, PathSettings

_STEP_S = 1.0
_PART_S = 0.2
# A fault can end early in a part that passes, and the amplifier then needs a moment to settle.
_SETTLE_S = 0.4
# The voice sensor's frames may come this much later than the sEMG of the same moment.
_VOICE_LAG_S = 0.6
_SLACK_S = 1e-6


def mains_for(model: Model | None, chosen_hz: float | None) -> float:
    """The chosen mains frequency, or else the model's."""
    return chosen_hz or (model.header.path.filter.mains_hz if model else DEFAULT_MAINS_HZ)


@dataclass(frozen=True)
class DaySettings:
    """The signal, and how it is judged.

    `flat_rms` is what a dead input shows. With `gate`, bad signal is not analysed. With `reject`, unfamiliar
    bursts are `unknown`. `coherence_pair` has two channel numbers; by default a left and a right one.
    """

    channels: tuple[str, ...]
    rate_hz: float
    unit: str | None
    flat_rms: float = 0.0
    gate: bool = True
    reject: bool = True
    coherence_pair: tuple[int, int] | None = None


class DayPipeline:
    """Give it a run from time 0 with `push`, `gap` and `pause`, and collect its records with `take`.

    `quality` is empty while there is no signal to judge. `latest` is the last span that was decided.
    """

    def __init__(
        self,
        settings: DaySettings,
        feedback: CueGiver,
        model: Model | None = None,
        mains_hz: float | None = None,
        voice: VoiceStage | None = None,
    ) -> None:
        self.settings, self.feedback = settings, feedback
        self.quality: tuple[ChannelQuality, ...] = ()
        self.latest: Span | None = None
        pair = settings.coherence_pair or left_right_pair(settings.channels)
        self.minutes = Minutes(settings.rate_hz, pair, voice)
        self._voice = voice
        self._quality = QualityMonitor(
            len(settings.channels), settings.rate_hz, unit=settings.unit, flat_rms=settings.flat_rms
        )
        self._origin_s, self._analysed = 0.0, 0
        self._blocks: list[Floats] = []
        self._clipped: list[Floats] = []
        self._waiting = self._undecided = 0
        self._parts: list[int] = []
        self._settled_s = 0.0
        self._uncounted: deque[Span] = deque()
        self._records: list[Record] = []
        self._begin(model, mains_hz)

    @property
    def now_s(self) -> float:
        """The end of all that was given."""
        return self._origin_s + (self._analysed + self._waiting) / self.settings.rate_hz

    def use(self, model: Model | None, mains_hz: float | None) -> None:
        """Change the model or the notch between two blocks. No sample is lost.

        A new model begins a new minute, since a minute's measures belong to one model.
        """
        model_changes = _id_of(model) != _id_of(self.model)
        if not model_changes and mains_for(model, mains_hz) == self.mains_hz:
            return
        self._stop(self.now_s)
        if model_changes:
            self.minutes.close_minute()
        self._begin(model, mains_hz)

    def push(self, samples: Floats, clipped_share: Floats | None = None) -> None:
        """Take the next (channels, samples), all finite, in the run's unit.

        `clipped_share` is each channel's share of conversions at the ADC's rails, for a source that knows it.
        """
        self._blocks.append(samples)
        if clipped_share is not None:
            self._clipped.append(np.broadcast_to(clipped_share[:, None], samples.shape))
        self._waiting += samples.shape[1]
        while self._waiting:
            self._parts = self._parts or self._next_parts()
            ready = [end for end in accumulate(self._parts) if end <= self._waiting]
            if not ready:
                break
            self._analyse(ready)
            del self._parts[: len(ready)]
            if not self._parts:
                self._end_second()

    def gap(self, duration_s: float, cause: str) -> None:
        """Pass over time with no signal."""
        onset_s = self._pass_over(duration_s, "no_signal")
        self.minutes.gap(onset_s, duration_s, cause)
        self._count_spans(self.now_s - _VOICE_LAG_S)

    def pause(self, duration_s: float) -> None:
        """Pass over time in which the wearer had recording off."""
        onset_s = self._pass_over(duration_s, "paused")
        self.minutes.paused(onset_s, duration_s)
        self._count_spans(self.now_s - _VOICE_LAG_S)

    def finish(self) -> None:
        """The run has ended: decide all that is open."""
        self._stop(self.now_s)
        self._count_spans(np.inf)
        if self._voice:
            self._voice.finish()
        self.minutes.close_minute()

    def take(self) -> list[Record]:
        """The records that were completed since the last call."""
        records, self._records = self._records + self.minutes.take(), []
        return records

    def reference_rms(self) -> Floats | None:
        """Each channel's RMS at 100% of muscle load, in the run's unit. None without a reference."""
        if self.model is None or self.model.speech is None:
            return None
        return np.asarray(np.divide(self.model.speech.reference.rms, self._gain))

    def _begin(self, model: Model | None, mains_hz: float | None) -> None:
        settings = self.settings
        self.model = self.minutes.model = model
        self.mains_hz = mains_for(model, mains_hz)
        self._quality.set_mains(self.mains_hz)
        if model:
            path = model.header.path.with_mains(self.mains_hz)
        else:
            band = FilterSettings.usual(settings.rate_hz, self.mains_hz)
            path = PathSettings(settings.rate_hz, 0.5, band, DetectorSettings())
        self._segmenter = Segmenter(
            path,
            len(settings.channels),
            model,
            rate_hz=settings.rate_hz,
            reject=settings.reject,
            voice=self._voice,
            start_s=self.now_s,
        )
        self._bouts = Bouts(_id_of(model), tells_pressed=bool(model and model.speech and model.speech.manner))
        run_volts, model_volts = volts_per_unit(settings.unit), volts_per_unit(model.unit if model else None)
        self._gain = run_volts / model_volts if run_volts and model_volts else 1.0

    def _analysed_s(self) -> float:
        return self._origin_s + self._analysed / self.settings.rate_hz

    def _next_parts(self) -> list[int]:
        """The lengths of the parts up to the next whole second of the minute."""
        rate_hz, left_s = self.settings.rate_hz, self.minutes.left_s + _SLACK_S
        if left_s * rate_hz < 1:
            self.minutes.close_minute()
            left_s = self.minutes.left_s + _SLACK_S
        step_s = left_s % _STEP_S
        if step_s < _PART_S / 2 and left_s > _STEP_S:
            step_s += _STEP_S
        count, parts = int(step_s * rate_hz), max(1, round(step_s / _PART_S))
        return [count * (part + 1) // parts - count * part // parts for part in range(parts)]

    def _analyse(self, ends: list[int]) -> None:
        """Judge the parts of the waiting samples that end here, and pass on those that are good."""
        samples = _take_first(self._blocks, ends[-1])
        clipped = _take_first(self._clipped, ends[-1]) if self._clipped else None
        start_s, good_from, rate_hz = self._analysed_s(), 0, self.settings.rate_hz
        settled = start_s >= self._settled_s - _SLACK_S
        if settled and clipped is None and self._quality.push_if_usable(samples, ends):
            self._good_signal(samples)
            return
        for first, stop in pairwise([0, *ends]):
            share = None if clipped is None else np.maximum(clipped[:, first], clipped[:, stop - 1])
            usable = self._quality.push(samples[:, first:stop], share).all()
            if self.settings.gate and not usable:
                self._settled_s = start_s + stop / rate_hz + _SETTLE_S
            if start_s + first / rate_hz < self._settled_s - _SLACK_S:
                self._good_signal(samples[:, good_from:first])
                self._bad_signal(stop - first)
                good_from = stop
        self._good_signal(samples[:, good_from:])

    def _advance(self, count: int) -> None:
        self._analysed += count
        self._waiting -= count

    def _good_signal(self, samples: Floats) -> None:
        if count := samples.shape[1]:
            self._advance(count)
            self._undecided += count
            self._note([], self._segmenter.push(samples if self._gain == 1 else samples * self._gain))

    def _bad_signal(self, count: int) -> None:
        self.quality = self._quality.report()
        self._decide()
        start_s = self._analysed_s()
        self._advance(count)
        self.minutes.bad(count / self.settings.rate_hz, self.quality)
        self._note(*self._segmenter.interrupt(self._analysed_s(), lost=True, bad_signal=True))
        self._note([Span(start_s, self._analysed_s(), "no_signal")])

    def _end_second(self) -> None:
        self.quality = self._quality.report()
        self._decide()
        if self.minutes.left_s * self.settings.rate_hz < 1:
            self.minutes.close_minute()
        self._count_spans(self._analysed_s() - _VOICE_LAG_S)

    def _decide(self) -> None:
        """Count and decide the good signal since the last call."""
        count, self._undecided, rate_hz = self._undecided, 0, self.settings.rate_hz
        if not count:
            return
        parts = max(1, round(count / rate_hz / _PART_S))
        spans, filtered, active = self._segmenter.decide(parts)
        if self._gain != 1:
            filtered = filtered / self._gain
        done = 0
        for is_active, run in groupby(active):
            first, done = count * done // parts, done + len(list(run))
            stop = count * done // parts
            self.minutes.valid((stop - first) / rate_hz, self.quality, filtered[:, first:stop], is_active)
        self._note(spans)

    def _stop(self, resume_s: float, *, lost: bool = False) -> None:
        """Analyse and decide all signal so far. The next begins at `resume_s`."""
        if self._waiting:
            self._analyse([self._waiting])
        if self._undecided:
            self._end_second()
        self._note(*self._segmenter.interrupt(resume_s, lost=lost))
        self._records += self._bouts.close()
        self._origin_s, self._analysed, self._parts = resume_s, 0, []

    def _pass_over(self, duration_s: float, kind: SpanKind) -> float:
        onset_s = self.now_s
        self._stop(onset_s + duration_s, lost=kind == "no_signal")
        self.quality = ()
        self._note([Span(onset_s, self.now_s, kind)])
        return onset_s

    def _note(self, spans: Sequence[Span], events: Sequence[GestureEvent] = ()) -> None:
        self._records += _gesture_records(events, _id_of(self.model))
        for span in spans:
            self.latest = span
            self._uncounted.append(span)
            self._records += self._bouts.push(span)
            self._records += self.feedback.hear(span, self._analysed_s())

    def _count_spans(self, until_s: float) -> None:
        while self._uncounted and (self._voice is None or self._uncounted[0].stop_s <= until_s):
            self.minutes.decided(self._uncounted.popleft())
        now_s = self._analysed_s()
        if self._voice:
            self._records += [
                self.feedback.episode(trigger, now_s) for _, trigger in self._voice.take_episodes()
            ]
        self._records += self.feedback.summary(now_s)


def _id_of(model: Model | None) -> str:
    return model.model_id if model else ""


def _take_first(blocks: list[Floats], count: int) -> Floats:
    """Remove the first `count` samples from the blocks, and return them as one."""
    joined = blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)
    blocks[:] = [joined[:, count:]] if joined.shape[1] > count else []
    return joined[:, :count]


def _gesture_records(events: Sequence[GestureEvent], model_id: str) -> list[Gesture]:
    return [
        Gesture(
            onset_s=event.onset_s,
            duration_s=event.duration_s,
            label=event.label,
            confidence=min(1.0, event.confidence),
            voice=event.voice,
            pressed_probability=event.pressed_probability,
            cut_off=event.cut_off,
            model=model_id,
        )
        for event in events
    ]
