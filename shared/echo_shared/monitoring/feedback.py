"""Notices when pressed voice or a high muscle level persists, and decides whether the wearer is told."""

from collections import deque
from collections.abc import Sequence

from echo_shared.monitoring.load import median_percent, overall_percent
from echo_shared.monitoring.spans import Span
from echo_shared.protocol.fields import FeedbackMode, FeedbackTrigger
from echo_shared.protocol.records import Cue
from echo_shared.words import counted

PERSIST_S = 3.0
_MIN_MEMORY_S = 20.0
_EPISODE_SHARE = 0.6
# One stretch of strained speech is one episode for this long, so the motor does not nag.
_QUIET_S = 15.0


class _Persistence:
    """Finds when most of the recent speech, and enough of it, has some fault."""

    def __init__(self, persist_s: float) -> None:
        self._persist_s = persist_s
        self._memory_s = max(_MIN_MEMORY_S, 4 * persist_s)
        self._recent: deque[tuple[Span, bool]] = deque()
        self._quiet_until_s = 0.0

    def completes_episode(self, speech: Span, at_fault: bool) -> bool:
        if speech.stop_s < self._quiet_until_s:
            return False
        self._recent.append((speech, at_fault))
        while len(self._recent) > 1 and self._recent[0][0].start_s < speech.stop_s - self._memory_s:
            self._recent.popleft()
        fault_s = sum(span.duration_s for span, fault in self._recent if fault)
        speech_s = sum(span.duration_s for span, _ in self._recent)
        if not at_fault or fault_s < max(self._persist_s, _EPISODE_SHARE * speech_s):
            return False
        self._recent.clear()
        self._quiet_until_s = speech.stop_s + _QUIET_S
        return True


class CueGiver:
    """Episodes are found alike in every mode, so a week without cues is a baseline for a week with them."""

    def __init__(
        self, persist_s: float = PERSIST_S, summary_s: float = 600.0, *, has_motor: bool = True
    ) -> None:
        self.mode: FeedbackMode = "off"
        self._every = 1
        self._triggers: Sequence[FeedbackTrigger] = ("pressed",)
        self._muscle_level_percent: float | None = None
        self._summary_s, self._has_motor = summary_s, has_motor
        self._pressed, self._muscle_level = _Persistence(persist_s), _Persistence(persist_s)
        self._episodes = 0
        self._summary_due: tuple[float, FeedbackTrigger] | None = None

    def schedule(
        self,
        mode: FeedbackMode,
        every: int,
        triggers: Sequence[FeedbackTrigger] = ("pressed",),
        muscle_level_percent: float | None = None,
    ) -> None:
        """Cue the episodes of `triggers` by this mode. Without a threshold, muscle level has no episodes."""
        self._triggers, self._muscle_level_percent = triggers, muscle_level_percent
        if (mode, every) != (self.mode, self._every):
            self.mode, self._every = mode, every
            self._episodes, self._summary_due = 0, None

    def hear(self, span: Span, now_s: float) -> list[Cue]:
        """The cues, given or withheld, of the episodes that this span completes. Only speech counts."""
        if span.kind != "speech":
            return []
        cues = []
        if span.pressed_probability is not None and self._pressed.completes_episode(span, span.is_pressed):
            cues.append(self.episode("pressed", now_s))
        if self._muscle_level_percent is not None and span.load is not None:
            too_high = (overall_percent(median_percent(span.load)) or 0) > self._muscle_level_percent
            if self._muscle_level.completes_episode(span, too_high):
                cues.append(self.episode("muscle_level", now_s))
        return cues

    def episode(self, trigger: FeedbackTrigger, now_s: float) -> Cue:
        """The cue for one episode, given or withheld by the schedule."""
        if self.mode == "off":
            return Cue(onset_s=now_s, given=False, reason="feedback is off", trigger=trigger)
        if trigger not in self._triggers:
            return Cue(onset_s=now_s, given=False, reason="not chosen for feedback", trigger=trigger)
        self._episodes += 1
        if self.mode == "every":
            return self._give(trigger, now_s, "every episode")
        if self.mode == "summary":
            self._summary_due = self._summary_due or (
                (now_s // self._summary_s + 1) * self._summary_s,
                trigger,
            )
            return Cue(onset_s=now_s, given=False, reason="kept for the summary", trigger=trigger)
        reason = f"episode {(self._episodes - 1) % self._every + 1} of {self._every}"
        if self._episodes % self._every == 0:
            return self._give(trigger, now_s, reason)
        return Cue(onset_s=now_s, given=False, reason=reason, trigger=trigger)

    def summary(self, now_s: float) -> list[Cue]:
        """The summary cue, once a period with episodes has ended."""
        if self._summary_due is None or now_s < self._summary_due[0]:
            return []
        count, trigger = self._episodes, self._summary_due[1]
        self._episodes, self._summary_due = 0, None
        return [self._give(trigger, now_s, f"summary of {counted(count, 'episode')}")]

    def _give(self, trigger: FeedbackTrigger, now_s: float, reason: str) -> Cue:
        if not self._has_motor:
            return Cue(onset_s=now_s, given=False, reason="no motor", trigger=trigger)
        return Cue(onset_s=now_s, given=True, reason=reason, trigger=trigger)
