"""Where a wearer's feedback schedule, their phases and their days of wear do not fit together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from echo_host.store import Store
from echo_host.study.people import Wearer
from echo_host.study.phases import WITH_FEEDBACK, WITHOUT_FEEDBACK, Phases, saved_phases
from echo_host.study.review.baseline import BaselineDays
from echo_host.study.review.days import each_worn_day, worn_days
from echo_host.study.wording import date_words, period_words
from echo_shared.words import counted


@dataclass(frozen=True)
class Design:
    """A wearer's place in the study. `in_force` is `entered`, filled in from their settings."""

    wearer: Wearer
    entered: Phases
    in_force: Phases
    first_worn: date | None

    @classmethod
    def of(cls, store: Store, wearer: Wearer) -> "Design":
        return cls(
            wearer=wearer,
            entered=saved_phases(store, wearer.pseudonym),
            in_force=BaselineDays(store, wearer).phases,
            first_worn=next(each_worn_day(store, wearer), None),
        )

    @property
    def is_cued(self) -> bool:
        return self.wearer.feedback.mode != "off"

    @property
    def baseline_length(self) -> int | None:
        """In calendar days, or None until both of its ends are known."""
        start, stop = self.in_force.baseline_from or self.first_worn, self.in_force.feedback_from
        return (stop - start).days if start and stop else None

    def conflicts(self) -> Iterator[str]:
        """A sentence for each way in which the cues do not fit the group and the phases."""
        name, feedback, phases = self.wearer.pseudonym, self.wearer.feedback, self.in_force
        if not self.is_cued:
            if phases.group == WITH_FEEDBACK:
                yield f"{name} is in the group “{WITH_FEEDBACK}”, but gets no cues."
            return
        if phases.group == WITHOUT_FEEDBACK:
            yield f"{name} is in the group “{WITHOUT_FEEDBACK}”, but gets cues."
        if feedback.first_day is None or feedback.first_day <= (self.first_worn or self.wearer.today()):
            yield (
                f"{name} gets cues from the first day of wear, and so has no baseline. "
                "Give their feedback a later first day."
            )
        elif phases.feedback_from and phases.feedback_from != feedback.first_day:
            is_early = feedback.first_day < phases.feedback_from
            fate = "are left out of the result" if is_early else "count as days with feedback"
            yield (
                f"{name}'s cues start on {date_words(feedback.first_day)}, but their feedback phase on "
                f"{date_words(phases.feedback_from)}. The days between {fate}."
            )
        if phases.follow_up_from and (feedback.last_day or date.max) >= phases.follow_up_from:
            yield (
                f"{name}'s cues go on in the follow-up, which starts on {date_words(phases.follow_up_from)}. "
                "Give their feedback an earlier last day."
            )


def unequal_baselines(designs: Sequence[Design]) -> list[str]:
    """The wearers without cues whose automatic baseline is shorter or longer than all of those with cues."""
    lengths = [length for design in designs if design.is_cued and (length := design.baseline_length)]
    names = []
    for design in designs:
        length = design.baseline_length
        is_automatic = not design.is_cued and design.entered.feedback_from is None
        if is_automatic and length and lengths and not min(lengths) <= length <= max(lengths):
            names.append(design.wearer.pseudonym)
    return names


def first_day_for_feedback(wearer: Wearer, first_worn: date | None = None) -> date:
    """Today, or the day after their baseline days if that is later."""
    today = wearer.today()
    return max(today, (first_worn or today) + timedelta(days=wearer.baseline_days))


def effects_on_the_past(store: Store, wearer: Wearer, changed: Wearer) -> Iterator[str]:
    """A sentence for each way in which new settings would change how days that are over are counted."""
    past = [day for day in worn_days(store, wearer) if day < wearer.today()]
    cued = {day for day in past if wearer.feedback.mode_on(day) != "off"}
    to_be_cued = {day for day in past if changed.feedback.mode_on(day) != "off"}
    if dropped := sorted(cued - to_be_cued):
        yield (
            f"The schedule would no longer show feedback on {_days_words(dropped)}, which can change "
            f"{wearer.pseudonym}'s group and phases. To end feedback, leave it on and give it a last day."
        )
    if added := sorted(to_be_cued - cued):
        yield f"Feedback would count as given on {_days_words(added)}, when none was scheduled."
    if past and changed.time_zone != wearer.time_zone:
        yield f"The new time zone would also apply to {_days_words(past)}."
    if past and changed.work != wearer.work:
        yield f"The new working hours would also apply to {_days_words(past)}."


def _days_words(days: Sequence[date]) -> str:
    return f"{counted(len(days), 'day')} of wear ({period_words(days[0], days[-1])})"
