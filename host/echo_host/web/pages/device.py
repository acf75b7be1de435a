"""The bar on a wearer's pages that says what their device last reported, and what needs attention."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from echo_host.store import Store
from echo_host.study import Wearer
from echo_host.study.attention import next_step, standing_of
from echo_host.study.people import wearer_key
from echo_host.web.context import Context, Data, Host, Person
from echo_host.web.pages.rendering import WearerPage

router = APIRouter()


@router.get("/parts/wearers/{pseudonym}/device")
def device(page: WearerPage, host: Host, store: Data, wearer: Person) -> Response:
    return page("parts/device.html", **device_state(host, store, wearer))


def device_state(host: Context, store: Store, wearer: Wearer) -> dict[str, Any]:
    """The values that make a wearer's page show the bar. `on_device` is their model that the device reported."""
    key, standing = wearer_key(store, wearer.pseudonym), standing_of(store, wearer)
    return {
        "health": standing.health,
        "on_device": standing.model,
        "concerns": standing.concerns,
        "next_step": partial(next_step, store, standing),
        "simulator_on": host.simulators.is_on(key),
        "simulator_failure": host.simulators.failure(key),
    }
