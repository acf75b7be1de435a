"""A wearer's cues, and their sessions at the biofeedback screen."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query

from echo_host.study import biofeedback
from echo_host.study.feedback import Feedback
from echo_host.study.people import change_wearer
from echo_host.web.context import Data, Key, Person

router = APIRouter(tags=["feedback"])
_YEAR_S = 365 * 86_400


@router.put("/wearers/{pseudonym}/feedback")
def change_feedback(store: Data, wearer: Person, feedback: Feedback) -> Feedback:
    """Replace a wearer's feedback settings, and leave their others."""
    return change_wearer(store, wearer.pseudonym, replace(wearer, feedback=feedback)).feedback


@router.get("/wearers/{pseudonym}/biofeedback")
def list_therapy_sessions(store: Data, wearer: Person) -> list[biofeedback.TherapySession]:
    """The totals of each session at the biofeedback screen, newest first."""
    return biofeedback.therapy_sessions(store, wearer.pseudonym)


@router.post("/wearers/{pseudonym}/biofeedback", status_code=201)
def keep_therapy_session(
    store: Data,
    wearer: Person,
    totals: biofeedback.Totals,
    ended_ago_s: Annotated[float, Query(ge=0, le=_YEAR_S)] = 0,
) -> biofeedback.TherapySession:
    """Keep the totals of an unbroken session, whose last reading was `ended_ago_s` seconds ago."""
    return biofeedback.keep_totals(store, wearer.pseudonym, totals, ended_ago_s)


@router.delete("/wearers/{pseudonym}/biofeedback/{key}", status_code=204)
def delete_therapy_session(store: Data, wearer: Person, key: Key) -> None:
    biofeedback.delete_therapy_session(store, wearer.pseudonym, key)
