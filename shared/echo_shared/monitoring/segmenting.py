"""Cuts good signal into rest, speech, gestures and other activity."""

from collections import deque
from dataclasses import replace

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.model import Model
from echo_shared.monitoring.bouts import WINDOW_S
from echo_shared.monitoring.gestures import GestureStage
from echo_shared.monitoring.spans import Span, SpanKind
from echo_shared.monitoring.speech import SpeechStage
from echo_shared.monitoring.voice import VoiceStage
from echo_shared.recognition import GestureEvent
from echo_shared.signalpath import Burst, PathSettings, SignalPath
from echo_shared.speech.activity import ActivityDetector, ActivitySettings
from echo_shared.speech.levels import FRAME_S, LevelMeter, frame_length

_WINDOW_FRAMES = round(WINDOW_S / FRAME_S)
_MAX_WINDOW_FRAMES = _WINDOW_FRAMES * 3 // 2
# The burst detector's floor may lie this far above the floor of rest, as a logarithm.
_FLOOR_ALLOWANCE = 0.45
_SENTENCE_S = 1.2
_HISTORY_REACH_S = 6.0
# Speech cannot be recognised in less unbroken signal than this.
_MIN_STRETCH_S = 1.8


class Segmenter:
    """One model's share of a run. `push` finds gestures at once, and `decide` the rest, within 5 s.

    Frames count from the last interruption. Each is marked `rest`, `other` (active, and not yet judged),
    `gesture` or `cough`, and leaves `_marks` when it is given out in a span. `rate_hz` is the signal's true
    rate, which may differ a little from the model's.
    """

    _filtered: list[Floats]  # what was pushed since `decide`
    _load: Floats  # of the frames that have not been given out

    def __init__(
        self,
        settings: PathSettings,
        channel_count: int,
        model: Model | None,
        *,
        rate_hz: float,
        reject: bool,
        voice: VoiceStage | None,
        start_s: float,
    ) -> None:
        # A short pause ends a long burst too, so that a cough beside a sentence stands alone.
        detector = replace(settings.detector, bout_pause_s=settings.detector.pause_s)
        self._path = SignalPath(replace(settings, detector=detector), channel_count, _HISTORY_REACH_S)
        speech = model.speech if model else None
        self._activity = ActivityDetector(speech.activity if speech else ActivitySettings(), channel_count)
        self._gestures = (
            GestureStage(model, self._path, reject=reject) if model and model.header.gestures else None
        )
        self._speech = SpeechStage(model, self._path, voice)
        self._reference = np.log(speech.reference.rms)[:, None] if speech else None
        self._channel_count, self._rate_hz = channel_count, rate_hz
        self._frame = frame_length(settings.rate_hz)
        self._was_lost = False
        self._begin(start_s)

    def push(self, samples: Floats) -> list[GestureEvent]:
        """Take (channels, samples) in the model's unit, and return the gestures that they complete."""
        self._hold(self._path.push(samples))
        self._filtered.append(self._path.filtered)
        events = []
        while self._bursts and self._path.has_windows(self._bursts[0]):
            events += self._label(self._bursts.popleft())
        return events

    def decide(self, parts: int) -> tuple[list[Span], Floats, list[bool]]:
        """Go through what was pushed since the last call, which should be about a second.

        Returns the spans that are now decided, the EMG band of that second, and whether each of so many equal parts
        of it is active.
        """
        filtered, self._filtered = np.concatenate(self._filtered, axis=1), []
        levels, load = self._meter.push(filtered)
        self._load = np.concatenate((self._load, load), axis=1)
        self._mark(self._activity.push(levels).tolist())
        if self._gestures:
            self._limit_floor(self._gestures)
        return self._give_out(self._settled_frame()), filtered, self._activity.above_rest(levels, parts)

    def interrupt(
        self, resume_s: float, *, lost: bool = False, bad_signal: bool = False
    ) -> tuple[list[Span], list[GestureEvent]]:
        """After `decide`, settle all that is open, and go on at `resume_s`.

        A burst that runs into `bad_signal` may be the start of the fault, and is dropped. The signal is `lost`
        to a gap or a fault. A brief stretch that ends so, or follows such a loss, is a fragment.
        """
        self._hold(self._path.interrupt())
        is_fragment = (lost or self._was_lost) and self._is_brief()
        self._was_lost = lost
        events = []
        for burst in self._bursts:
            if not (bad_signal and burst.cut_off):
                events += self._label(burst)
        self._mark(self._activity.interrupt(bad_signal=bad_signal).tolist())
        spans = [] if is_fragment else self._give_out(self._first + len(self._marks), ended=True)
        # Otherwise less than a frame is left over.
        left_s, end_s = self._time_s(self._sample(self._first)), self._time_s(self._path.history.end)
        if end_s > left_s:
            spans.append(Span(left_s, end_s, "fragment" if is_fragment else "no_signal"))
        self._path.history.jump(0)
        self._begin(resume_s)
        return spans, events

    def _begin(self, start_s: float) -> None:
        self._start_s, self._origin = start_s, self._path.history.end
        self._meter = LevelMeter(self._path.settings.rate_hz, self._channel_count)
        self._first = 0
        self._marks: list[SpanKind] = []
        self._load = np.empty((self._channel_count, 0))
        self._filtered = []
        self._bursts: deque[Burst] = deque()
        self._recognised: list[tuple[range, SpanKind]] = []
        self._active_s = 0.0

    def _is_brief(self) -> bool:
        return self._path.history.end - self._origin < _MIN_STRETCH_S * self._rate_hz

    def _sample(self, frame: int) -> int:
        return self._origin + frame * self._frame

    def _frame_at(self, sample: int) -> int:
        return round((sample - self._origin) / self._frame)

    def _time_s(self, sample: int) -> float:
        return self._start_s + (sample - self._origin) / self._rate_hz

    def _hold(self, bursts: list[Burst]) -> None:
        if self._gestures:
            self._bursts.extend(bursts)

    def _mark(self, active: list[bool]) -> None:
        """Add the marks of newly decided frames, and put the recognised gestures over them."""
        self._marks += ["other" if is_active else "rest" for is_active in active]
        end = self._first + len(self._marks)
        for frames, kind in self._recognised:
            for frame in range(max(frames.start, self._first), min(frames.stop, end)):
                self._marks[frame - self._first] = kind
        self._recognised = [(frames, kind) for frames, kind in self._recognised if frames.stop > end]

    def _limit_floor(self, gestures: GestureStage) -> None:
        """The burst detector's own floor suits isolated gestures, but would creep up into running speech."""
        floors = self._activity.channel_floors
        speaking = gestures.in_conversation(self._time_s(self._path.history.end))
        self._path.detector.floor_ceiling = (
            floors + _FLOOR_ALLOWANCE if speaking and floors is not None else None
        )

    def _label(self, burst: Burst) -> list[GestureEvent]:
        """The burst's event, unless it is taken for speech."""
        assert self._gestures is not None
        finding = self._gestures.label(burst, round(self._time_s(burst.start), 6))
        if finding is None:
            return []
        if finding.kind:
            self._recognised.append(
                (range(self._frame_at(burst.start), self._frame_at(burst.stop)), finding.kind)
            )
        return [finding.event]

    def _settled_frame(self) -> int:
        """No burst that is still to be labelled begins before this frame."""
        if self._is_brief():
            return self._first
        decided = self._first + len(self._marks)
        if self._gestures is None:
            return decided
        starts = [burst.start for burst in self._bursts if not burst.is_bout] + [
            self._path.detector.undecided_from
        ]
        return min(decided, self._frame_at(min(starts)))

    def _give_out(self, until: int, *, ended: bool = False) -> list[Span]:
        """Turn the frames before `until` into spans, but for activity that may go on."""
        spans = []
        while (available := until - self._first) > 0:
            mark, count = self._marks[0], 1
            while count < available and self._marks[count] == mark:
                count += 1
            if mark == "other" and count > _MAX_WINDOW_FRAMES:
                count = _WINDOW_FRAMES
            elif mark == "other" and count == available and not ended:
                break
            spans.append(self._judge(mark, count))
        return spans

    def _judge(self, mark: SpanKind, count: int) -> Span:
        """The span of the first `count` frames, which then leave."""
        start, stop = self._sample(self._first), self._sample(self._first + count)
        load = None if self._reference is None else self._load[:, :count] - self._reference
        span = Span(self._time_s(start), self._time_s(stop), mark, load=load)
        self._first += count
        self._marks, self._load = self._marks[count:], self._load[:, count:]
        self._active_s = self._active_s + span.duration_s if mark == "other" else 0.0
        if mark != "other" or not self._speech.is_speech(start, stop, span):
            return span
        if self._gestures and self._active_s >= _SENTENCE_S:
            self._gestures.note_speech(span.stop_s)
        return replace(
            span, kind="speech", pressed_probability=self._speech.pressed_probability(start, stop, span)
        )
