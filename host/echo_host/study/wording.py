"""The plain words in which pages and reports give labels, measures and lengths of time."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, Protocol

from echo_host.study.feedback import TRIGGER_WORDS
from echo_shared.protocol.fields import FeedbackTrigger

MISSING = "–"
RELEASE_1_MARK = "†"
ESTIMATED_MARK = "≈"
_LABELS = {
    **{vowel: f"/{vowel}/" for vowel in "auits"},
    **{f"{vowel}_pressed": f"/{vowel}/ pressed" for vowel in "aui"},
    "cough": "Cough",
    "throat_clear": "Throat clear",
    "rest": "Rest",
    "swallow": "Swallow",
    "chew": "Chewing",
    "head_turn": "Head turn",
    "speech": "Normal speech",
    "speech_loud": "Loud speech",
    "speech_pressed": "Pressed speech",
    "unknown": "Not recognised",
}
_CHANNELS = {
    "suprahyoid_left": "Under the chin, left",
    "suprahyoid_right": "Under the chin, right",
    "infrahyoid_left": "Beside the larynx, left",
    "infrahyoid_right": "Beside the larynx, right",
    "voice_sensor": "Voice sensor",
}
_FAULTS = {
    "flat": "no signal",
    "detached": "loose electrode",
    "clipping": "gain too high",
    "wrong_mains": "wrong mains frequency",
    "mains": "mains hum",
    "noisy": "noisy",
    "waiting": "waiting for signal",
    "clipped": "too loud for its gain",
    "loose": "loose",
    "lost": "not connected",
}
_SHORT_UNITS = {
    "coughs_per_hour": "per hour",
    "throat_clears_per_hour": "per hour",
    "kilocycles_per_hour": "thousand per hour",
    "distance_m_per_hour": "m per hour",
    "f0_sd_semitones": "semitones",
}
_PHASES = {"baseline": "Baseline", "feedback": "Feedback", "follow_up": "Follow-up"}


class Measured(Protocol):
    """`review.Measures`, whose fields are read by name."""

    @property
    def release_1(self) -> bool: ...

    @property
    def voicing_share(self) -> float | None: ...


@dataclass(frozen=True)
class MeasureWords:
    """How one field of `Measures` is shown.

    Attributes:
        topic: Measures of muscle load and of the voice sensor are shown only where they were taken.
        differs_in_release_1: Whether wearables on release 1 measure it so differently that the two cannot
            be compared.
        steady: False if it shifts whenever the sensor is put on, so that no two days can be compared.
    """

    name: str
    title: str
    meaning: str
    unit: str = ""
    scale: float = 1.0
    digits: int = 1
    topic: Literal["speech", "muscle", "load", "voice"] = "speech"
    differs_in_release_1: bool = False
    steady: bool = True

    @property
    def short_unit(self) -> str:
        """The unit for a heading, where `meaning` is not shown beside it."""
        return _SHORT_UNITS.get(self.name, self.unit.strip())

    @property
    def heading(self) -> str:
        """The title of a column of `value`s, with as much of the unit as they do not show."""
        return self.title if self.short_unit == self.unit.strip() else f"{self.title} ({self.short_unit})"

    def amount(self, measures: Measured) -> float | None:
        """Its value among `measures`, which may be that of a wearable on release 1."""
        if self.name == "speaking_share":
            return measures.voicing_share
        amount: float | None = getattr(measures, self.name)
        return amount

    def is_release_1(self, measures: Measured) -> bool:
        """Whether its value among `measures` is one that cannot be compared with a newer wearable's."""
        return self.differs_in_release_1 and measures.release_1 and self.amount(measures) is not None

    def comparable(self, first: Measured, second: Measured) -> bool:
        """Whether the difference between its values in two spans means anything."""
        return self.steady and self.is_release_1(first) == self.is_release_1(second)

    def shown(self, measures: Measured) -> str:
        """Its value among `measures` as text, marked if it is from a wearable on release 1."""
        mark = RELEASE_1_MARK if self.is_release_1(measures) else ""
        return self.value(self.amount(measures)) + mark

    def value(self, amount: float | None) -> str:
        """An amount with its unit, such as `25.0%`."""
        return MISSING if amount is None else self.number(amount) + self.unit

    def number(self, amount: float, *, signed: bool = False) -> str:
        """An amount with no unit. One that rounds to zero has no sign."""
        shown = round(amount * self.scale, self.digits)
        sign = "+" if signed and shown > 0 else ""
        return f"{'−' if shown < 0 else sign}{abs(shown):.{self.digits}f}"

    def change(self, amount: float | None) -> str:
        """A difference with its sign, such as `−2.5 points`."""
        if amount is None:
            return MISSING
        return self.number(amount, signed=True) + (" points" if self.unit == "%" else self.unit)


def _of_speech(name: str, title: str, meaning: str, unit: str = "", scale: float = 1.0) -> MeasureWords:
    return MeasureWords(name, title, meaning, unit, scale, differs_in_release_1=True)


MEASURES = (
    _of_speech("speaking_share", "Speaking time", "as a share of valid time", "%", 100),
    _of_speech("pressed_share", "Pressed voice", "as a share of decided speech", "%", 100),
    _of_speech("undecided_share", "Undecided", "as a share of speaking time", "%", 100),
    _of_speech("coughs_per_hour", "Coughs", "per valid hour"),
    _of_speech("throat_clears_per_hour", "Throat clears", "per valid hour"),
    _of_speech("active_share", "Muscle activity", "as a share of valid time", "%", 100),
    MeasureWords(
        "median_frequency_hz", "Median frequency", "can fall as muscles tire", " Hz", topic="muscle"
    ),
    MeasureWords(
        "beta_coherence", "Beta coherence", "left with right, 15 to 35 Hz", digits=3, topic="muscle"
    ),
    MeasureWords("load_p10_percent", "Static load", "10th percentile, of the reference", "%", topic="load"),
    MeasureWords("load_p50_percent", "Median load", "50th percentile, of the reference", "%", topic="load"),
    MeasureWords("load_p90_percent", "Peak load", "90th percentile, of the reference", "%", topic="load"),
    MeasureWords("resting_percent", "Resting tension", "at rest, of the reference", "%", topic="load"),
    MeasureWords(
        "phonation_share", "Phonation time", "as a share of the sensor's time", "%", 100, topic="voice"
    ),
    MeasureWords("kilocycles_per_hour", "Cycle dose", "thousand cycles an hour", digits=0, topic="voice"),
    MeasureWords("distance_m_per_hour", "Distance dose", "an hour", " m", digits=0, topic="voice"),
    MeasureWords("f0_mode_hz", "Pitch", "the mode of f0", " Hz", digits=0, topic="voice"),
    MeasureWords("f0_sd_semitones", "Pitch spread", "SD of f0, in semitones", digits=2, topic="voice"),
    MeasureWords("level_spl_db", "Level", "mean SPL at 30 cm", " dB", topic="voice"),
    MeasureWords(
        "level_relative_db", "Relative level", "mean, not calibrated", " dB", topic="voice", steady=False
    ),
    MeasureWords("level_skew", "Level skew", "below 0 leans to loud", digits=2, topic="voice"),
    MeasureWords("cpp_db", "CPP", "mean cepstral peak prominence", " dB", topic="voice"),
    MeasureWords("h1_h2_mode_db", "H1-H2", "mode", " dB", topic="voice"),
    MeasureWords("h1_h2_sd_db", "H1-H2 spread", "SD", " dB", digits=2, topic="voice"),
)
MEASURE = {words.name: words for words in MEASURES}
MUSCLE_EFFORT = MeasureWords(
    "muscle_effort_percent",
    "Muscle effort",
    "against the baseline at equal level and pitch; a research measure",
    "%",
    topic="voice",
)


def measures_taken(*spans: Measured) -> list[MeasureWords]:
    """The measures to show: those of speech and muscles always, and the rest if one of the spans has them."""
    return [
        words
        for words in MEASURES
        if words.topic in ("speech", "muscle") or any(words.amount(span) is not None for span in spans)
    ]


def trigger_words(trigger: FeedbackTrigger) -> str:
    """What a cue was for, such as `High muscle level`."""
    return TRIGGER_WORDS[trigger]


def phase_words(phase: str | None) -> str:
    """A phase of the study, such as `Follow-up`. None is outside them all."""
    return MISSING if phase is None else _PHASES[phase]


def label_words(label: str) -> str:
    """A gesture's or a trial's label, such as `Throat clear`. One that is not known stays as it is."""
    return _LABELS.get(label, label)


def channel_words(channel: str) -> str:
    """Where a channel's electrodes are. A name that is not known stays as it is."""
    return _CHANNELS.get(channel, channel)


def fault_words(fault: str) -> str:
    """What is wrong with a channel, such as `loose electrode`."""
    return _FAULTS.get(fault, fault)


def duration_words(seconds: float | None) -> str:
    """`7 h 05 min`, `12 min` or `40 s`."""
    if seconds is None:
        return MISSING
    if 0 < round(seconds) < 60:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def day_words(day: date, *, year: bool = False) -> str:
    """`Mon 9 Mar`, or `Monday 9 March 2026` with the year."""
    return f"{day:%A} {day.day} {day:%B %Y}" if year else f"{day:%a} {day.day} {day:%b}"


def date_words(day: date) -> str:
    """`Mon 9 Mar 2026`."""
    return f"{day_words(day)} {day.year}"


def period_words(first: date, last: date) -> str:
    """`Mon 9 Mar to Sun 15 Mar 2026`, or the one day in full."""
    if first == last:
        return day_words(first, year=True)
    return f"{day_words(first) if first.year == last.year else date_words(first)} to {date_words(last)}"
