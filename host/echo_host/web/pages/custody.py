"""The Custody page: data that is nobody's, devices that have yet to erase, and the history."""

from functools import cache
from typing import Annotated

from fastapi import APIRouter, Query, Response

from echo_host import study
from echo_host.store import erasure, queries, wear
from echo_host.study.custody.log import read_history
from echo_host.study.custody.runs import time_zone_of
from echo_host.study.custody.unassigned import describe
from echo_host.web.context import MAX_KEY, Data
from echo_host.web.pages.rendering import Page

router = APIRouter()
_LINES_A_PAGE = 50
_STRETCHES_A_PAGE = 50


@router.get("/custody")
def show_custody(page: Page, store: Data, skip: Annotated[int, Query(ge=0, le=MAX_KEY)] = 0) -> Response:
    clock = cache(lambda device: study.Wearer("clock", time_zone_of(store, device)))
    parts = wear.unassigned_parts(store)[::-1]
    lines = read_history(store, _LINES_A_PAGE + 1, skip)
    devices = [(device, erasure.awaits_holder(store, device.id)) for device in queries.devices(store)]
    return page(
        "custody.html",
        stretches=[(describe(store, part), clock(part.run.device)) for part in parts[:_STRETCHES_A_PAGE]],
        more_stretches=len(parts[_STRETCHES_A_PAGE:]),
        names=[wearer.pseudonym for wearer in study.wearers(store)],
        waiting=[(device, paused) for device, paused in devices if paused or device.erasure_due],
        lines=lines[:_LINES_A_PAGE],
        skip=skip,
        older=skip + _LINES_A_PAGE if len(lines) > _LINES_A_PAGE else None,
    )
