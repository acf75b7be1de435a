"""A day in even steps, for drawing. Times are hours since the day began, so a clock change bends nothing."""

from dataclasses import dataclass, fields, replace
from typing import Literal

import numpy as np

from echo_host.statistics.descriptive import share_of
from echo_host.study.review.days import Day
from echo_host.study.review.ledger import Sums
from echo_host.study.review.measures import HOUR_S, SpanMeasures, TimeAccount, is_release_1
from echo_shared.protocol.records import Cue, Marker

MarkKind = Literal["cough", "throat_clear", "marker", "cue", "cue_withheld"]
MissingKind = Literal["off", "paused", "gap", "bad"]
MISSING_KINDS: tuple[MissingKind, ...] = ("off", "paused", "gap", "bad")
TREND_STEP_MIN = 30
MAX_DRAWN_DAYS = 14
_VISIBLE_SHARE = 0.02
_TOUCHING_H = 1e-3


@dataclass(frozen=True)
class TimelineMark:
    """`event` is the key of a gesture, `note` a marker's text or a cue's reason, and `trigger` a cue's."""

    kind: MarkKind
    hour: float
    clock: str
    event: int | None = None
    note: str = ""
    trigger: str | None = None


@dataclass(frozen=True)
class TimelineStep:
    """`valid` to `off` are shares of the step, and add up to 1. The rest are shares of its valid time.

    `voicing` is the released name of `speaking`, and also has the figure of a wearable on release 1.
    `phonation` is a share of the voice sensor's good time. `counted` has the labels that could be reported.
    """

    hour: float
    clock: str
    valid: float
    bad: float
    paused: float
    gap: float
    off: float
    active: float | None
    voicing: float | None
    pressed: float | None
    speaking: float | None
    undecided: float | None
    phonation: float | None
    counted: tuple[str, ...]


@dataclass(frozen=True)
class MissingSpan:
    """Where missing time is drawn, on the screen and on paper. Its place is exact to a step."""

    kind: MissingKind
    from_hour: float
    to_hour: float


@dataclass(frozen=True)
class TrendPoint:
    """Some fields of `SpanMeasures`, over the half hour around `hour`."""

    hour: float
    clock: str
    median_frequency_hz: float | None
    beta_coherence: float | None
    beta_limit: float | None
    load_p50_percent: float | None
    resting_percent: float | None
    f0_mode_hz: float | None
    level_spl_db: float | None
    level_relative_db: float | None
    cpp_db: float | None


TREND_MEASURES = tuple(field.name for field in fields(TrendPoint) if field.name not in ("hour", "clock"))


@dataclass(frozen=True)
class Timeline:
    """`hour` is the start of a step and the middle of a trend point. `work` has (from, to) in hours."""

    day: str
    hours: float
    step_min: int
    steps: tuple[TimelineStep, ...]
    trend: tuple[TrendPoint, ...]
    marks: tuple[TimelineMark, ...]
    work: tuple[tuple[float, float], ...]
    missing: tuple[MissingSpan, ...]
    time_zone: str
    times_estimated: bool


def timeline(day: Day, step_min: int = 5, *, with_trend: bool = True) -> Timeline:
    """Lay a day out for drawing.

    Args:
        day: The day.
        step_min: The minutes in a step.
        with_trend: Whether to work out the half-hour trends, which take most of the time.

    Returns:
        Its steps, marks, missing time and working hours.
    """
    edges_s = _edges_s(day, step_min)
    totals = zip(edges_s[:-1], day.ledger.between(edges_s), strict=True)
    steps = tuple(_step(*_place(day, start_s), sums) for start_s, sums in totals)
    hours = _hour(day, day.stop_s)
    return Timeline(
        day=day.date.isoformat(),
        hours=hours,
        step_min=step_min,
        steps=steps,
        trend=_trend(day) if with_trend else (),
        marks=_marks(day),
        work=tuple((_hour(day, start), _hour(day, stop)) for start, stop in day.wearer.work_spans(day.date)),
        missing=_missing(steps, hours),
        time_zone=day.wearer.time_zone,
        times_estimated=day.times_estimated,
    )


def _hour(day: Day, time_s: float) -> float:
    return round((time_s - day.start_s) / HOUR_S, 5)


def _place(day: Day, time_s: float) -> tuple[float, str]:
    return _hour(day, time_s), f"{day.wearer.local(time_s):%H:%M}"


def _edges_s(day: Day, step_min: int) -> list[float]:
    return [*np.arange(day.start_s, day.stop_s, 60.0 * step_min).tolist(), day.stop_s]


def _marks(day: Day) -> tuple[TimelineMark, ...]:
    marks = []
    for event in day.events:
        if event.label == "cough":
            marks.append(TimelineMark("cough", *_place(day, event.time_s), event.key))
        elif event.label == "throat_clear":
            marks.append(TimelineMark("throat_clear", *_place(day, event.time_s), event.key))
    for marker in day.records(Marker):
        marks.append(TimelineMark("marker", *_place(day, marker.time_s), note=marker.record.note))
    for cue in day.records(Cue):
        kind: MarkKind = "cue" if cue.record.given else "cue_withheld"
        marks.append(
            TimelineMark(kind, *_place(day, cue.time_s), note=cue.record.reason, trigger=cue.record.trigger)
        )
    return tuple(sorted(marks, key=lambda mark: mark.hour))


def _step(hour: float, clock: str, sums: Sums) -> TimelineStep:
    spent = TimeAccount.of(sums)
    parts_s = (spent.valid_s, spent.wear_s - spent.valid_s, spent.pause_s, spent.gap_s, spent.off_s)
    valid, bad, paused, gap, off = (round(part_s / spent.total_s, 4) for part_s in parts_s)
    speaking = voicing = share_of(sums.speaking_s, sums.speech_valid_s)
    pressed = undecided = None
    if is_release_1(sums):
        voicing = share_of(sums.release_1_speaking_s, sums.release_1_valid_s)
        if sums.release_1_decided_s or not sums.release_1_speaking_s:
            pressed = share_of(sums.release_1_pressed_s, sums.release_1_valid_s)
    elif sums.pressed_valid_s:
        pressed = share_of(sums.pressed_s, sums.speech_valid_s)
        undecided = share_of(max(0.0, sums.speaking_s - sums.decided_s), sums.speech_valid_s)
    countable_s = {"cough": sums.cough_valid_s, "throat_clear": sums.throat_clear_valid_s}
    return TimelineStep(
        *(hour, clock, valid, bad, paused, gap, off),
        active=share_of(sums.active_s, sums.valid_s),
        voicing=voicing,
        pressed=pressed,
        speaking=speaking,
        undecided=undecided,
        phonation=share_of(sums.phonation_s, sums.sensor_valid_s),
        counted=tuple(label for label, valid_s in countable_s.items() if valid_s),
    )


def _missing(steps: tuple[TimelineStep, ...], hours: float) -> tuple[MissingSpan, ...]:
    """A step that is partly missing is covered for that part of its width."""
    spans: list[MissingSpan] = []
    for step, end_hour in zip(steps, [*(step.hour for step in steps[1:]), hours], strict=True):
        length_h, reached_h = end_hour - step.hour, step.hour
        kinds = [kind for kind in MISSING_KINDS if getattr(step, kind) >= _VISIBLE_SHARE]
        if spans and spans[-1].kind in kinds and step.hour - spans[-1].to_hour < _TOUCHING_H:
            kinds.remove(spans[-1].kind)
            reached_h += length_h * getattr(step, spans[-1].kind)
            spans[-1] = replace(spans[-1], to_hour=round(reached_h, 5))
        reached_h += length_h * step.valid
        for kind in kinds:
            from_h, reached_h = reached_h, reached_h + length_h * getattr(step, kind)
            spans.append(MissingSpan(kind, round(from_h, 5), round(reached_h, 5)))
    return tuple(spans)


def _trend(day: Day) -> tuple[TrendPoint, ...]:
    edges_s = _edges_s(day, TREND_STEP_MIN)
    points = []
    for start_s, totals in zip(edges_s[:-1], day.totals_between(edges_s), strict=True):
        measures = SpanMeasures.of(totals)
        values = {name: getattr(measures, name) for name in TREND_MEASURES}
        points.append(TrendPoint(*_place(day, start_s + 60 * TREND_STEP_MIN / 2), **values))
    return tuple(points)
