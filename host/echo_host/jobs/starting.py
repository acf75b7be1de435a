"""From what a person asks for to a queued job: files, an example, an export, or an earlier job again."""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Literal

from echo_host.declarations import Upload
from echo_host.hub import Remote
from echo_host.jobs import forms
from echo_host.jobs.catalog import analysis_named, fields_for
from echo_host.jobs.record import Job
from echo_host.jobs.runner import Jobs
from echo_host.jobs.spans import start_on_span
from echo_host.jobs.uploads import Files, save_uploads
from echo_host.store import Store, holdings, people
from echo_host.store.holdings import JOBS_FOLDER, own_folder
from echo_host.study.people import find_wearer, wearer_key
from echo_shared.errors import InputError
from echo_shared.words import listed

ExportFormat = Literal["csv", "bids"]
Earlier = Mapping[str, Sequence[str]]
"""For an upload's name, the results of earlier jobs that stand in for files, each as `JOB/FILE`."""

_Kept = Mapping[str, Sequence[tuple[Job, Path]]]
"""For an upload's name, files that the host has already, each with the job that holds it."""


def start_on_files(
    jobs: Jobs,
    store: Store,
    name: str,
    files: Files,
    settings: Mapping[str, str],
    wearer: str | None = None,
    earlier: Earlier | None = None,
) -> Job:
    """Run an analysis on uploads and on the results of earlier jobs.

    Args:
        jobs: The queue.
        store: The study's store.
        name: The analysis.
        files: For each of its uploads, the name and content of each file.
        settings: The text of its settings; those left out have their defaults.
        wearer: Whose the files are, so that the job is deleted when that person withdraws.
        earlier: Results to use as files. The job is then also deleted with whoever's data they hold.

    Returns:
        The queued job.
    """
    return _start(jobs, store, name, files, settings, wearer, _earlier_results(jobs, earlier or {}))


def start_example(jobs: Jobs, store: Store, name: str, settings: Mapping[str, str] | None = None) -> Job:
    analysis = fields_for(name, "example")
    if not analysis.example:
        raise InputError(f"{analysis.title} has no example. Upload a file.")
    values = forms.checked_settings(analysis, settings or {})
    with jobs.drafting(None) as folder:
        holdings.mark(store, folder)
        title = f"{analysis.title}: simulated example"
        job = Job(folder.name, title, time.time(), source="example", analysis=name, settings=values)
        return jobs.submit(folder, job, [*forms.arguments_of(analysis, values, {}), "--example"])


def start_export(jobs: Jobs, store: Store, file_format: ExportFormat, wearer: str | None = None) -> Job:
    """Export one wearer's data, or everyone's."""
    person = find_wearer(store, wearer) if wearer else None
    pseudonym = person.pseudonym if person else None
    arguments = ["export", f"--data={store.folder.resolve()}", f"--format={file_format}", "--out=../out"]
    if pseudonym:
        arguments.append(f"--wearer={pseudonym}")
    kind = "EMG-BIDS export" if file_format == "bids" else "CSV export"
    title = f"{kind}: {pseudonym or 'whole study'}, {person.today() if person else date.today()}"
    key = wearer_key(store, pseudonym) if pseudonym else None
    with jobs.drafting(key) as folder:
        # The export adds the runs that it holds before it writes any.
        holdings.mark(store, folder, wearers=[pseudonym] if pseudonym else people.pseudonyms(store).values())
        job = Job(folder.name, title, time.time(), source="export", wearer=pseudonym, person=pseudonym)
        return jobs.submit(folder, replace(job, settings={"format": file_format}), arguments)


def start_again(
    jobs: Jobs,
    store: Store,
    remote: Remote,
    job_id: str,
    files: Files,
    settings: Mapping[str, str],
    wearer: str | None = None,
    earlier: Earlier | None = None,
) -> Job:
    """Run a job again as a new one, with its files and settings but for those that are given.

    An empty text takes a setting back to its default. `wearer` of None keeps the job's own.
    The other arguments are those of `start_on_files`.
    """
    old = jobs.find(job_id)
    values, own_wearer = {**old.settings, **settings}, _present_name(jobs, store, old)
    if old.source == "export":
        return start_export(jobs, store, "bids" if old.settings["format"] == "bids" else "csv", own_wearer)
    if old.analysis is None or old.source is None:
        raise InputError("This job is from an earlier ECHO, which kept no settings. Choose its files anew.")
    given = [name for name, chosen in {**files, **(earlier or {})}.items() if chosen]
    forms.check_names(fields_for(old.analysis, old.source), given, ())
    if old.source == "example":
        return start_example(jobs, store, old.analysis, values)
    if old.span_s and own_wearer:
        return start_on_span(
            jobs, store, remote, find_wearer(store, own_wearer), old.analysis, old.span_s, values
        )
    kept = dict(_earlier_results(jobs, earlier or {}))
    # A text that is newly given in place of a file, such as a preset, replaces that file too.
    changed = {name for name, text in settings.items() if text and text != old.settings.get(name)}
    given += [own.instead_of for own in analysis_named(old.analysis).settings if own.name in changed]
    for name, paths in old.uploads.items():
        if name not in given:
            kept[name] = [(old, jobs.folder(old.id) / "in" / path) for path in paths]
    return _start(jobs, store, old.analysis, files, values, own_wearer if wearer is None else wearer, kept)


def usable_results(jobs: Jobs, upload: Upload) -> list[tuple[str, str]]:
    """The earlier results that can stand in for an upload, newest first: each as `JOB/FILE`, and its title."""
    if not upload.results:
        return []
    return [
        (f"{job.id}/{name}", job.title) for job in jobs.all() for name in job.files if name in upload.results
    ]


def _start(
    jobs: Jobs,
    store: Store,
    name: str,
    files: Files,
    settings: Mapping[str, str],
    wearer: str | None,
    kept: _Kept,
) -> Job:
    analysis = analysis_named(name)
    forms.check_names(analysis, (field for field, chosen in {**files, **kept}.items() if chosen), ())
    values = forms.checked_settings(analysis, settings)
    owner = find_wearer(store, wearer) if wearer else None
    pseudonym = owner.pseudonym if owner else None
    sources = [job for own in kept.values() for job, _ in own]
    with jobs.drafting(wearer_key(store, pseudonym) if pseudonym else None) as folder, ExitStack() as opened:
        holdings.mark(store, folder, wearers=[pseudonym] if pseudonym else [])
        for source in sources:
            holdings.copy(jobs.folder(source.id), folder)
        contents = {field: list(chosen) for field, chosen in files.items()}
        for field, own in kept.items():
            for _, path in own:
                contents.setdefault(field, []).append((path.name, opened.enter_context(path.open("rb"))))
        uploads = save_uploads(folder / "in", analysis, contents, values.get("encoding"))
        arguments = forms.arguments_of(analysis, values, uploads)
        person = pseudonym or values.get("subject") or _one_person(sources)
        day = values.get("visit") or (owner.today() if owner else date.today())
        title = f"{analysis.title}: {', '.join(filter(None, (person, _describe(uploads), str(day))))}"
        job = Job(folder.name, title, time.time(), source="files", analysis=name, settings=values)
        return jobs.submit(folder, replace(job, wearer=pseudonym, person=person, uploads=uploads), arguments)


def _earlier_results(jobs: Jobs, earlier: Earlier) -> _Kept:
    kept: dict[str, list[tuple[Job, Path]]] = {}
    for field, results in earlier.items():
        for result in filter(None, results):
            job_id, _, name = result.partition("/")
            kept.setdefault(field, []).append((jobs.find(job_id), jobs.result(job_id, name)))
    return kept


def _present_name(jobs: Jobs, store: Store, job: Job) -> str | None:
    """A pseudonym can change, so the wearer is found by the folder that the job lies in."""
    for key, pseudonym in people.pseudonyms(store).items():
        if own_folder(store.folder, JOBS_FOLDER, key).name == jobs.folder(job.id).parent.name:
            return pseudonym
    return None


def _one_person(sources: Sequence[Job]) -> str | None:
    named = {job.person for job in sources if job.person}
    return named.pop() if len(named) == 1 else None


def _describe(uploads: Mapping[str, Sequence[str]]) -> str:
    """The file that the job is about: its manifest, else its first recording or table."""
    main = next(
        (field for field in ("manifest", "recordings", "tables") if field in uploads), next(iter(uploads), "")
    )
    return listed([Path(name).name for name in uploads.get(main, ())], most=1)
