"""Which people and days enter the study's result, with each day's measures, and why the rest do not."""

import math
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from datetime import date
from statistics import fmean

from echo_host.store import Store
from echo_host.study.diary import ratings
from echo_host.study.diary.scales import ANY_SCALE, Scale
from echo_host.study.diary.stored import scale_of
from echo_host.study.people import Wearer, wearers
from echo_host.study.phases import PHASES, Phase, Phases
from echo_host.study.review.baseline import BaselineDays
from echo_host.study.review.days import Day, worn_days
from echo_host.study.review.measures import HOUR_S
from echo_host.study.review.summary import DayPart, DaySummary
from echo_host.study.wording import MEASURES, MUSCLE_EFFORT
from echo_shared.errors import InputError
from echo_shared.notices import progress
from echo_shared.words import counted

MIN_PART_S = 1800.0
MIN_DECIDED_S = 60.0
FATIGUE_SCALE = Scale(0, 10)
Values = dict[str, float]


@dataclass(frozen=True)
class Rule:
    """A valid day has `valid_hours` of valid time, and a person counts with `min_days` valid days."""

    valid_hours: float = 4.0
    min_days: int = 2

    def __post_init__(self) -> None:
        if not 0 < self.valid_hours <= 24:
            raise InputError(
                f"A valid day cannot need {self.valid_hours:g} hours; choose above 0 and up to 24."
            )
        if not 1 <= self.min_days <= 365:
            raise InputError(f"A person cannot need {self.min_days} valid days; choose 1 to 365.")


@dataclass(frozen=True)
class Observation:
    """One person's valid day. `whole`, `work` and `leisure` have the measures that were taken, by name."""

    wearer: str
    day: date
    phase: Phase
    release_1: bool
    whole: Values
    work: Values
    leisure: Values
    working_day: bool = True


@dataclass(frozen=True)
class Participant:
    """A wearer's part in the result.

    Attributes:
        phases: Their group and dates, as entered or as taken from their feedback schedule.
        cued: Whether feedback was scheduled, or a cue was given, on a valid day of their feedback phase.
        unscheduled_days: Days on which their device gave cues that their schedule does not have.
        valid_days: How many they have in each phase.
        days_left_out: How many days of wear do not count, for each reason.
        estimated_days: Valid days with estimated times, which do not enter work against leisure.
        left_out: Why none of their days counts, or None if they are in the result.
    """

    wearer: str
    phases: Phases
    cued: bool
    unscheduled_days: int
    simulated: bool
    valid_days: dict[str, int]
    days_left_out: dict[str, int]
    estimated_days: int
    left_out: str | None


class NotSummarisedError(Exception):
    """More days have yet to be summarised than the caller would wait for."""


def observe(
    store: Store, rule: Rule, *, max_new_days: float = math.inf, show_progress: bool = False
) -> tuple[list[Participant], list[Observation]]:
    """Everybody who is enrolled, and the valid days of those who count. The arguments are `study_result`'s."""
    enrolled = wearers(store)
    has_real = any(wearer.simulated_seed is None for wearer in enrolled)
    people, observations, new_days = [], [], 0
    for done, wearer in enumerate(enrolled, 1):
        worn = deque(Day(store, wearer, day) for day in worn_days(store, wearer))
        new_days += sum(not day.is_summarised for day in worn)
        if new_days > max_new_days:
            raise NotSummarisedError
        person, days = _observe_wearer(store, wearer, worn, rule, has_real)
        if show_progress:
            progress("Reading wearers' days", done, len(enrolled))
        people.append(person)
        if person.left_out is None:
            observations += days
    return people, observations


def _observe_wearer(
    store: Store, wearer: Wearer, unread: deque[Day], rule: Rule, beside_real_people: bool
) -> tuple[Participant, list[Observation]]:
    """Each day is taken out of `unread`, so that its records do not stay in memory."""
    baseline, fatigue = BaselineDays(store, wearer), _fatigue_by_day(store, wearer)
    days: list[Observation] = []
    reasons: Counter[str] = Counter()
    scheduled_on: dict[date, bool] = {}  # Has the days with feedback only.
    estimated, simulated = 0, wearer.simulated_seed is not None
    while unread:
        day = unread.popleft()
        worn, phase = day.date, baseline.phases.phase_on(day.date)
        if phase is None:
            reasons["outside the phases"] += 1
            continue
        # A schedule that was switched off afterwards no longer shows the cues that were given.
        scheduled = wearer.feedback.mode_on(worn) != "off"
        if scheduled or any(cue.given for cue in day.summary.cues):
            scheduled_on[worn] = scheduled
        if phase == "baseline" and worn in scheduled_on:
            reasons["with feedback in the baseline"] += 1
            continue
        if round(day.valid_s(), 3) < rule.valid_hours * HOUR_S:
            reasons["too short"] += 1
            continue
        whole, work, leisure = _measure_day(day.summary, baseline)
        if worn in fatigue:
            whole["fatigue"] = fatigue[worn]
        if day.times_estimated:
            estimated += 1
            work = leisure = {}
        simulated |= day.simulated
        working_day = worn.weekday() in wearer.work.days
        release_1 = day.summary.whole.measures.release_1
        days.append(Observation(wearer.pseudonym, worn, phase, release_1, whole, work, leisure, working_day))
    left_out = None
    if wearer.simulated_seed is not None and beside_real_people:
        left_out = "simulated, in a study of real people"
    elif len(days) < rule.min_days:
        left_out = counted(len(days), "valid day") if days or reasons else "no wear"
    person = Participant(
        wearer=wearer.pseudonym,
        phases=baseline.phases,
        cued=any(day.phase == "feedback" and day.day in scheduled_on for day in days),
        unscheduled_days=list(scheduled_on.values()).count(False),
        simulated=simulated,
        valid_days={phase: sum(day.phase == phase for day in days) for phase in PHASES},
        days_left_out=dict(reasons),
        estimated_days=estimated,
        left_out=left_out,
    )
    return person, days


def _measure_day(summary: DaySummary, baseline: BaselineDays) -> tuple[Values, Values, Values]:
    """Its measures: whole, at work and at leisure."""
    whole = _values(summary.whole)
    effort = baseline.muscle_effort(summary.whole.totals)
    if effort and effort.change_percent is not None:
        whole[MUSCLE_EFFORT.name] = effort.change_percent
    parts = []
    for part in (summary.work, summary.leisure):
        alike = part.measures.release_1 == summary.whole.measures.release_1
        parts.append(_values(part) if alike and part.measures.valid_s >= MIN_PART_S else {})
    return whole, parts[0], parts[1]


def _values(part: DayPart) -> Values:
    totals, measures = part.totals, part.measures
    amounts = {words.name: words.amount(measures) for words in MEASURES if words.steady}
    decided_s = totals.sums.release_1_decided_s if measures.release_1 else totals.sums.decided_s
    if decided_s < MIN_DECIDED_S:
        del amounts["pressed_share"]
    return {name: amount for name, amount in amounts.items() if amount is not None}


def _fatigue_by_day(store: Store, wearer: Wearer) -> dict[date, float]:
    """Each day's mean rating on `FATIGUE_SCALE`. Unstated scales are 0 to 10, or 0 to 100 if a rating is higher."""
    diary = ratings(store, wearer.pseudonym)
    fits = all(FATIGUE_SCALE.holds(rating.fatigue) for rating in diary)
    low, high = scale_of(diary) or (FATIGUE_SCALE if fits else ANY_SCALE)
    by_day = defaultdict(list)
    for rating in diary:
        by_day[rating.day].append(FATIGUE_SCALE.high * (rating.fatigue - low) / (high - low))
    return {day: fmean(values) for day, values in by_day.items()}
