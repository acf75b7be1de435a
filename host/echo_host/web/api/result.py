"""Groups and phases, and the study's result."""

from dataclasses import dataclass, fields, replace
from typing import Annotated

from fastapi import APIRouter, Body, Depends, Response
from fastapi.responses import HTMLResponse

from echo_host import study
from echo_host.store import Store
from echo_host.study.phases import Phases, save_phases, saved_phases
from echo_host.study.result import Rule, StudyResult, study_result
from echo_host.study.result.summarising import Summarised, summarise_days
from echo_host.study.review.baseline import BaselineDays
from echo_host.web.api.answers import INERT, download
from echo_host.web.context import Data, Person
from echo_shared.errors import InputError

router = APIRouter()
ChosenRule = Annotated[Rule, Depends()]


@dataclass(frozen=True)
class WearerPhases:
    """`in_force` is `entered`, with the rest taken from the wearer's feedback schedule and baseline days."""

    wearer: str
    entered: Phases
    in_force: Phases

    @classmethod
    def of(cls, store: Store, wearer: study.Wearer) -> "WearerPhases":
        return cls(
            wearer.pseudonym, saved_phases(store, wearer.pseudonym), BaselineDays(store, wearer).phases
        )


@dataclass(frozen=True)
class PhasesChange(Phases):
    """The fields that are given are set for all of `wearers`, and the others stay as they are."""

    wearers: tuple[str, ...] = ()


@router.get("/phases")
def list_phases(store: Data) -> list[WearerPhases]:
    """Everybody's group and phases."""
    return [WearerPhases.of(store, wearer) for wearer in study.wearers(store)]


@router.patch("/phases")
def change_phases(store: Data, given: PhasesChange) -> list[WearerPhases]:
    """Set the group or some dates of several wearers at once: all of them, or none."""
    values = {field.name: getattr(given, field.name) for field in fields(Phases)}
    changes = {name: value for name, value in values.items() if value}
    if not given.wearers or not changes:
        raise InputError("Choose at least one wearer, and give a group or a date.")
    with store.transaction():
        people = [study.find_wearer(store, name) for name in given.wearers]
        for wearer in people:
            save_phases(store, wearer, replace(saved_phases(store, wearer.pseudonym), **changes))
    return [WearerPhases.of(store, wearer) for wearer in people]


@router.put("/wearers/{pseudonym}/phases")
def replace_phases(store: Data, wearer: Person, given: Phases) -> WearerPhases:
    """Replace a wearer's group and dates. What is left out follows their feedback schedule."""
    save_phases(store, wearer, given)
    return WearerPhases.of(store, wearer)


@router.post("/result/summaries")
def summarise(store: Data, done: Annotated[int, Body(embed=True, ge=0)] = 0) -> Summarised:
    """Summarise the days of the next few wearers after the first `done`, so that the result is quick."""
    return summarise_days(store, done)


@router.get("/result")
def show_result(store: Data, rule: ChosenRule) -> StudyResult:
    """Each measure by group and phase, work against leisure, the effect of feedback, and fatigue."""
    return study_result(store, rule)


@router.get("/result/report", response_class=HTMLResponse)
def show_result_report(store: Data, rule: ChosenRule, save: bool = False) -> Response:
    """The result as a printable page that needs no other file. With `save` it is a download."""
    from echo_host.study.result.report import result_report

    html = result_report(study_result(store, rule)).html()
    return download(html, "study-result.html", "text/html") if save else HTMLResponse(html, headers=INERT)
