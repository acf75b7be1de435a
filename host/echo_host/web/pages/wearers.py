"""Enrolling people, their settings and their devices."""

import time
from dataclasses import replace

from fastapi import APIRouter, Response

from echo_host import study
from echo_host.store import wear
from echo_host.study import Wearer, wording
from echo_host.study.assignments import wearer_at
from echo_host.study.attention import next_step, standing_of
from echo_host.study.custody.sentences import sentences
from echo_host.study.design import Design, first_day_for_feedback
from echo_host.study.health import device_health
from echo_host.study.people import time_zones
from echo_host.study.phases import follow_schedule, saved_phases
from echo_host.study.withdrawal import preview_withdrawal
from echo_host.web.api.people import Held
from echo_host.web.context import Data, Host, Person
from echo_host.web.pages import custody
from echo_host.web.pages.device import device_state
from echo_host.web.pages.rendering import Page, WearerPage

router = APIRouter()
router.include_router(custody.router)


@router.get("/wearers")
def list_wearers(page: Page, store: Data) -> Response:
    people = []
    for wearer in study.wearers(store):
        standing = standing_of(store, wearer)
        phases = follow_schedule(saved_phases(store, wearer.pseudonym), wearer)
        people.append((standing, phases.group, next_step(store, standing)))
    return page("wearers.html", people=people)


@router.get("/enrol")
def enrol(page: Page, store: Data) -> Response:
    people = study.wearers(store)
    # A study's wearers mostly share their settings, so the form starts from the last one's. Feedback is not
    # among them: another's first day may have passed, and their baseline would then be cued.
    like = people[-1] if people else Wearer("new")
    return page(
        "enrol.html",
        like=replace(like, simulated_seed=None, feedback=study.Feedback()),
        first=not people,
        feedback_day=first_day_for_feedback(like),
        seed=(max((wearer.simulated_seed or 0 for wearer in people), default=0) + 1) % 2**31,
        zones=sorted(time_zones()),
    )


@router.get("/wearers/{pseudonym}")
def set_up(page: WearerPage, host: Host, store: Data, wearer: Person) -> Response:
    runs = {part.run.key: part.run for part in wear.parts(store, wearer.pseudonym)}
    design = Design.of(store, wearer)
    withdrawal = preview_withdrawal(store, wearer.pseudonym)
    return page(
        "setup.html",
        decided_runs=[run for run in runs.values() if run.timing in ("estimated", "set") or run.given_to],
        withdrawal=withdrawal,
        deleted=sentences(withdrawal.data, wearer.time_zone),
        held=[Held.of(held) for held in study.assignments(store, wearer.pseudonym)],
        holders={device: wearer_at(store, device, time.time()) for device in sorted(device_health(store))},
        design=design,
        feedback_day=first_day_for_feedback(wearer, design.first_worn),
        wording=wording,
        zones=sorted(time_zones()),
        **device_state(host, store, wearer),
    )
