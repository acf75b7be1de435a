"""Wearers, their devices, and withdrawal."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Body

from echo_host import study
from echo_host.study import Assignment, Wearer, design
from echo_host.study.assignments import (
    change_dates,
    find_assignment,
    plan_dates,
    plan_hand_over,
    plan_removal,
    require_device,
    unassign,
)
from echo_host.study.capture.recording import ANSWER_S
from echo_host.study.custody.previews import preview
from echo_host.study.health import Health, device_health, health_of
from echo_host.study.people import StrictInput, change_wearer, wearer_key
from echo_host.study.withdrawal import Withdrawal, plan_withdrawal, preview_withdrawal
from echo_host.web.api import custody
from echo_host.web.api.custody import Effects
from echo_host.web.context import Data, Host, Key, Person
from echo_shared.errors import EchoError, InputError
from echo_shared.protocol import commands

router = APIRouter(tags=["wearers"])
router.include_router(custody.router)
_COMMANDS: dict[str, commands.AnyCommand] = {
    "mark": commands.Mark(),
    "pause": commands.Pause(),
    "resume": commands.Resume(),
}


@dataclass(frozen=True)
class Dates(StrictInput):
    """Times without an offset are on the wearer's clock. No `stop` means open."""

    start: datetime | None = None
    stop: datetime | None = None

    def span(self, wearer: Wearer, usual_start_s: float) -> tuple[float, float]:
        start_s = wearer.unix(self.start) if self.start else usual_start_s
        return start_s, wearer.unix(self.stop) if self.stop else math.inf


@dataclass(frozen=True, kw_only=True)
class HandOver(Dates):
    device: str


@dataclass(frozen=True)
class Held:
    key: int
    device: str
    start_s: float
    stop_s: float | None

    @classmethod
    def of(cls, held: Assignment) -> "Held":
        return cls(held.key, held.device, held.start_s, held.stop_s if math.isfinite(held.stop_s) else None)


@dataclass(frozen=True)
class SettingsEffects:
    sentences: list[str]


@dataclass(frozen=True)
class Withdrawn:
    """`still_recording` names their device if it could not be paused yet. It is at its next contact."""

    records: int
    still_recording: str | None


@router.get("/wearers")
def list_wearers(store: Data) -> list[Wearer]:
    return study.wearers(store)


@router.post("/wearers", status_code=201)
def enrol(store: Data, wearer: Wearer) -> Wearer:
    return study.enrol(store, wearer)


@router.get("/wearers/{pseudonym}")
def show_wearer(wearer: Person) -> Wearer:
    return wearer


@router.put("/wearers/{pseudonym}")
def change_settings(store: Data, wearer: Person, changed: Wearer) -> Wearer:
    """Replace all of a wearer's settings."""
    return change_wearer(store, wearer.pseudonym, changed)


@router.put("/wearers/{pseudonym}/preview")
def preview_settings(store: Data, wearer: Person, changed: Wearer) -> SettingsEffects:
    """How those settings would change the counting of days that are over."""
    return SettingsEffects(list(design.effects_on_the_past(store, wearer, changed)))


@router.get("/wearers/{pseudonym}/withdrawal")
def list_what_would_go(store: Data, wearer: Person) -> Withdrawal:
    """What withdrawing the person would delete."""
    return preview_withdrawal(store, wearer.pseudonym)


@router.delete("/wearers/{pseudonym}")
def withdraw(host: Host, store: Data, wearer: Person, confirm: Annotated[str, Body(embed=True)]) -> Withdrawn:
    """Delete the person and all their data for good, and pause their device. `confirm` repeats the pseudonym."""
    if confirm.strip() != wearer.pseudonym:
        raise InputError(f"Nothing was deleted. To withdraw this person, type {wearer.pseudonym} exactly.")
    key, health = wearer_key(store, wearer.pseudonym), health_of(store, wearer.pseudonym)
    recording = health.device if health and not health.simulated else None
    if health and health.online and not host.simulators.is_on(key):
        with suppress(EchoError):
            host.remote.send(health.device, commands.Pause(), ANSWER_S)
            recording = None
    host.simulators.stop(key)
    custody.stop_jobs(host, store, plan_withdrawal(store, wearer.pseudonym))
    return Withdrawn(study.withdraw(store, wearer.pseudonym), recording)


@router.get("/wearers/{pseudonym}/assignments")
def list_assignments(store: Data, wearer: Person) -> list[Held]:
    return [Held.of(held) for held in study.assignments(store, wearer.pseudonym)]


@router.post("/wearers/{pseudonym}/assignments", status_code=201)
def assign_device(host: Host, store: Data, wearer: Person, given: HandOver) -> Held:
    """Hand a device over, by default now. Its holder stops then, and goes on after `stop` if there is one."""
    device, (start_s, stop_s) = given.device.strip(), given.span(wearer, time.time())
    custody.stop_jobs(host, store, plan_hand_over(store, wearer.pseudonym, device, start_s, stop_s))
    held = study.assign(store, wearer.pseudonym, device, start_s, stop_s)
    host.simulators.stop_handed_on()
    return Held.of(held)


@router.post("/wearers/{pseudonym}/assignments/preview")
def preview_hand_over(store: Data, wearer: Person, given: HandOver) -> Effects:
    """Whose data that hand-over would move, and how much."""
    entry = plan_hand_over(store, wearer.pseudonym, given.device.strip(), *given.span(wearer, time.time()))
    return Effects.of(preview(store, entry), wearer.time_zone, wearer.pseudonym)


@router.put("/wearers/{pseudonym}/assignments/{key}")
def change_assignment(host: Host, store: Data, wearer: Person, key: Key, dates: Dates) -> Held:
    """Change the dates. Without `start`, that one stays."""
    span = dates.span(wearer, find_assignment(store, wearer.pseudonym, key).start_s)
    custody.stop_jobs(host, store, plan_dates(store, wearer.pseudonym, key, *span))
    held = change_dates(store, wearer.pseudonym, key, *span)
    host.simulators.stop_handed_on()
    return Held.of(held)


@router.put("/wearers/{pseudonym}/assignments/{key}/preview")
def preview_dates(store: Data, wearer: Person, key: Key, dates: Dates) -> Effects:
    """Whose data those dates would move, and how much."""
    span = dates.span(wearer, find_assignment(store, wearer.pseudonym, key).start_s)
    entry = plan_dates(store, wearer.pseudonym, key, *span)
    return Effects.of(preview(store, entry), wearer.time_zone, wearer.pseudonym)


@router.delete("/wearers/{pseudonym}/assignments/{key}", status_code=204)
def remove_assignment(host: Host, store: Data, wearer: Person, key: Key) -> None:
    """Take back a mistake. The data goes back to whoever had the device before, or else to nobody."""
    custody.stop_jobs(host, store, plan_removal(store, wearer.pseudonym, key))
    unassign(store, wearer.pseudonym, key)
    host.simulators.stop_handed_on()


@router.delete("/wearers/{pseudonym}/assignments/{key}/preview")
def preview_removal(store: Data, wearer: Person, key: Key) -> Effects:
    """Whose data removing it would move, and how much."""
    entry = plan_removal(store, wearer.pseudonym, key)
    return Effects.of(preview(store, entry), wearer.time_zone, wearer.pseudonym)


@router.get("/devices")
def list_devices(store: Data) -> list[Health]:
    """Every device that has made contact."""
    return list(device_health(store).values())


@router.post("/wearers/{pseudonym}/device/{command}", status_code=204)
def command_device(
    host: Host, store: Data, wearer: Person, command: Literal["mark", "pause", "resume"]
) -> None:
    host.remote.send(require_device(store, wearer.pseudonym), _COMMANDS[command], ANSWER_S)


@router.post("/wearers/{pseudonym}/simulator", status_code=204)
def start_simulator(host: Host, wearer: Person) -> None:
    """Switch on a simulated wearer's device."""
    host.simulators.start(wearer.pseudonym)


@router.delete("/wearers/{pseudonym}/simulator", status_code=204)
def stop_simulator(host: Host, store: Data, wearer: Person) -> None:
    host.simulators.stop(wearer_key(store, wearer.pseudonym))
