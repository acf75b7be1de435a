"""The study's result, and the groups and phases that it rests on."""

import base64
import math

from fastapi import APIRouter, Response

from echo_host.store.phases import group_names
from echo_host.study import wearers, wording
from echo_host.study.design import Design, unequal_baselines
from echo_host.study.result import sections, study_result
from echo_host.study.result.observations import NotSummarisedError
from echo_host.study.result.summarising import DAYS_A_STEP
from echo_host.web.api.result import ChosenRule
from echo_host.web.context import Data
from echo_host.web.pages.rendering import Page

router = APIRouter()
_FIGURE_DPI = 144


@router.get("/result")
def show_result(page: Page, store: Data, rule: ChosenRule, wait: bool = False) -> Response:
    """With many days still to summarise, a page that shows their progress comes first, unless told to `wait`."""
    # Matplotlib is loaded when it is first needed, so that the host starts quickly.
    from echo_host.reporting.figures import render
    from echo_host.study.result.report import FIGURE_CAPTION, result_figure

    try:
        result = study_result(store, rule, max_new_days=math.inf if wait else DAYS_A_STEP)
    except NotSummarisedError:
        return page("summarising.html", wearers=len(wearers(store)), query={**vars(rule), "wait": "true"})
    figure = result_figure(result)
    return page(
        "result.html",
        result=result,
        headline=sections.headline(result),
        cautions=sections.cautions(result),
        sections=sections.sections(result),
        figure=figure and base64.b64encode(render(figure, "png", dpi=_FIGURE_DPI)).decode(),
        figure_caption=FIGURE_CAPTION,
    )


@router.get("/result/groups")
def show_groups(page: Page, store: Data, ticked: str = "") -> Response:
    designs = [Design.of(store, wearer) for wearer in wearers(store)]
    return page(
        "groups.html",
        people=designs,
        unequal=unequal_baselines(designs),
        ticked=ticked,
        groups=group_names(store),
        wording=wording,
    )
