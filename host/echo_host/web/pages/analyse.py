"""Analyses, reports and exports, with the jobs that make them."""

from datetime import timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from echo_host import study
from echo_host.declarations import Analysis
from echo_host.jobs import Job
from echo_host.jobs.catalog import ANALYSES, analysis_named, form_of
from echo_host.jobs.spans import MAX_SPAN_S
from echo_host.jobs.starting import usable_results
from echo_host.store import Store
from echo_host.study.people import NotFoundError, wearer_key
from echo_host.study.review.days import latest_day
from echo_host.study.review.periods import MAX_DAYS
from echo_host.study.waveforms import stored_spans
from echo_host.web.context import Context, Data, Host, Person
from echo_host.web.guard import UPLOAD_BYTES
from echo_host.web.pages.rendering import Page, WearerPage

router = APIRouter()
# An event's waveform is a stored span too, but too short to analyse.
_MIN_SPAN_S = 10
_SPANS_SHOWN = 10


@router.get("/analyse")
def analyse(page: Page, host: Host, store: Data) -> Response:
    return page("analyse.html", analyses=ANALYSES, jobs=host.jobs.all(), people=study.wearers(store))


@router.get("/analyse/{name}")
def upload(
    page: Page, host: Host, store: Data, name: str, result: Annotated[list[str] | None, Query()] = None
) -> Response:
    analysis = analysis_named(name)
    values = _form_values(host, store, analysis)
    return page("upload.html", job=None, owner=None, chosen=result or [], back="/analyse", **values)


@router.get("/jobs/{job_id}/again")
def run_again(page: Page, host: Host, store: Data, job_id: str) -> Response:
    job = host.jobs.find(job_id)
    analysis = form_of(job)
    if analysis is None:
        raise NotFoundError("This job has no settings to change.")
    owner = _owner(host, store, job)
    back = f"/wearers/{owner}/analyse" if owner and job.source == "span" else "/analyse"
    return page(
        "upload.html", job=job, owner=owner, chosen=[], back=back, **_form_values(host, store, analysis)
    )


@router.get("/wearers/{pseudonym}/analyse")
def export(page: WearerPage, host: Host, store: Data, wearer: Person) -> Response:
    spans = [(start, stop) for start, stop in stored_spans(store, wearer) if stop - start >= _MIN_SPAN_S]
    return page(
        "export.html",
        spans=sorted(spans, reverse=True)[:_SPANS_SHOWN],
        min_span_s=_MIN_SPAN_S,
        max_span_s=MAX_SPAN_S,
        first_day=latest_day(store, wearer) - timedelta(days=6),
        max_days=MAX_DAYS,
        jobs=host.jobs.all(wearer_key(store, wearer.pseudonym)),
    )


@router.get("/parts/jobs")
def jobs(page: Page, host: Host, store: Data, wearer: str | None = None) -> Response:
    return page("parts/jobs.html", jobs=host.jobs.all(wearer_key(store, wearer) if wearer else None))


def _form_values(host: Context, store: Store, analysis: Analysis) -> dict[str, Any]:
    return {
        "analysis": analysis,
        "results": {upload.name: usable_results(host.jobs, upload) for upload in analysis.uploads},
        "people": study.wearers(store),
        "limit": UPLOAD_BYTES,
    }


def _owner(host: Context, store: Store, job: Job) -> str | None:
    """The present pseudonym of the wearer whose job it is, which may have changed since."""
    for wearer in study.wearers(store):
        if any(own.id == job.id for own in host.jobs.all(wearer_key(store, wearer.pseudonym))):
            return wearer.pseudonym
    return None
