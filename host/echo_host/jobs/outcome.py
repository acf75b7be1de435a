"""What a job's command did, from its notices and the files that it left."""

import os
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from echo_host.jobs.catalog import form_of
from echo_host.jobs.record import EXAMPLE_FOLDER, FieldRemedy, Job
from echo_host.study.processes import NOTICES, failure
from echo_shared.notices import WorkNotice, read_notices

ARCHIVE = "results.zip"
_MAX_SUMMARY = 20_000


def with_progress(job: Job, folder: Path) -> Job:
    """A running job at the last step that its command has told of."""
    steps = [notice for notice in read_notices(folder / NOTICES) if notice.kind == "progress"]
    if not steps:
        return job
    last = steps[-1]
    if last.done is None or not last.total:
        return replace(job, step=last.text, progress=None)
    step = f"{last.text[0].upper()}{last.text[1:]}: {last.done:.0f} of {last.total:.0f}"
    return replace(job, step=step, progress=min(1.0, last.done / last.total))


def ended(job: Job, folder: Path, status: int) -> Job:
    """The job after its command has exited, with its results packed."""
    # The reader knows an upload by its name, and not by where the host keeps it.
    kept_in = f"{folder / 'in'}{os.sep}"
    notices = [replace(told, text=told.text.replace(kept_in, "")) for told in read_notices(folder / NOTICES)]
    warnings = dict.fromkeys([*job.warnings, *(told.text for told in notices if told.kind == "warning")])
    job = replace(
        job, step="", warnings=tuple(warnings), remedies=tuple(dict.fromkeys(_remedies(job, notices)))
    )
    if status != 0:
        return replace(job, state="failed", progress=None, error=failure(folder, status).replace(kept_in, ""))
    summary = "".join(notice.text for notice in notices if notice.kind == "result")[:_MAX_SUMMARY]
    return replace(job, state="done", progress=1.0, summary=summary, files=_pack(folder))


def _remedies(job: Job, notices: Sequence[WorkNotice]) -> Iterator[FieldRemedy]:
    form = form_of(job)
    fields = form.fields_by_flag() if form else {}
    for notice in notices:
        for remedy in notice.remedies:
            if remedy.setting in fields:
                yield FieldRemedy(notice.text, fields[remedy.setting].name, remedy.way, remedy.value_text)


def _pack(folder: Path) -> tuple[str, ...]:
    """Zip the results and return their names. A hidden folder holds a command's own bookkeeping."""
    out, names = folder / "out", []
    for path in out.rglob("*"):
        name = path.relative_to(out).as_posix()
        if path.is_file() and not (name.startswith(".") and "/" in name):
            names.append(name)
    names.sort(key=lambda name: (name.startswith(EXAMPLE_FOLDER), "/" in name, name))
    with zipfile.ZipFile(folder / ARCHIVE, "w", zipfile.ZIP_DEFLATED) as packed:
        for name in names:
            packed.write(out / name, name)
    return tuple(names)
