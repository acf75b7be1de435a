"""The review of a day or of several: time, measures, runs, work against leisure, and change from baseline."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean

from echo_host.store import Store
from echo_host.study.diary import Rating, ratings
from echo_host.study.people import Wearer, check_day
from echo_host.study.phases import Phase
from echo_host.study.review.baseline import Baseline, BaselineDays
from echo_host.study.review.days import Day
from echo_host.study.review.measures import Runs, SpanMeasures, TimeAccount, is_release_1
from echo_host.study.review.summary import CueCount, FaultCount, pooled_cues, pooled_faults
from echo_host.study.review.totals import SpanTotals
from echo_shared.errors import InputError

MAX_DAYS = 92


@dataclass(frozen=True)
class DayRow:
    """`fatigue` is the mean of the day's diary ratings, and `muscle_effort_percent` is against the baseline."""

    day: date
    time: TimeAccount
    measures: SpanMeasures
    events: int
    fatigue: float | None
    times_estimated: bool
    phase: Phase | None
    muscle_effort_percent: float | None


@dataclass(frozen=True)
class Review:
    """`counts` has the events by label, after corrections.

    `prompted` of them fell in a calibration or check, and are left out of the rates per hour.
    `voicing_runs` are the runs of speaking, under their released name.
    """

    wearer: str
    first_day: date
    last_day: date
    time_zone: str
    simulated: bool
    times_estimated: bool
    time: TimeAccount
    measures: SpanMeasures
    work: SpanMeasures
    leisure: SpanMeasures
    baseline: Baseline
    voicing_runs: Runs
    rest_runs: Runs
    counts: dict[str, int]
    corrected: int
    prompted: int
    markers: int
    cues_given: int
    cues_withheld: int
    cues: tuple[CueCount, ...]
    faults: tuple[FaultCount, ...]
    diary: tuple[Rating, ...]
    days: tuple[DayRow, ...]


def check_count(count: int) -> int:
    """Return a number of days that can be reviewed at once, and refuse any other."""
    if not 1 <= count <= MAX_DAYS:
        raise InputError(f"{count} days cannot be reviewed at once; choose 1 to {MAX_DAYS}.")
    return count


def read_days(store: Store, wearer: Wearer, first_day: date, count: int) -> list[Day]:
    """`count` days from `first_day`. None of their records is read until it is asked for."""
    return list(_each_day(store, wearer, first_day, count))


def review(store: Store, wearer: Wearer, first_day: date, count: int = 1) -> Review:
    """Review some days of a wearer's own calendar.

    Args:
        store: The study.
        wearer: Whose days they are.
        first_day: The first of them.
        count: How many, up to `MAX_DAYS`.

    Returns:
        The period as a whole, and each day of it.
    """
    last_day = check_day(first_day) + timedelta(days=check_count(count) - 1)
    baseline = BaselineDays(store, wearer)
    diary = ratings(store, wearer.pseudonym, first_day, last_day)
    # Only the summaries are kept, so that no more than one day's records are in memory at a time.
    summaries, rows, simulated = [], [], False
    for day in _each_day(store, wearer, first_day, count):
        summaries.append(day.summary)
        rows.append(day_row(day, diary, baseline))
        simulated |= day.simulated
    totals = [summary.whole.totals for summary in summaries]
    whole = SpanTotals.pooled(totals)
    alike = [summary for summary in summaries if summary.whole.measures.release_1 == is_release_1(whole.sums)]
    labels = sum((Counter(summary.labels) for summary in summaries), Counter[str]())
    cues = pooled_cues(cue for summary in summaries for cue in summary.cues)
    return Review(
        wearer=wearer.pseudonym,
        first_day=first_day,
        last_day=last_day,
        time_zone=wearer.time_zone,
        simulated=simulated,
        times_estimated=any(row.times_estimated for row in rows),
        time=TimeAccount.of(whole.sums),
        measures=SpanMeasures.of(whole),
        work=SpanMeasures.of(SpanTotals.pooled([summary.work.totals for summary in summaries])),
        leisure=SpanMeasures.of(SpanTotals.pooled([summary.leisure.totals for summary in summaries])),
        baseline=baseline.compare(zip((row.day for row in rows), totals, strict=True)),
        voicing_runs=Runs.of(length_s for summary in alike for length_s in summary.speaking_runs_s),
        rest_runs=Runs.of(length_s for summary in alike for length_s in summary.rest_runs_s),
        counts=dict(sorted(labels.items())),
        corrected=sum(summary.corrected for summary in summaries),
        prompted=sum(summary.prompted for summary in summaries),
        markers=sum(summary.markers for summary in summaries),
        cues_given=sum(cue.given for cue in cues),
        cues_withheld=sum(cue.withheld for cue in cues),
        cues=cues,
        faults=pooled_faults(fault for summary in summaries for fault in summary.faults),
        diary=tuple(diary),
        days=tuple(rows),
    )


def day_row(day: Day, diary: Sequence[Rating], baseline: BaselineDays) -> DayRow:
    """One day's figures. `diary` and `baseline` are its wearer's."""
    rated = [rating.fatigue for rating in diary if rating.day == day.date]
    effort = baseline.muscle_effort(day.totals)
    return DayRow(
        day=day.date,
        time=TimeAccount.of(day.totals.sums),
        measures=day.summary.whole.measures,
        events=sum(day.summary.labels.values()),
        fatigue=fmean(rated) if rated else None,
        times_estimated=day.times_estimated,
        phase=baseline.phases.phase_on(day.date),
        muscle_effort_percent=effort.change_percent if effort else None,
    )


def _each_day(store: Store, wearer: Wearer, first_day: date, count: int) -> Iterator[Day]:
    for later in range(check_count(count)):
        yield Day(store, wearer, check_day(first_day) + timedelta(days=later))
