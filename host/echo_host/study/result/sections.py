"""The study's result in sentences and tables. The page and the printed report show the same sections."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from echo_host.statistics.repeated import PeopleEstimate
from echo_host.study.phases import PHASES
from echo_host.study.result.analysis import (
    ANALYSED,
    FATIGUE,
    MIN_PEOPLE,
    MIN_RATED_DAYS,
    InPhase,
    MeasureResult,
    StudyResult,
)
from echo_host.study.result.observations import MIN_DECIDED_S, MIN_PART_S, Participant
from echo_host.study.review.notes import RELEASE_1
from echo_host.study.review.tables import TextTable
from echo_host.study.wording import (
    MISSING,
    RELEASE_1_MARK,
    MeasureWords,
    duration_words,
    phase_words,
)
from echo_shared.words import counted

PRIMARY = "pressed_share"
_FEW_PEOPLE = 6
_UNEQUAL_BASELINES = 1.5


@dataclass(frozen=True)
class Section:
    """`paragraphs` come before the tables, and `note` after them."""

    id: str
    title: str
    paragraphs: Sequence[str]
    tables: Sequence[TextTable] = ()
    note: str = ""


def cautions(result: StudyResult) -> list[str]:
    """What a reader must know before they believe the result."""
    found = []
    included = sum(map(len, result.groups.values()))
    if 0 < included < _FEW_PEOPLE:
        found.append(f"With {counted(included, 'person', 'people')}, intervals are wide or missing.")
    if any(measure.release_1 for measure in result.measures):
        found.append(RELEASE_1)
    if days := max((measure.release_1_days for measure in result.measures), default=0):
        found.append(
            f"Speech, coughs and activity leave out {counted(days, 'valid day')} from wearables with ECHO's "
            "first release, which measure them differently."
        )
    if days := sum(person.estimated_days for person in result.people if person.left_out is None):
        found.append(
            f"Times are estimates on {counted(days, 'valid day')}. They are left out of work against leisure, "
            "and may lie in the wrong phase."
        )
    if names := [
        person.wearer for person in result.people if person.unscheduled_days and not person.left_out
    ]:
        found.append(
            f"Cues were given outside the feedback schedule to {', '.join(names)}. Such a day counts as one with "
            "feedback. Check their schedule, their group and their phases."
        )
    found += _unequal_baselines(result)
    if result.unassigned:
        found.append(
            f"{' '.join(result.unassigned)} Such data is left out until it is given to a wearer, under Custody."
        )
    return found


def _unequal_baselines(result: StudyResult) -> list[str]:
    """Those without feedback get an automatic baseline, which need not be as long as the others'."""
    compared = [
        person
        for person in result.people
        if not person.left_out and person.valid_days["baseline"] and person.valid_days["feedback"]
    ]
    with_cues = [person.valid_days["baseline"] for person in compared if person.cued]
    without = [person.valid_days["baseline"] for person in compared if not person.cued]
    if not with_cues or len(without) < MIN_PEOPLE:
        return []
    lengths = median(with_cues), median(without)
    if max(lengths) < _UNEQUAL_BASELINES * min(lengths):
        return []
    return [
        f"The baselines differ in length: their median in valid days is {lengths[0]:g} with feedback and "
        f"{lengths[1]:g} without. A drift over time, such as getting used to the device, can then pass for an "
        "effect. To compare like with like, set “Feedback phase from” under Groups and phases."
    ]


def sections(result: StudyResult) -> list[Section]:
    """The result's sections in reading order. With no valid days, only who was left out."""
    if not result.measures:
        return [_people(result)]
    return [_feedback(result), _groups(result), _work(result), _fatigue(result), _people(result), _METHOD]


def headline(result: StudyResult) -> str:
    """What feedback did to pressed voice, in a sentence or two."""
    if not result.measures:
        return "Nobody has enough valid days yet, so there is no result."
    primary = next((measure for measure in result.measures if measure.name == PRIMARY), None)
    if primary is None:
        return "Pressed voice was not measured, so the effect of feedback on it is not known."
    if primary.feedback is None:
        return (
            "The effect of feedback is not known: nobody who had feedback has pressed voice measured both in a "
            "baseline and in a feedback phase."
        )
    words, effect = ANALYSED[PRIMARY], primary.feedback.estimate
    against = "against those without feedback" if primary.feedback.controlled else "from the baseline"
    sentence = (
        f"With feedback, pressed voice{RELEASE_1_MARK if primary.release_1 else ''} changed by "
        f"{words.change(effect.value)} {against}, in {counted(effect.people, 'person', 'people')}"
    )
    if effect.low is None or effect.high is None:
        return f"{sentence}. That is too few, or too alike, to give an interval."
    low, high = (words.number(limit, signed=True) for limit in (effect.low, effect.high))
    sentence += f" (95% interval {low} to {high})."
    if not effect.differs_from_zero:
        return f"{sentence} The interval includes zero, so no effect is shown."
    if primary.feedback.controlled:
        return f"{sentence} Chance is an unlikely explanation."
    return f"{sentence} With nobody to compare with, time alone could explain it."


def _title(measure: MeasureResult, *, change: bool = False) -> str:
    words = ANALYSED[measure.name]
    unit = "points" if change and words.unit == "%" else words.short_unit
    return words.title + (RELEASE_1_MARK if measure.release_1 else "") + (f" ({unit})" if unit else "")


def _interval(words: MeasureWords, estimate: PeopleEstimate | None, *, signed: bool = False) -> str:
    if estimate is None:
        return MISSING
    value = words.number(estimate.value, signed=signed)
    if estimate.low is None or estimate.high is None:
        return value
    return f"{value} ({words.number(estimate.low, signed=signed)} to {words.number(estimate.high, signed=signed)})"


def _p(p: float | None) -> str:
    if p is None:
        return MISSING
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _how_it_comes_about(result: StudyResult) -> list[str]:
    """The headline's figure is of people's own changes, and so need not follow from the groups' means."""
    effect = next((measure.feedback for measure in result.measures if measure.name == PRIMARY), None)
    if effect is None:
        return []
    changes = f"It changed by {ANALYSED[PRIMARY].change(effect.change_with)} in those with feedback"
    if effect.change_without is not None:
        changes += f", and by {ANALYSED[PRIMARY].change(effect.change_without)} in those without"
    return [
        f"{changes}. A change compares each person with themselves and allows for days off, so it can differ "
        "from what the means of the phases below suggest."
    ]


def _feedback(result: StudyResult) -> Section:
    effects = [(measure, measure.feedback) for measure in result.measures if measure.feedback]
    if not effects:
        return Section("feedback", "The effect of feedback", [headline(result)])
    header = [
        "Measure",
        "Change with feedback",
        "Without",
        "Effect (95% interval)",
        "p",
        "Adjusted p",
        "People",
    ]
    rows = []
    for measure, effect in effects:
        words = ANALYSED[measure.name]
        rows.append(
            [
                _title(measure, change=True),
                words.number(effect.change_with, signed=True),
                MISSING
                if effect.change_without is None
                else words.number(effect.change_without, signed=True),
                _interval(words, effect.estimate, signed=True),
                _p(effect.estimate.p),
                _p(effect.p_adjusted),
                str(effect.estimate.people),
            ]
        )
    return Section(
        "feedback",
        "The effect of feedback",
        [headline(result), *_how_it_comes_about(result)],
        [TextTable("Effect of feedback", header, rows, labels=1)],
        "The effect is the change from baseline to the feedback phase in those who had feedback, less the same "
        "change in those who had none, if two or more did. Pressed voice is the main measure. One measure in "
        "twenty has p under 0.05 by chance, so judge the others by the adjusted p. Unless people were given "
        "feedback at random, something else may lie behind a difference.",
    )


def _groups(result: StudyResult) -> Section:
    phases = [
        phase
        for phase in PHASES
        if any(mean.phase == phase for measure in result.measures for mean in measure.means)
    ]
    means, changes = [], []
    for measure in result.measures:
        means += _rows_by_group(measure, measure.means, phases, change=False)
        changes += _rows_by_group(
            measure, measure.changes, phases[1:] if "baseline" in phases else (), change=True
        )
    sizes = "; ".join(
        f"{group}: {counted(len(names), 'person', 'people')}" for group, names in result.groups.items()
    )
    tables = [TextTable("Means by group and phase", ["Mean", "Group", *map(phase_words, phases)], means, 2)]
    if changes:
        header = ["Change from baseline", "Group", *map(phase_words, phases[1:])]
        tables.append(TextTable("Changes from baseline", header, changes, labels=2))
    return Section(
        "groups",
        "Each measure by group and phase",
        [f"{sizes}. Each figure has its 95% interval, and n is the number of people behind it."],
        tables,
        "A change is of the people who have valid days in both phases, and allows for how many of those "
        "were days off. So it can differ from the two means.",
    )


def _rows_by_group(
    measure: MeasureResult, found: Sequence[InPhase], phases: Sequence[str], *, change: bool
) -> list[list[str]]:
    by_group: dict[str, dict[str, str]] = {}
    for cell in sorted(found, key=lambda cell: cell.against is not None):
        group = cell.group if cell.against is None else f"{cell.group} − {cell.against}"
        text = _interval(ANALYSED[measure.name], cell.estimate, signed=change)
        by_group.setdefault(group, {})[cell.phase] = f"{text}, n={cell.estimate.people}"
    return [
        [_title(measure, change=change), group, *(cells.get(phase, MISSING) for phase in phases)]
        for group, cells in by_group.items()
    ]


def _work(result: StudyResult) -> Section:
    rows = []
    for measure in result.measures:
        if found := measure.work_and_leisure:
            words = ANALYSED[measure.name]
            means = [_interval(words, found.work), _interval(words, found.leisure)]
            more = found.difference
            rows.append(
                [_title(measure), *means, _interval(words, more, signed=True), _p(more.p), str(more.people)]
            )
    part = duration_words(MIN_PART_S)
    if not rows:
        return Section(
            "work", "Work against leisure", [f"No valid day has {part} both of work and of leisure."]
        )
    return Section(
        "work",
        "Work against leisure",
        [f"Inside and outside each wearer's working hours, on the days with {part} of valid time in both."],
        [
            TextTable(
                "Work against leisure",
                ["Measure", "Work", "Leisure", "Work less leisure", "p", "People"],
                rows,
            )
        ],
    )


def _fatigue(result: StudyResult) -> Section:
    rows, finely = [], MeasureWords(FATIGUE.name, FATIGUE.title, FATIGUE.meaning, digits=2)
    for measure in result.measures:
        if found := measure.fatigue:
            step, estimate = ANALYSED[measure.name].number(found.step, signed=True), found.estimate
            cells = [_interval(finely, estimate, signed=True), _p(estimate.p), str(estimate.people)]
            rows.append([_title(measure, change=True), step, *cells])
    title = "Relation to fatigue ratings"
    if not rows:
        return Section(
            "fatigue", title, [f"Nobody has ratings on {MIN_RATED_DAYS} valid days. Import their diaries."]
        )
    return Section(
        "fatigue",
        title,
        [
            "How much higher a person rated their fatigue, as 0 to 10, on a day when a measure was one step above "
            "their own usual. A step is the measure's standard deviation from day to day."
        ],
        [TextTable("Relation to fatigue", ["Measure", "Step", "Rating (95% interval)", "p", "People"], rows)],
        f"It takes people with ratings on {MIN_RATED_DAYS} valid days. A relation does not show a cause.",
    )


def who_counts(result: StudyResult) -> list[str]:
    """The rule for a valid day, and who was left out by it."""
    rule, left_out = result.rule, [person for person in result.people if person.left_out]
    paragraphs = [
        f"A valid day has at least {duration_words(3600 * rule.valid_hours)} of valid time, and a person counts "
        f"with {counted(rule.min_days, 'valid day')}. That gives {counted(result.valid_days, 'day')} of "
        f"{counted(len(result.people) - len(left_out), 'person', 'people')}."
    ]
    named = ", ".join(f"{person.wearer} ({person.left_out})" for person in left_out)
    paragraphs.append(f"Left out: {named}." if left_out else "Nobody was left out.")
    return paragraphs


def _people(result: StudyResult) -> Section:
    header = ["Wearer", "Group", "Had feedback", "Days left out", *map(phase_words, PHASES)]
    table = TextTable(
        "Valid days by person", header, [_person_row(person) for person in result.people], labels=4
    )
    return Section("people", "Who is in the result", who_counts(result), [table] if result.people else [])


def _person_row(person: Participant) -> list[str]:
    reasons = ", ".join(f"{count} {reason}" for reason, count in person.days_left_out.items())
    return [
        f"{person.wearer} (left out)" if person.left_out else person.wearer,
        person.phases.group or MISSING,
        "Yes" if person.cued else "No",
        reasons or "0",
        *(str(person.valid_days[phase]) for phase in PHASES),
    ]


_METHOD = Section(
    "method",
    "Method",
    [
        "Each valid day gives one value of each measure. Every figure comes from a linear mixed model, fitted "
        "by REML, in which each person has their own level and, for a change or a relation, their own slope. "
        "A change also allows for days off. Standard errors are Hartung and Knapp's, and degrees of freedom the "
        "people less one. Each group has its own model, and two are compared as in Welch's test. Adjusted p is "
        "Benjamini and Hochberg's, over the measures.",
        "A measure that could not be taken on a day is missing there, and nothing is filled in. Pressed voice "
        f"needs {duration_words(MIN_DECIDED_S)} of decided speech. Intervals assume that people's means are "
        "roughly normal, so that of a rare event can reach below zero.",
    ],
)
