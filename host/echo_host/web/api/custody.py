"""The custody history, data that is nobody's, and decisions on single runs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Response

from echo_host.reporting.spreadsheet import csv_text
from echo_host.store import Store, StoredRun, custody, wear
from echo_host.store.history import Entry
from echo_host.store.queries import Apart, Timing
from echo_host.store.times import utc_text
from echo_host.study import Wearer
from echo_host.study.custody import runs
from echo_host.study.custody.log import Line, read_history
from echo_host.study.custody.previews import Preview, preview
from echo_host.study.custody.sentences import sentences
from echo_host.study.custody.unassigned import Unassigned, unassigned
from echo_host.study.people import NotFoundError, StrictInput
from echo_host.web.api.answers import download
from echo_host.web.context import MAX_KEY, Context, Data, Host, Person

router = APIRouter()
_RUN = "/devices/{device}/runs/{run}"


@dataclass(frozen=True)
class Effects(Preview):
    """What a change would do, or did. `sentences` says it in words, and is empty if it affects nobody else."""

    sentences: list[str]

    @classmethod
    def of(cls, found: Preview, time_zone: str, subject: str | None = None) -> "Effects":
        return cls(**vars(found), sentences=sentences(found, time_zone, subject))


@dataclass(frozen=True)
class RunHolder(StrictInput):
    """No `wearer` leaves the run to the dates."""

    wearer: str | None = None


@dataclass(frozen=True)
class Claim(StrictInput):
    """`start_s` chooses among several stretches of one run, as `/custody/unassigned` lists them."""

    wearer: str
    start_s: float | None = None


@dataclass(frozen=True)
class RunStart(StrictInput):
    """A `start` without an offset is in `time_zone`. No `start` leaves the run to its clocks."""

    start: datetime | None = None
    time_zone: str = "UTC"


@dataclass(frozen=True)
class RunSummary:
    """An estimated start lies between `earliest_s` and `latest_s`."""

    device: str
    run: str
    start_s: float
    length_s: float
    timing: Timing
    earliest_s: float | None
    latest_s: float | None
    apart: Apart | None
    given_to: str | None
    lost_records: int

    @classmethod
    def of(cls, run: StoredRun) -> "RunSummary":
        return cls(
            device=run.device,
            run=run.id,
            start_s=run.start_s,
            length_s=run.length_s,
            timing=run.timing,
            earliest_s=run.earliest_s,
            latest_s=run.latest_s,
            apart=run.apart,
            given_to=run.given_to,
            lost_records=run.lost,
        )


def stop_jobs(host: Context, store: Store, entry: Entry) -> None:
    """Stop and delete the jobs that a change is about to delete, so that none writes on afterwards."""
    for job in preview(store, entry).jobs:
        with suppress(NotFoundError):
            host.jobs.delete(job.id)


@router.get("/custody/history")
def show_history(
    store: Data,
    count: Annotated[int, Query(ge=1, le=10_000)] = 100,
    skip: Annotated[int, Query(ge=0, le=MAX_KEY)] = 0,
) -> list[Line]:
    """Enrolments, hand-overs, corrections, withdrawals and restores, newest first."""
    return read_history(store, count, skip)


@router.get("/custody/history.csv", response_class=Response)
def download_history(store: Data) -> Response:
    """The whole history, oldest first."""
    lines = reversed(read_history(store))
    rows = ((utc_text(line.time_s), line.action, line.wearer, line.device, line.text) for line in lines)
    return download(csv_text(("time", "action", "wearer", "device", "text"), rows), "custody.csv", "text/csv")


@router.get("/custody/unassigned")
def list_unassigned(store: Data) -> list[Unassigned]:
    """The stretches of wear that are nobody's, newest first."""
    return unassigned(store)


@router.get("/wearers/{pseudonym}/runs")
def list_runs(store: Data, wearer: Person) -> list[RunSummary]:
    """The runs that are theirs in whole or in part, oldest first."""
    own = {part.run.key: part.run for part in wear.parts(store, wearer.pseudonym)}
    return [RunSummary.of(run) for run in own.values()]


@router.put(f"{_RUN}/wearer")
def give_run(host: Host, store: Data, device: str, run: str, given: RunHolder) -> RunSummary:
    """Give a run that is estimated or kept apart to a wearer, whatever the dates say."""
    _decide(host, store, lambda: runs.plan_holder(store, runs.require_run(store, device, run), given.wearer))
    return RunSummary.of(runs.require_run(store, device, run))


@router.put(f"{_RUN}/wearer/preview")
def preview_giving(store: Data, device: str, run: str, given: RunHolder) -> Effects:
    """What giving the run would do."""
    entry = runs.plan_holder(store, runs.require_run(store, device, run), given.wearer)
    return Effects.of(preview(store, entry), runs.time_zone_of(store, device))


@router.put(f"{_RUN}/start")
def set_start(host: Host, store: Data, device: str, run: str, given: RunStart) -> RunSummary:
    """Give a run its true start."""
    _decide(host, store, lambda: _plan_start(store, device, run, given))
    return RunSummary.of(runs.require_run(store, device, run))


@router.put(f"{_RUN}/start/preview")
def preview_start(store: Data, device: str, run: str, given: RunStart) -> Effects:
    """What that start would do."""
    return Effects.of(preview(store, _plan_start(store, device, run, given)), given.time_zone)


@router.post(f"{_RUN}/unassigned", status_code=204)
def assign_unassigned(host: Host, store: Data, device: str, run: str, claim: Claim) -> None:
    """Give a wearer what of a run is nobody's."""
    found = runs.require_run(store, device, run)
    _decide(host, store, lambda: runs.plan_assignment(store, found, claim.wearer, claim.start_s))


@router.post(f"{_RUN}/unassigned/preview")
def preview_assigning(store: Data, device: str, run: str, claim: Claim) -> Effects:
    """What assigning it would do."""
    entry = runs.plan_assignment(store, runs.require_run(store, device, run), claim.wearer, claim.start_s)
    return Effects.of(preview(store, entry), runs.time_zone_of(store, device))


@router.delete(f"{_RUN}/unassigned", status_code=204)
def delete_unassigned(host: Host, store: Data, device: str, run: str) -> None:
    """Delete for good what of a run is nobody's."""
    _decide(host, store, lambda: runs.plan_deletion(store, runs.require_run(store, device, run)))


@router.delete(f"{_RUN}/unassigned/preview")
def preview_deletion(store: Data, device: str, run: str) -> Effects:
    """What that would delete."""
    entry = runs.plan_deletion(store, runs.require_run(store, device, run))
    return Effects.of(preview(store, entry), runs.time_zone_of(store, device))


def _plan_start(store: Store, device: str, run: str, given: RunStart) -> Entry:
    clock = Wearer("clock", given.time_zone)
    start_s = clock.unix(given.start) if given.start else None
    return runs.plan_start(store, runs.require_run(store, device, run), start_s, given.time_zone)


def _decide(host: Context, store: Store, plan: Callable[[], Entry]) -> None:
    """It is planned again in the transaction that makes it, as stopping a job takes time."""
    stop_jobs(host, store, plan())
    with store.transaction():
        custody.record(store, plan())
