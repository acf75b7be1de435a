"""Which days are a wearer's baseline, and how later days differ from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

from echo_host.store import Store
from echo_host.study.people import Wearer
from echo_host.study.phases import Phases, follow_schedule, saved_phases
from echo_host.study.review.days import Day, each_worn_day
from echo_host.study.review.measures import HOUR_S, SpanMeasures
from echo_host.study.review.totals import SpanTotals
from echo_host.study.wording import MEASURES
from echo_shared.voice import MuscleEffort, muscle_effort

BASELINE_DAY_S = HOUR_S


@dataclass(frozen=True)
class Baseline:
    """The baseline, and the reviewed days after it against it.

    Attributes:
        later: The measures of those days.
        change: Those days less the baseline, for each measure that both have and measured alike.
        cued: Whether feedback was scheduled on a baseline day.
        muscle_effort: None without a voice sensor, or without days after the baseline.
    """

    days: tuple[date, ...]
    complete: bool
    measures: SpanMeasures
    later: SpanMeasures
    change: dict[str, float]
    cued: bool
    muscle_effort: MuscleEffort | None


class BaselineDays:
    """The days with an hour of valid time before the feedback phase, if somebody entered when that begins.

    Otherwise they are the first `Wearer.baseline_days` such days.
    """

    def __init__(self, store: Store, wearer: Wearer) -> None:
        self._store, self._wearer = store, wearer
        self._entered = saved_phases(store, wearer.pseudonym)

    @cached_property
    def _days(self) -> dict[date, SpanTotals]:
        days: dict[date, SpanTotals] = {}
        ends = self._entered.feedback_from
        for worn in each_worn_day(self._store, self._wearer):
            if ends and worn >= ends:
                break
            if self._entered.phase_on(worn) == "baseline":
                totals = Day(self._store, self._wearer, worn).totals
                if totals.sums.valid_s >= BASELINE_DAY_S:
                    days[worn] = totals
            if not ends and len(days) == self._wearer.baseline_days:
                break
        return days

    @property
    def dates(self) -> tuple[date, ...]:
        return tuple(self._days)

    @property
    def complete(self) -> bool:
        """Whether no more days will join it."""
        if self._entered.feedback_from:
            return bool(self._days) and self._entered.feedback_from <= self._wearer.today()
        return len(self._days) == self._wearer.baseline_days

    @cached_property
    def totals(self) -> SpanTotals:
        return SpanTotals.pooled(list(self._days.values()))

    @cached_property
    def phases(self) -> Phases:
        """The group and phases in force: as entered, else as scheduled, else after the baseline days."""
        phases = follow_schedule(self._entered, self._wearer)
        if phases.feedback_from:
            return phases
        if self._wearer.feedback.mode != "off":
            first_worn = next(each_worn_day(self._store, self._wearer), None)
            return replace(phases, feedback_from=phases.baseline_from or first_worn)
        if self.complete:
            return replace(phases, feedback_from=self.dates[-1] + timedelta(days=1))
        return phases

    def muscle_effort(self, totals: SpanTotals) -> MuscleEffort | None:
        """The muscle effort of some days against the baseline's, or None if they had no voice sensor."""
        return muscle_effort(totals.voice, self.totals.voice) if totals.voice else None

    def compare(self, days: Iterable[tuple[date, SpanTotals]]) -> Baseline:
        """Set those of the days that follow the baseline, pooled, against it."""
        later = SpanTotals.pooled([totals for day, totals in days if self.complete and day > self.dates[-1]])
        before, after = SpanMeasures.of(self.totals), SpanMeasures.of(later)
        return Baseline(
            days=self.dates,
            complete=self.complete,
            measures=before,
            later=after,
            change=_change(before, after),
            cued=any(self._wearer.feedback.mode_on(day) != "off" for day in self.dates),
            muscle_effort=self.muscle_effort(later),
        )


def _change(before: SpanMeasures, after: SpanMeasures) -> dict[str, float]:
    change = {}
    for words in MEASURES:
        then, now = words.amount(before), words.amount(after)
        if then is not None and now is not None and words.comparable(before, after):
            change[words.name] = now - then
    if "speaking_share" in change:
        change["voicing_share"] = change["speaking_share"]
    return change
