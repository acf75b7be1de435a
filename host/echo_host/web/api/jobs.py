"""Analyses and exports, as background jobs."""

import re
import time
from dataclasses import dataclass
from datetime import datetime
from typing import BinaryIO

from fastapi import APIRouter, Request
from fastapi.responses import FileResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from echo_host.declarations import Analysis
from echo_host.jobs import Job, spans, starting
from echo_host.jobs.catalog import ANALYSES, analysis_named, form_of
from echo_host.jobs.uploads import Files
from echo_host.study.people import NotFoundError, StrictInput
from echo_host.study.waveforms import stored_spans
from echo_host.web.api.answers import INERT
from echo_host.web.context import Data, Host, Person

router = APIRouter(tags=["analyse and export"])
_FROM_JOB = "-from"
_ANY_FORM = {"requestBody": {"content": {"multipart/form-data": {"schema": {"type": "object"}}}}}


@dataclass(frozen=True)
class SpanRequest(StrictInput):
    """`start` is on the wearer's clock unless it has an offset. Without it the span ends now."""

    analysis: spans.SpanAnalysis
    duration_s: float
    start: datetime | None = None
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class ExportRequest(StrictInput):
    format: starting.ExportFormat
    wearer: str | None = None


@dataclass(frozen=True)
class StoredSpan:
    start_s: float
    stop_s: float


@dataclass(frozen=True)
class FileField:
    name: str
    title: str
    many: bool
    required: bool
    hint: str


@dataclass(frozen=True)
class SettingField:
    """The first of any `choices` is the default."""

    name: str
    title: str
    hint: str
    choices: tuple[str, ...]
    default: str
    unit: str
    group: str


@dataclass(frozen=True)
class UsableResult:
    """Send `result` as the field `<upload>-from`."""

    upload: str
    result: str
    title: str


@dataclass(frozen=True)
class Offered:
    """An analysis as a form. One with an `example` can be run on simulated data."""

    name: str
    title: str
    about: str
    uploads: list[FileField]
    settings: list[SettingField]
    example: bool

    @classmethod
    def of(cls, analysis: Analysis) -> "Offered":
        uploads = [
            FileField(upload.name, upload.title, upload.many, upload.required, upload.hint)
            for upload in analysis.uploads
        ]
        settings = [
            SettingField(
                own.name, own.title, own.hint, own.form_choices, own.default_text, own.unit, own.group
            )
            for own in analysis.settings
        ]
        return cls(analysis.name, analysis.title, analysis.about, uploads, settings, analysis.example)


@router.get("/analyses")
def list_analyses() -> list[Offered]:
    """The analyses of uploaded files, with the names of their uploads and settings."""
    return [Offered.of(analysis) for analysis in ANALYSES]


@router.post("/analyses/{name}", status_code=202, openapi_extra=_ANY_FORM)
async def analyse_files(host: Host, store: Data, name: str, request: Request) -> Job:
    """Send the analysis's uploads and settings as form fields, and `wearer` if the files are one person's.

    In place of the upload `tables`, say, `tables-from` takes an earlier job's result as `JOB/FILE`.
    """
    async with request.form() as form:
        return await run_in_threadpool(starting.start_on_files, host.jobs, store, name, *_fields(form))


@router.get("/analyses/{name}/results")
def list_usable_results(host: Host, name: str) -> list[UsableResult]:
    """The results of earlier jobs that can be this analysis's input."""
    return [
        UsableResult(upload.name, result, title)
        for upload in analysis_named(name).uploads
        for result, title in starting.usable_results(host.jobs, upload)
    ]


@router.post("/analyses/{name}/example", status_code=202)
def analyse_example(host: Host, store: Data, name: str) -> Job:
    """Run an analysis on simulated data."""
    return starting.start_example(host.jobs, store, name)


@router.get("/wearers/{pseudonym}/signal")
def list_stored_spans(store: Data, wearer: Person) -> list[StoredSpan]:
    """The stretches of the wearer's raw signal that are on the host."""
    return [StoredSpan(*span) for span in stored_spans(store, wearer)]


@router.post("/wearers/{pseudonym}/analyses", status_code=202)
def analyse_span(host: Host, store: Data, wearer: Person, given: SpanRequest) -> Job:
    """Analyse up to 30 minutes of a wearer's raw signal, which is fetched first if need be."""
    start_s = wearer.unix(given.start) if given.start else time.time() - given.duration_s
    span_s = (start_s, start_s + given.duration_s)
    settings = {"channels": ",".join(given.channels)}
    return spans.start_on_span(host.jobs, store, host.remote, wearer, given.analysis, span_s, settings)


@router.post("/exports", status_code=202)
def export(host: Host, store: Data, given: ExportRequest) -> Job:
    return starting.start_export(host.jobs, store, given.format, given.wearer)


@router.get("/jobs")
def list_jobs(host: Host) -> list[Job]:
    return host.jobs.all()


@router.get("/jobs/{job_id}")
def show_job(host: Host, job_id: str) -> Job:
    return host.jobs.find(job_id)


@router.get("/jobs/{job_id}/form")
def show_form(host: Host, job_id: str) -> Offered:
    """The fields with which a job can be run again. Its `remedies` name some of them."""
    analysis = form_of(host.jobs.find(job_id))
    if analysis is None:
        raise NotFoundError("This job has no settings to change.")
    return Offered.of(analysis)


@router.post("/jobs/{job_id}/again", status_code=202, openapi_extra=_ANY_FORM)
async def run_again(host: Host, store: Data, job_id: str, request: Request) -> Job:
    """Run a job again as a new one. Send only the fields that change; an empty one has its default."""
    async with request.form() as form:
        return await run_in_threadpool(
            starting.start_again, host.jobs, store, host.remote, job_id, *_fields(form)
        )


@router.delete("/jobs/{job_id}", status_code=204)
def delete_job(host: Host, job_id: str) -> None:
    """Stop a job if it runs, and delete its uploads and results."""
    host.jobs.delete(job_id)


@router.get("/jobs/{job_id}/files/{name:path}", response_class=FileResponse)
def download_result(host: Host, job_id: str, name: str) -> FileResponse:
    return FileResponse(host.jobs.result(job_id, name), headers=INERT)


@router.get("/jobs/{job_id}/results.zip", response_class=FileResponse)
def download_results(host: Host, job_id: str) -> FileResponse:
    name = re.sub(r"[\W_]+", "-", host.jobs.find(job_id).title).strip("-")[:120]
    return FileResponse(host.jobs.archive(job_id), filename=f"{name}.zip")


def _fields(form: FormData) -> tuple[Files, dict[str, str], str | None, starting.Earlier]:
    """A form's files, its settings, its wearer, and the earlier results that it names."""
    files: dict[str, list[tuple[str, BinaryIO]]] = {}
    settings: dict[str, str] = {}
    earlier: dict[str, list[str]] = {}
    for name, value in form.multi_items():
        if not isinstance(value, str):
            if value.filename:
                files.setdefault(name, []).append((value.filename, value.file))
        elif not name.endswith(_FROM_JOB):
            settings[name] = value
        elif value:
            earlier.setdefault(name.removesuffix(_FROM_JOB), []).append(value)
    wearer = settings.pop("wearer", None)
    return files, settings, wearer, earlier
