"""Fitting, prompted sessions and models."""

import time
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Body, Depends, Query, Response

from echo_host.study import models, morning_check, training
from echo_host.study.assignments import require_device
from echo_host.study.capture import fitting, prompts, recording, sessions
from echo_host.study.capture.sessions import Session
from echo_host.study.people import StrictInput
from echo_host.study.simulation.trials import fill_session
from echo_host.web.api.answers import download
from echo_host.web.context import Data, Host, Key, Person

router = APIRouter(tags=["fit and calibrate"])


def _session(key: Key, store: Data) -> Session:
    return sessions.find_session(store, key)


Prompted = Annotated[Session, Depends(_session)]


@dataclass(frozen=True)
class Gains(StrictInput):
    gains: list[float]
    note: str = ""


@dataclass(frozen=True)
class NewSession(StrictInput):
    """`rounds` applies to a calibration."""

    kind: prompts.SessionKind
    rounds: int = prompts.ROUNDS


@dataclass(frozen=True)
class MoreTrials(StrictInput):
    """`speech` adds the passage, rest, chewing and postures to a calibration that lacks them."""

    rounds: int = 0
    speech: bool = False


@dataclass(frozen=True)
class Cued:
    """Show the cue after `wait_s`, for `action_s`."""

    wait_s: float
    action_s: float


@dataclass(frozen=True)
class Prompts:
    """What to tell the wearer for each label, and how to explain a pressed voice."""

    instructions: dict[str, str]
    pressed_voice: str


@router.get("/wearers/{pseudonym}/live")
def watch_live(
    host: Host,
    store: Data,
    wearer: Person,
    run: str | None = None,
    after_s: Annotated[float, Query(ge=0, le=1e9)] = 0,
) -> fitting.LiveSignal:
    """Up to 2 s of filtered signal, with a verdict for each channel and the muscle level."""
    return fitting.watch(host.remote, require_device(store, wearer.pseudonym), run, after_s)


@router.get("/wearers/{pseudonym}/fittings")
def list_fittings(store: Data, wearer: Person) -> list[fitting.Fitting]:
    return fitting.fittings(store, wearer.pseudonym)


@router.post("/wearers/{pseudonym}/fittings", status_code=201)
def record_gains(store: Data, wearer: Person, given: Gains) -> fitting.Fitting:
    return fitting.record_gains(store, wearer.pseudonym, given.gains, given.note)


@router.post("/wearers/{pseudonym}/sessions", status_code=201)
def start_session(store: Data, wearer: Person, given: NewSession) -> Session:
    """A new list of prompts: a placement check, a calibration or a morning check."""
    if given.kind == "check":
        return morning_check.start_check(store, wearer.pseudonym)
    return sessions.start_session(store, wearer.pseudonym, given.kind, given.rounds)


@router.get("/wearers/{pseudonym}/sessions")
def list_sessions(store: Data, wearer: Person) -> list[Session]:
    """Newest first. One with trials that are not yet recorded can be continued."""
    return list(sessions.sessions_of(store, wearer.pseudonym))


@router.get("/prompts")
def list_prompts() -> Prompts:
    return Prompts(prompts.INSTRUCTIONS, prompts.PRESSED_VOICE)


@router.get("/sessions/{key}")
def show_session(session: Prompted) -> Session:
    return session


@router.post("/sessions/{key}/trials", status_code=201)
def extend_calibration(store: Data, session: Prompted, given: MoreTrials) -> Session:
    """Add rounds, or the passage, to a calibration."""
    return sessions.extend_calibration(store, session.key, given.rounds, speech=given.speech)


@router.delete("/sessions/{key}/trials/{position}")
def discard_trial(store: Data, session: Prompted, position: int) -> Session:
    """Delete a wrong take, so that its trial is asked for again."""
    sessions.discard_trial(store, session, position)
    return sessions.find_session(store, session.key)


@router.post("/sessions/{key}/trials/{position}/cue")
def cue_trial(
    host: Host,
    store: Data,
    session: Prompted,
    position: int,
    countdown_s: Annotated[float, Body(embed=True)] = prompts.COUNTDOWN_S,
) -> Cued:
    """Begin a trial, or begin it again."""
    cue_s = recording.cue_trial(store, host.remote, session, position, countdown_s)
    return Cued(max(0.0, cue_s - time.time()), session.trial(position).action_s)


@router.post("/sessions/{key}/trials/{position}/keep")
def keep_trial(host: Host, store: Data, session: Prompted, position: int) -> Session:
    """Wait for the cued trial's signal, and store it if it is good."""
    recording.keep_trial(store, host.remote, session, position)
    return sessions.find_session(store, session.key)


@router.post("/sessions/{key}/fill")
def fill_trials(store: Data, session: Prompted) -> Session:
    """Let a simulated wearer perform the missing trials at once."""
    return fill_session(store, session)


@router.get("/sessions/{key}/placement")
def judge_placement(store: Data, session: Prompted) -> fitting.Placement:
    return fitting.judge_placement(store, session)


@router.post("/sessions/{key}/train", status_code=201)
def train(
    store: Data, session: Prompted, use_corrections: Annotated[bool, Body(embed=True)] = True
) -> models.OwnModel:
    """Train on a calibration, and on the wearer's corrected events. It takes some seconds."""
    return training.train_model(store, session, use_corrections=use_corrections)


@router.post("/sessions/{key}/check")
def judge_check(store: Data, session: Prompted) -> morning_check.CheckVerdict:
    """Whether the model on the device still holds on a morning check."""
    return morning_check.judge_check(store, session)


@router.post("/sessions/{key}/reference", status_code=201)
def take_reference(
    host: Host, store: Data, session: Prompted, deploy: Annotated[bool, Body(embed=True)] = False
) -> models.OwnModel:
    """Make a morning check's sentences, rest and swallow the reference of the model on the device."""
    model = morning_check.take_reference(store, session)
    return models.deploy_model(store, host.remote, model.key) if deploy else model


@router.post("/sessions/{key}/adapt", status_code=201)
def adapt(
    host: Host, store: Data, session: Prompted, deploy: Annotated[bool, Body(embed=True)] = False
) -> models.OwnModel:
    """Adapt the checked model to that morning's electrodes."""
    adapted = morning_check.adapt_model(store, session)
    return models.deploy_model(store, host.remote, adapted.key) if deploy else adapted


@router.get("/wearers/{pseudonym}/models")
def list_models(store: Data, wearer: Person) -> list[models.OwnModel]:
    return models.models_of(store, wearer.pseudonym)


@router.post("/models/{key}/deploy")
def deploy_model(host: Host, store: Data, key: Key) -> models.OwnModel:
    """Send a model to its wearer's device."""
    return models.deploy_model(store, host.remote, key)


@router.get("/models/{key}/file", response_class=Response)
def download_model(store: Data, key: Key) -> Response:
    own = models.find_model(store, key)
    return download(models.model_file(store, key), f"{own.wearer}-{own.id}.echo", "application/octet-stream")
