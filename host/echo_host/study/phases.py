"""A wearer's group, and the phases of their part in the study: baseline, feedback and follow-up."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

import msgspec

from echo_host.store import Store
from echo_host.store.phases import group_names, read_phases, write_phases
from echo_host.study.people import StrictInput, Wearer, check_day, wearer_key
from echo_shared.errors import InputError

Phase = Literal["baseline", "feedback", "follow_up"]
PHASES: tuple[Phase, ...] = ("baseline", "feedback", "follow_up")
MAX_GROUP_LENGTH = 40
WITH_FEEDBACK, WITHOUT_FEEDBACK = "With feedback", "Without feedback"


@dataclass(frozen=True)
class Phases(StrictInput):
    """The first day of each phase and the last day of all, on the wearer's calendar.

    Somebody who gets no cues has a feedback phase too: the days that are compared with the others'.
    What is None follows the wearer's feedback schedule.
    """

    group: str | None = None
    baseline_from: date | None = None
    feedback_from: date | None = None
    follow_up_from: date | None = None
    last_day: date | None = None

    def phase_on(self, day: date) -> Phase | None:
        """The phase that a day is in, or None if it lies outside them all."""
        if not (self.baseline_from or day) <= day <= (self.last_day or day):
            return None
        if self.follow_up_from and day >= self.follow_up_from:
            return "follow_up"
        if self.feedback_from and day >= self.feedback_from:
            return "feedback"
        return "baseline"


def saved_phases(store: Store, pseudonym: str) -> Phases:
    """The wearer's group and dates as somebody entered them."""
    return msgspec.convert(read_phases(store, wearer_key(store, pseudonym)), Phases)


def save_phases(store: Store, wearer: Wearer, phases: Phases) -> Phases:
    """Replace a wearer's group and dates.

    Args:
        store: The study.
        wearer: Whose they are.
        phases: The new ones. A group that differs from another only in case or spacing is that group.

    Returns:
        What was stored.
    """
    _check_dates(wearer, phases)
    group = " ".join((phases.group or "").split())
    if len(group) > MAX_GROUP_LENGTH or not group.isprintable():
        raise InputError(f"The group {group[:60]!r} is not allowed. Use up to {MAX_GROUP_LENGTH} characters.")
    with store.transaction():
        key = wearer_key(store, wearer.pseudonym)
        write_phases(store, key, msgspec.to_builtins(Phases()))
        spellings = {name.casefold(): name for name in (WITH_FEEDBACK, WITHOUT_FEEDBACK, *group_names(store))}
        phases = replace(phases, group=spellings.get(group.casefold(), group) or None)
        write_phases(store, key, msgspec.to_builtins(phases))
    return phases


def follow_schedule(phases: Phases, wearer: Wearer) -> Phases:
    """Fill in what was not entered from the wearer's feedback schedule, as far as that has it."""
    feedback = wearer.feedback
    if feedback.mode == "off":
        return replace(phases, group=phases.group or WITHOUT_FEEDBACK)
    after_feedback = feedback.last_day and feedback.last_day + timedelta(days=1)
    return replace(
        phases,
        group=phases.group or WITH_FEEDBACK,
        feedback_from=phases.feedback_from or feedback.first_day,
        follow_up_from=phases.follow_up_from or after_feedback,
    )


def _check_dates(wearer: Wearer, phases: Phases) -> None:
    named = (
        ("the baseline's start", phases.baseline_from),
        ("the feedback phase's start", phases.feedback_from),
        ("the follow-up's start", phases.follow_up_from),
        ("the last day", phases.last_day),
    )
    given = [(name, check_day(day)) for name, day in named if day]
    for (earlier_name, earlier), (later_name, later) in pairwise(given):
        if later < earlier:
            raise InputError(
                f"{wearer.pseudonym}'s phases are out of order: {later_name}, {later}, is before "
                f"{earlier_name}, {earlier}. Correct one of the two."
            )
