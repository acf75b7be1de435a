"""The pages used with the wearer present: fitting, calibration, the morning check and biofeedback."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Response

from echo_host.study import biofeedback, models, morning_check, training, wording
from echo_host.study.capture import fitting, prompts
from echo_host.study.capture.sessions import Session, sessions_of
from echo_host.study.people import NotFoundError
from echo_host.web.context import Data, Host, Person
from echo_host.web.pages.device import device_state
from echo_host.web.pages.rendering import WearerPage
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.quality import REMEDIES

router = APIRouter()
_STAGE_WORDS = {
    "titles": {label: wording.label_words(label) for label in prompts.INSTRUCTIONS},
    "advice": prompts.ADVICE,
    "usual_advice": prompts.BREAK_ADVICE,
}
_FAULT_WORDS = {fault: wording.fault_words(fault) for fault in REMEDIES}


@router.get("/wearers/{pseudonym}/fit")
def fit(page: WearerPage, host: Host, store: Data, wearer: Person, session: int | None = None) -> Response:
    finished = [check for check in sessions_of(store, wearer.pseudonym, "placement") if not check.remaining]
    return page(
        "fit.html",
        stage_words=_STAGE_WORDS,
        channels=NECK_CHANNELS,
        faults=_FAULT_WORDS,
        session=_chosen(finished, session),
        finished=finished,
        placements={check.key: fitting.judge_placement(store, check) for check in finished},
        fittings=fitting.fittings(store, wearer.pseudonym),
        limits=fitting,
        **device_state(host, store, wearer),
    )


@router.get("/wearers/{pseudonym}/calibrate")
def calibrate(
    page: WearerPage, host: Host, store: Data, wearer: Person, session: int | None = None
) -> Response:
    begun = list(sessions_of(store, wearer.pseudonym, "calibration"))
    # One that was started and left with nothing in it must not take the place of recorded work.
    calibrations = [calibration for calibration in begun if calibration.recorded] or begun[:1]
    shown = _chosen(calibrations, session)
    state = device_state(host, store, wearer)
    return page(
        "calibrate.html",
        stage_words=_STAGE_WORDS,
        prompts=prompts,
        session=shown,
        calibrations=calibrations,
        trainable=training.training_set(shown) if shown else None,
        training_needs=training.NEEDS,
        models=models.models_of(store, wearer.pseudonym),
        base_on_device=models.base_model(store, state["on_device"]) if state["on_device"] else None,
        **state,
    )


@router.get("/wearers/{pseudonym}/check")
def check(page: WearerPage, host: Host, store: Data, wearer: Person, session: int | None = None) -> Response:
    begun = list(sessions_of(store, wearer.pseudonym, "check"))
    # One with nothing in it is of use only to a simulated wearer, who can do all of it at once.
    if wearer.simulated_seed is None:
        begun = [check for check in begun if check.recorded]
    finished = [check for check in begun if not check.remaining]
    current, state = morning_check.current_check(store, wearer), device_state(host, store, wearer)
    verdicts = {check.key: morning_check.kept_check(store, check) for check in finished}
    values: dict[str, Any] = {"unfinished": None, "still_applies": False}
    if begun and begun[0].remaining and morning_check.is_current(store, wearer, begun[0]):
        values["unfinished"] = begun[0]
    if current and state["on_device"] and (verdict := verdicts[current.key]):
        values["still_applies"] = morning_check.still_applies(store, verdict, state["on_device"])
    own_models = models.models_of(store, wearer.pseudonym)
    to_send = models.last_deployed(store, wearer.pseudonym) or next(iter(own_models), None)
    return page(
        "check.html",
        stage_words=_STAGE_WORDS,
        current=current,
        session=current if session is None else _chosen(finished, session),
        finished=finished,
        verdicts=verdicts,
        to_send=models.base_model(store, to_send) if to_send else None,
        **values,
        **state,
    )


@router.get("/wearers/{pseudonym}/biofeedback")
def therapy(page: WearerPage, host: Host, store: Data, wearer: Person) -> Response:
    return page(
        "biofeedback.html",
        channel_words={channel: wording.channel_words(channel) for channel in NECK_CHANNELS},
        faults=_FAULT_WORDS,
        earlier=biofeedback.therapy_sessions(store, wearer.pseudonym),
        **device_state(host, store, wearer),
    )


def _chosen(sessions: Sequence[Session], key: int | None) -> Session | None:
    """The one with this key, or else the newest."""
    for session in sessions:
        if key in (None, session.key):
            return session
    if key is not None:
        raise NotFoundError(f"There is no session {key} on this page.")
    return None
