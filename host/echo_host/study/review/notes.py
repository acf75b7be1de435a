"""The sentences that go with a review's numbers. The page and the printed report say the same."""

import calendar
from collections.abc import Sequence

from echo_host.reporting.cautions import SPEECH_TAKEN_FOR_GESTURES
from echo_host.store import Store
from echo_host.study import wording
from echo_host.study.assignments import assignments
from echo_host.study.health import health_of
from echo_host.study.people import Wearer, WorkingHours
from echo_host.study.review.measures import SpanMeasures
from echo_host.study.review.periods import Review
from echo_host.study.review.summary import FaultCount
from echo_host.study.wording import MEASURE, date_words, duration_words
from echo_shared.words import counted

RELEASE_1 = (
    f"{wording.RELEASE_1_MARK} Measured by a wearable with ECHO's first release, which misses most running "
    "speech and takes some of it for coughs and pressed voice. These figures are never compared with a newer "
    "wearable's. Update the wearable."
)
_MAX_LISTED_DAYS = 7
_SHORT_OF_VALID = 0.98
_FEEDBACK_MODES = {"every": "a cue at every episode", "summary": "a summary cue"}
_REFERENCES = {"calibration": "the calibration", "morning_check": "the morning check"}


def cautions(seen: Review) -> list[str]:
    """What a reader must know before they believe the review's numbers."""
    measures, found = seen.measures, []
    if any(row.measures.release_1 for row in seen.days) or (
        measures.valid_s and seen.baseline.measures.release_1
    ):
        found.append(RELEASE_1)
    if measures.release_1_s and not measures.release_1:
        found.append(
            f"Speaking time and pressed voice leave out {duration_words(measures.release_1_s)} of valid time "
            "from a wearable with ECHO's first release."
        )
    if measures.valid_s:
        found += _not_measured(seen)
    if seen.time.valid_s < 0.5 * seen.time.wear_s:
        found.append(
            f"Only {duration_words(seen.time.valid_s)} of {duration_words(seen.time.wear_s)} of wear had a "
            "usable signal. Nothing is known of the rest."
        )
    return found


def _not_measured(seen: Review) -> list[str]:
    measures, found = seen.measures, []
    uncounted = [
        MEASURE[name].title.lower()
        for name in ("coughs_per_hour", "throat_clears_per_hour")
        if getattr(measures, name) is None
    ]
    if uncounted:
        found.append(
            f"The device had no model that knows {' or '.join(uncounted)}, so they were not counted."
        )
    elif days := [row for row in seen.days if row.time.valid_s and row.measures.coughs_per_hour is None]:
        found.append(f"On {counted(len(days), 'day')} the device had no model, and counted no coughs.")
    if days := [row for row in seen.days if _counts_speech_as_coughs(row.measures)]:
        when = f"On {counted(len(days), 'day')} the" if len(seen.days) > 1 else "The"
        found.append(f"{when} device's model was not taught running speech. {SPEECH_TAKEN_FOR_GESTURES}")
    if measures.speaking_s and measures.pressed_s is None:
        found.append("The device's model was not taught pressed speech, so pressed voice was not measured.")
    elif (measures.undecided_share or 0) > 0.5:
        found.append(
            "Most speech is undecided, so the pressed share rests on little of it. The model may be somebody "
            "else's, or need adapting in a morning check."
        )
    return found


def _counts_speech_as_coughs(measures: SpanMeasures) -> bool:
    """A model that was taught speech gives muscle load, and pressed voice if it knows that too."""
    taught_speech = bool(measures.load) or measures.pressed_s is not None
    return bool(measures.speaking_s) and measures.coughs_per_hour is not None and not taught_speech


def estimated_times(seen: Review) -> str | None:
    """Which days have times that the host had to estimate, if any."""
    days = [wording.day_words(row.day) for row in seen.days if row.times_estimated]
    if not days:
        return None
    named = ", ".join(days) if len(days) <= _MAX_LISTED_DAYS else counted(len(days), "day")
    return (
        f"{wording.ESTIMATED_MARK} Times are estimates on {named}: the device had no true clock when it started. "
        "The hours, the split into work and leisure, and the day itself may be wrong."
    )


def unheard_time(store: Store, wearer: Wearer, seen: Review) -> str | None:
    """Whether time that is shown as off may have been recorded out of range, and so may still arrive."""
    health, (last_day_s, stop_s) = health_of(store, wearer.pseudonym), wearer.day_span(seen.last_day)
    if health is None or health.online or health.last_contact_s is None:
        return None
    if not health.backlog and health.state == "stopped" and health.last_contact_s >= last_day_s:
        return None
    start_s = max(health.last_contact_s, wearer.day_span(seen.first_day)[0])
    if start_s >= stop_s or not assignments(
        store, wearer.pseudonym, device=health.device, start_s=start_s, stop_s=stop_s
    ):
        return None
    heard = wearer.local(health.last_contact_s)
    return (
        f"{health.device} was last heard on {wording.day_words(heard.date())} at {heard:%H:%M}. Later time is "
        "shown as off, but what it has recorded out of range may still arrive and change these figures."
    )


def prompted_note(seen: Review) -> str | None:
    """What was left out because a calibration or check prompted it, if anything."""
    parts = []
    if seen.prompted:
        parts.append(
            "The counts include what was prompted in a calibration or check. The rates per hour leave that out."
        )
    if seen.measures.prompted_s:
        parts.append(
            f"Speech, muscle load and voice leave out the {duration_words(seen.measures.prompted_s)} in which "
            "the wearer followed prompts or had a therapy session at the biofeedback screen."
        )
    return " ".join(parts) or None


def baseline_note(seen: Review, wearer: Wearer) -> str:
    """Which days the baseline is, or how far it has got."""
    baseline = seen.baseline
    if not baseline.complete:
        return (
            f"The baseline is not complete: it has {counted(len(baseline.days), 'day')} so far. "
            "A day counts once it has an hour of valid time."
        )
    if len(baseline.days) > _MAX_LISTED_DAYS:
        days = f"{len(baseline.days)} days, {wording.period_words(baseline.days[0], baseline.days[-1])}"
    else:
        days = f"{', '.join(map(wording.day_words, baseline.days))} {baseline.days[-1].year}"
    cued = f" {wearer.pseudonym} had feedback during it." if baseline.cued else ""
    days_off = sum(day.weekday() not in wearer.work.days for day in baseline.days)
    if days_off and wearer.work.days:
        days += f", with {counted(days_off, 'day')} off work"
    return f"The baseline is {days}. Change compares only the days after it.{cued}"


def reference_note(measures: SpanMeasures, wearer: Wearer) -> str:
    """Which recordings were 100% of the muscle load."""
    parts = []
    for kind, name in _REFERENCES.items():
        used = [reference for reference in measures.references if reference.kind == kind]
        days = sorted({wearer.local(made.time_s).date() for made in used if made.time_s is not None})
        if len(days) > 1:
            parts.append(f"{name}s of {counted(len(days), 'day')}, {wording.period_words(days[0], days[-1])}")
        elif used:
            parts.append(f"{name} of {date_words(days[0])}" if days else name)
    note = f"100% is normal speech in {' and in '.join(parts)}."
    if any(reference.kind == "calibration" for reference in measures.references):
        note += " Without that morning's check, fresh electrodes shift these figures."
    return note


def effort_note(seen: Review) -> str:
    """The muscle effort against the baseline, or why there is none."""
    effort, lead = seen.baseline.muscle_effort, "Muscle effort at equal level and pitch (a research measure)"
    if effort is None:
        return f"{lead} is given for days after the baseline."
    if effort.change_percent is None:
        return f"{lead} is missing. {effort.reason}"
    note = (
        f"{lead}: {wording.MUSCLE_EFFORT.number(effort.change_percent, signed=True)}% against the baseline, "
        f"from {duration_words(effort.matched_s)} of phonation."
    )
    return note if effort.calibrated else f"{note} Levels are relative, so refitting the sensor shifts it."


def fault_extent(fault: FaultCount) -> str:
    """How long a fault lasted. A minute record says only that it was seen, and how much signal was bad."""
    if fault.bad_s >= _SHORT_OF_VALID * 60 * fault.minutes:
        return f"for {duration_words(fault.bad_s)}"
    lost = (
        f"with {duration_words(fault.bad_s)} of bad signal in all"
        if fault.bad_s >= 1
        else "with no time lost"
    )
    return f"at times in {counted(fault.minutes, 'minute')}, {lost}"


def working_hours(work: WorkingHours) -> str:
    """Such as `Mon to Fri, 08:00 to 16:00`."""
    if not work.days:
        return "none"
    return f"{_weekdays(sorted(set(work.days)))}, {work.start:%H:%M} to {work.end:%H:%M}"


def _weekdays(days: Sequence[int]) -> str:
    names = [calendar.day_abbr[day] for day in days]
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{names[0]} to {names[-1]}"
    return ", ".join(names)


def feedback_schedule(wearer: Wearer) -> str:
    """Such as `a cue at every episode (pressed voice), from Thu 6 Mar 2025`."""
    feedback = wearer.feedback
    if feedback.mode == "off":
        return "off"
    mode = _FEEDBACK_MODES.get(feedback.mode, f"a cue at one episode in {feedback.every}")
    start = f"from {date_words(feedback.first_day)}" if feedback.first_day else "from the start"
    end = f" to {date_words(feedback.last_day)}" if feedback.last_day else ""
    triggers = [wording.trigger_words(trigger).lower() for trigger in feedback.triggers]
    level = f"; threshold {feedback.muscle_level_percent:g}%" if "muscle_level" in feedback.triggers else ""
    return f"{mode} ({', '.join(triggers)}{level}), {start}{end}"
