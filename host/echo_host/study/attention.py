"""The one rule for which wearers need attention, and why. It holds whether their device is on or off."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from echo_host.store import Store
from echo_host.study import models, morning_check
from echo_host.study.assignments import assignments
from echo_host.study.capture.fitting import latest_placement
from echo_host.study.health import Health, health_of
from echo_host.study.models import OwnModel
from echo_host.study.people import Wearer
from echo_host.study.review.days import Day
from echo_host.study.wording import channel_words, duration_words, fault_words

SILENT_S = 24 * 3600
SILENT_AT_WORK_S = 1800
MIN_VALID_S = 3600
_DAYS_LOOKED_BACK = 7
_OFF_OR_AWAY = "Ask whether it is on. Out of range it still records, and sends that later."

Kind = Literal[
    "contact", "paused", "battery", "backlog", "channels", "problem", "model", "wear", "placement", "feedback"
]
Page = Literal["", "fit", "calibrate", "check", "review"]


@dataclass(frozen=True)
class Concern:
    """`text` says what is wrong, and `remedy` what to do on the wearer's `page` ("" is Set up)."""

    kind: Kind
    text: str
    remedy: str
    page: Page = ""


@dataclass(frozen=True)
class Standing:
    """How a wearer stands. `model` is the one that their device last reported, if it is their own.

    They need attention if they have any `concerns`.
    """

    wearer: Wearer
    health: Health | None
    model: OwnModel | None
    concerns: tuple[Concern, ...]


@dataclass(frozen=True)
class NextStep:
    text: str
    page: Page


def standing_of(store: Store, wearer: Wearer) -> Standing:
    """Apply the rule to one wearer. Someone with no device, who has not begun or has finished, has no concerns."""
    health = health_of(store, wearer.pseudonym)
    if health is None:
        return Standing(wearer, None, None, ())
    own = models.reported_model(store, wearer.pseudonym, health)
    concerns = (
        *_of_contact(wearer, health),
        *_of_hardware(health),
        *_of_model(store, wearer, health, own),
        *_of_placement(store, wearer),
        *_of_feedback(wearer, health, own),
        *_of_wear(store, wearer),
    )
    return Standing(wearer, health, own, concerns)


def next_step(store: Store, standing: Standing) -> NextStep:
    """What comes next on a wearer's way from enrolment to a day of wear."""
    wearer = standing.wearer
    if standing.health is None:
        return NextStep("Give a device", "")
    placement = latest_placement(store, wearer.pseudonym)
    has_models = bool(standing.model or models.models_of(store, wearer.pseudonym))
    if (placement and not placement.passed) or not (placement or has_models):
        return NextStep("Fit the electrodes", "fit")
    if standing.model is None:
        return NextStep("Deploy the model" if has_models else "Calibrate", "calibrate")
    check = morning_check.current_check(store, wearer)
    summary = standing.model.summary
    if check:
        ready = summary.session == check.key
    else:
        ready = summary.adapted_from is None and summary.reference_day(wearer) == wearer.today()
    return NextStep("Review the day", "review") if ready else NextStep("Run the morning check", "check")


def _of_contact(wearer: Wearer, health: Health) -> Iterator[Concern]:
    now_s, device = time.time(), health.device
    if health.state == "paused":
        yield Concern("paused", "Recording is paused", "Resume it, or ask the wearer to.")
    if health.online:
        if health.state == "recovering":
            yield Concern("problem", "It has no signal", "If this lasts, switch it off and on.", "fit")
        return
    work, heard_s = wearer.work_spans(wearer.today()), health.last_contact_s or now_s
    at_work = any(start_s <= now_s < stop_s for start_s, stop_s in work)
    missed_s = sum(max(0.0, min(stop_s, now_s) - max(start_s, heard_s)) for start_s, stop_s in work)
    if health.last_contact_s is None:
        yield Concern("contact", f"{device} has never made contact", "Switch it on, and check its id.")
    elif now_s - health.last_contact_s > SILENT_S:
        yield Concern("contact", "No contact for over a day", _OFF_OR_AWAY)
    elif health.state == "stopped" and at_work:
        yield Concern("contact", "Off at its last contact, and it is working hours", _OFF_OR_AWAY)
    elif missed_s >= SILENT_AT_WORK_S:
        text = f"Off or out of range for {duration_words(missed_s)} of today's working hours"
        yield Concern("contact", text, _OFF_OR_AWAY)
    if health.backlog:
        yield Concern("backlog", f"{health.backlog:,} records are still on it", "Bring it into range.")


def _of_hardware(health: Health) -> Iterator[Concern]:
    if health.battery_low:
        yield Concern("battery", f"Battery at {health.battery_percent:.0f}%", "Charge it, off the body.")
    for channel, fault in health.faults.items():
        text = f"{channel_words(channel)}: {fault_words(fault)}"
        yield Concern("channels", text, "The live traces give the remedy.", "fit")
    if health.release_1:
        yield Concern("problem", "Its software is too old to measure running speech or muscle level", "")
    for problem in health.problems:
        yield Concern("problem", problem, "")


def _of_model(store: Store, wearer: Wearer, health: Health, own: OwnModel | None) -> Iterator[Concern]:
    name = wearer.pseudonym
    if own:
        session = morning_check.current_check(store, wearer)
        check = morning_check.kept_check(store, session) if session else None
        if check and not check.holds and morning_check.still_applies(store, check, own):
            yield Concern("model", "The model failed today's check", "Adapt it.", "check")
        return
    # A simulated device is given its wearer's model, or none, each time that it is switched on.
    reloaded = wearer.simulated_seed is not None and health.simulated and not health.online
    if health.state is None or (reloaded and health.model):
        return
    remedy = (
        f"Deploy {name}'s model." if models.models_of(store, name) else "Calibrate, train and deploy one."
    )
    text = f"Its model was not made for {name}" if health.model else "No model"
    yield Concern("model", text, remedy, "calibrate")


def _of_placement(store: Store, wearer: Wearer) -> Iterator[Concern]:
    placement = latest_placement(store, wearer.pseudonym)
    if placement and not placement.passed:
        yield Concern("placement", "The placement check failed", "Move the pairs, and check again.", "fit")


def _of_feedback(wearer: Wearer, health: Health, own: OwnModel | None) -> Iterator[Concern]:
    feedback = wearer.feedback
    mode = feedback.mode_on(wearer.today())
    if health.online and health.feedback != mode:
        yield Concern("feedback", "It has not taken today's feedback", "If this lasts, switch it off and on.")
    elif health.online and mode != "off" and set(health.feedback_on or ()) != set(feedback.triggers):
        yield Concern("feedback", "It does not cue what was chosen", "If this lasts, update its software.")
    if mode == "off":
        return
    if health.state and not health.voice_sensor and {"voice_level", "voice_rest"} & set(feedback.triggers):
        yield Concern("feedback", "It has no voice sensor, which feedback needs", "Change what is cued.")
    elif health.online and "voice_level" in feedback.triggers and not health.voice_calibrated:
        text = "Its voice sensor is not calibrated, which feedback on loud voice needs"
        yield Concern("feedback", text, "Calibrate the sensor.", "fit")
    if own is None:
        return
    if "pressed" in feedback.triggers and not own.summary.tells_pressed:
        text = "Its model was not taught pressed speech, which feedback needs"
        yield Concern("feedback", text, "Record the passage, train and deploy.", "calibrate")
    if "muscle_level" in feedback.triggers and not own.summary.has_reference:
        text = "Its model has no reference, which feedback on muscle level needs"
        yield Concern("feedback", text, "Run a morning check.", "check")


def _of_wear(store: Store, wearer: Wearer) -> Iterator[Concern]:
    if count := _days_without_wear(store, wearer):
        days = "last working day" if count == 1 else f"last {count} working days"
        remedy = "Ask whether it is worn, and look at the electrodes."
        yield Concern("wear", f"Under an hour of valid time on the {days}", remedy, "review")


def _days_without_wear(store: Store, wearer: Wearer) -> int:
    """Count whole working days with a device, back to the last day of real wear. Today may be that day."""
    count, today = 0, wearer.today()
    for days_ago in range(_DAYS_LOOKED_BACK + 1):
        day = Day(store, wearer, today - timedelta(days=days_ago))
        if day.runs and day.valid_s() >= MIN_VALID_S:
            break
        held = assignments(store, wearer.pseudonym, start_s=day.start_s, stop_s=day.stop_s)
        had_it_at_dawn = bool(held) and held[0].start_s <= day.start_s
        if days_ago and had_it_at_dawn and day.date.weekday() in wearer.work.days:
            count += 1
    return count
