"""From people's valid days to the answers that a study asks for. The person is the unit throughout."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations
from statistics import fmean

import numpy as np

from echo_host.statistics.mixed import benjamini_hochberg
from echo_host.statistics.repeated import PeopleEstimate, difference, mean_over_people, slope_within_people
from echo_host.store import Store
from echo_host.study.custody import attention
from echo_host.study.phases import PHASES, Phase
from echo_host.study.result.observations import Observation, Participant, Rule, observe
from echo_host.study.wording import MEASURES, MUSCLE_EFFORT, MeasureWords

FATIGUE = MeasureWords("fatigue", "Fatigue", "own rating, as 0 to 10")
ANALYSED = {words.name: words for words in (*MEASURES[:2], FATIGUE, *MEASURES[2:], MUSCLE_EFFORT)}
MIN_RATED_DAYS = 3
MIN_PEOPLE = 2


@dataclass(frozen=True)
class InPhase:
    """A group's mean in a phase, or its change from the baseline to that phase.

    With `against`, it is the group's change less that other group's.
    """

    group: str
    phase: Phase
    estimate: PeopleEstimate
    against: str | None = None


@dataclass(frozen=True)
class FeedbackEffect:
    """The change from baseline to the feedback phase in those who were cued.

    If `controlled`, the same change in those who were not has been taken off: `estimate` is then
    `change_with` less `change_without`. `p_adjusted` is Benjamini and Hochberg's over all measures.
    """

    estimate: PeopleEstimate
    controlled: bool
    change_with: float
    change_without: float | None = None
    p_adjusted: float | None = None


@dataclass(frozen=True)
class WorkAndLeisure:
    """Over the days that have both. `difference` is work less leisure."""

    work: PeopleEstimate
    leisure: PeopleEstimate
    difference: PeopleEstimate


@dataclass(frozen=True)
class FatigueRelation:
    """`estimate` is how much higher a person rates a day on which the measure is `step` above their usual.

    `step` is the measure's standard deviation within people.
    """

    step: float
    estimate: PeopleEstimate


@dataclass(frozen=True)
class MeasureResult:
    """All answers for one measure, in the units of `SpanMeasures`. An answer that no data supports is None.

    Attributes:
        release_1: Whether it rests on wearables on release 1, as it does only if no newer one measured it.
        release_1_days: Days from such wearables that were left out, because newer ones measured it.
        people: Each person's plain mean in each phase.
    """

    name: str
    release_1: bool
    release_1_days: int
    means: tuple[InPhase, ...]
    changes: tuple[InPhase, ...]
    feedback: FeedbackEffect | None
    work_and_leisure: WorkAndLeisure | None
    fatigue: FatigueRelation | None
    people: dict[str, dict[str, float]]


@dataclass(frozen=True)
class StudyResult:
    """`groups` has the pseudonyms of those who count, and `people` everybody who is enrolled.

    `unassigned` has sentences on the data that is nobody's, and so is not in the result.
    """

    rule: Rule
    simulated: bool
    first_day: date | None
    last_day: date | None
    valid_days: int
    groups: dict[str, list[str]]
    people: tuple[Participant, ...]
    measures: tuple[MeasureResult, ...]
    unassigned: tuple[str, ...]


def study_result(
    store: Store, rule: Rule, *, max_new_days: float = math.inf, show_progress: bool = False
) -> StudyResult:
    """Analyse the whole study.

    Args:
        store: The study.
        rule: Which days and people count.
        max_new_days: Give up with `NotSummarisedError` rather than summarise more days than this.
        show_progress: Whether to tell the terminal how many wearers have been read.

    Returns:
        The result. With no valid days it has no measures, and says who was left out.
    """
    people, observations = observe(store, rule, max_new_days=max_new_days, show_progress=show_progress)
    included = [person for person in people if person.left_out is None]
    groups = defaultdict(list)
    for person in included:
        groups[person.phases.group or ""].append(person.wearer)
    groups_in_order = dict(sorted(groups.items()))
    cued = {person.wearer for person in included if person.cued}
    taken = [words for name, words in ANALYSED.items() if any(name in day.whole for day in observations)]
    measures = [analyse_measure(words, observations, groups_in_order, cued) for words in taken]
    return StudyResult(
        rule=rule,
        simulated=any(person.simulated for person in included),
        first_day=min((day.day for day in observations), default=None),
        last_day=max((day.day for day in observations), default=None),
        valid_days=len(observations),
        groups=groups_in_order,
        people=tuple(people),
        measures=tuple(_with_adjusted_p(measures)),
        unassigned=tuple(attention(store)),
    )


def analyse_measure(
    words: MeasureWords, observations: Sequence[Observation], groups: dict[str, list[str]], cued: set[str]
) -> MeasureResult:
    """Answer every question for one measure.

    Args:
        words: The measure.
        observations: Everybody's valid days.
        groups: The pseudonyms in each group.
        cued: The pseudonyms of those who had feedback.

    Returns:
        The answers.
    """
    name = words.name
    measured = [day for day in observations if name in day.whole]
    newer = [day for day in measured if not (day.release_1 and words.differs_in_release_1)]
    days = newer or measured
    means = []
    for group, members in groups.items():
        for phase in PHASES:
            if own := [day for day in days if day.phase == phase and day.wearer in members]:
                mean = mean_over_people([day.wearer for day in own], [day.whole[name] for day in own])
                means.append(InPhase(group, phase, mean))
    return MeasureResult(
        name=name,
        release_1=not newer,
        release_1_days=len(measured) - len(days),
        means=tuple(means),
        changes=tuple(_group_changes(name, days, groups)),
        feedback=feedback_effect(name, days, cued),
        work_and_leisure=_work_and_leisure(name, days),
        fatigue=None if words is FATIGUE else fatigue_relation(name, days),
        people=_person_means(name, days),
    )


def feedback_effect(name: str, days: Sequence[Observation], cued: Collection[str]) -> FeedbackEffect | None:
    """The effect on the measure `name`, which all of `days` have. None if nobody who was `cued` has both phases."""
    change = _change(name, [day for day in days if day.wearer in cued], "feedback")
    if change is None:
        return None
    control = _change(name, [day for day in days if day.wearer not in cued], "feedback")
    if control is None or control.people < MIN_PEOPLE:
        return FeedbackEffect(change, controlled=False, change_with=change.value)
    return FeedbackEffect(
        difference(change, control), controlled=True, change_with=change.value, change_without=control.value
    )


def _change(name: str, days: Sequence[Observation], phase: Phase) -> PeopleEstimate | None:
    """From the baseline to `phase`, in the people who have days of both.

    It allows for days off, or a baseline that fell on a weekend would make every later phase a rise.
    """
    in_both = {day.wearer for day in days if day.phase == "baseline"}
    in_both &= {day.wearer for day in days if day.phase == phase}
    used = [day for day in days if day.wearer in in_both and day.phase in ("baseline", phase)]
    if not used:
        return None
    later = [float(day.phase == phase) for day in used]
    days_off = [float(not day.working_day) for day in used]
    values = [day.whole[name] for day in used]
    return slope_within_people([day.wearer for day in used], later, values, days_off)


def _group_changes(name: str, days: Sequence[Observation], groups: dict[str, list[str]]) -> Iterable[InPhase]:
    for phase in PHASES[1:]:
        changes = {}
        for group, members in groups.items():
            if change := _change(name, [day for day in days if day.wearer in members], phase):
                changes[group] = change
                yield InPhase(group, phase, change)
        for first, second in combinations(changes, 2):
            yield InPhase(first, phase, difference(changes[first], changes[second]), against=second)


def _work_and_leisure(name: str, days: Sequence[Observation]) -> WorkAndLeisure | None:
    both = [day for day in days if name in day.work and name in day.leisure]
    if not both:
        return None
    people = [day.wearer for day in both]
    work, leisure = [day.work[name] for day in both], [day.leisure[name] for day in both]
    more_at_work = [at_work - at_leisure for at_work, at_leisure in zip(work, leisure, strict=True)]
    return WorkAndLeisure(*(mean_over_people(people, values) for values in (work, leisure, more_at_work)))


def fatigue_relation(name: str, days: Sequence[Observation]) -> FatigueRelation | None:
    """How ratings follow the measure `name`, which all of `days` have. None if nobody has enough of both."""
    by_person = defaultdict(list)
    for day in days:
        if FATIGUE.name in day.whole:
            by_person[day.wearer].append(day)
    used: list[Observation] = []
    squares, freedom = 0.0, 0
    for own in by_person.values():
        values = np.array([day.whole[name] for day in own])
        if len(own) >= MIN_RATED_DAYS and np.ptp(values) > 1e-9 * np.abs(values).max():
            used += own
            squares += float(values.var()) * len(own)
            freedom += len(own) - 1
    if not used:
        return None
    step = (squares / freedom) ** 0.5
    steps, rated = [day.whole[name] / step for day in used], [day.whole[FATIGUE.name] for day in used]
    return FatigueRelation(step, slope_within_people([day.wearer for day in used], steps, rated))


def _person_means(name: str, days: Sequence[Observation]) -> dict[str, dict[str, float]]:
    values: dict[str, dict[str, list[float]]] = {}
    for day in days:
        values.setdefault(day.wearer, {}).setdefault(day.phase, []).append(day.whole[name])
    return {wearer: {phase: fmean(own) for phase, own in phases.items()} for wearer, phases in values.items()}


def _with_adjusted_p(measures: Sequence[MeasureResult]) -> Iterable[MeasureResult]:
    p_values = [measure.feedback.estimate.p if measure.feedback else None for measure in measures]
    adjusted = benjamini_hochberg(np.array(p_values, dtype=float)).tolist()
    for measure, p, p_adjusted in zip(measures, p_values, adjusted, strict=True):
        if measure.feedback and p is not None:
            measure = replace(measure, feedback=replace(measure.feedback, p_adjusted=p_adjusted))
        yield measure
