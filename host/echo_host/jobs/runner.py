"""The queue of jobs. A job is a folder: `job.json`, its inputs in `in/` and its results in `out/`."""

import logging
import os
import secrets
import shutil
import subprocess
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from echo_host.jobs import outcome
from echo_host.jobs.catalog import form_of
from echo_host.jobs.record import RECORD, Job, load_job, save_job
from echo_host.store.holdings import JOBS_FOLDER, own_folder
from echo_host.study import processes
from echo_host.study.people import NotFoundError
from echo_shared.closing import Closing
from echo_shared.errors import EchoError
from echo_shared.remedies import worded_for

_log = logging.getLogger(__name__)
_AT_ONCE = 2
Progress = Callable[[str, float | None], None]
Prepare = Callable[[Job, Progress], tuple[Job, Sequence[str]]]
"""Work that comes before the command. It gives back the job as it now is, and further arguments."""


class _StoppedError(Exception):
    """The job was deleted, or the host is stopping."""


class Jobs(Closing):
    """Two run at a time. Results stay until they are deleted, or somebody whose data they hold withdraws."""

    def __init__(self, data_folder: Path) -> None:
        self._data_folder = data_folder.resolve()
        self._pool = ThreadPoolExecutor(_AT_ONCE, "job")
        self._lock = threading.RLock()
        self._active: dict[str, Job] = {}
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        for folder in (self._data_folder / JOBS_FOLDER).glob("*/*"):
            if not (folder / RECORD).exists():
                shutil.rmtree(folder, ignore_errors=True)

    def close(self) -> None:
        with self._lock:
            self._active.clear()
            processes.end_programs(*self._processes.values())
        self._pool.shutdown(cancel_futures=True)

    @contextmanager
    def drafting(self, owner: int | None) -> Iterator[Path]:
        """A new job's folder, to fill and `submit`. `owner` is the key of the wearer whose data it uses."""
        folder = own_folder(self._data_folder, JOBS_FOLDER, owner) / secrets.token_hex(8)
        (folder / "in").mkdir(parents=True)
        try:
            yield folder
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise

    def submit(
        self,
        folder: Path,
        job: Job,
        arguments: Sequence[str],
        *,
        prepare: Prepare | None = None,
        afterwards: Callable[[], None] | None = None,
    ) -> Job:
        """Queue `prepare`, then `echo-host ARGUMENTS` in the job's `in/`, and then `afterwards`."""
        with self._lock:
            # What is read back if the host stops before the job ends.
            save_job(
                folder, replace(job, state="failed", step="", error="The host stopped first. Run it again.")
            )
            self._active[job.id] = job
        self._pool.submit(self._run, folder, job, arguments, prepare, afterwards)
        return job

    def all(self, owner: int | None = None) -> list[Job]:
        """Everyone's or one wearer's, newest first."""
        found, owned = [], "*" if owner is None else own_folder(self._data_folder, JOBS_FOLDER, owner).name
        for path in (self._data_folder / JOBS_FOLDER).glob(f"{owned}/*/{RECORD}"):
            with suppress(NotFoundError):
                found.append(self.find(path.parent.name))
        return sorted(found, key=lambda job: -job.time_s)

    def find(self, job_id: str) -> Job:
        with self._lock:
            folder, job = self.folder(job_id), self._active.get(job_id)
            if job is None:
                return load_job(folder)
            is_running = job_id in self._processes
        return outcome.with_progress(job, folder) if is_running else job

    def folder(self, job_id: str) -> Path:
        if job_id.isascii() and job_id.isalnum():
            for folder in (self._data_folder / JOBS_FOLDER).glob(f"*/{job_id}"):
                return folder
        raise NotFoundError(f"There is no job {job_id[:40]!r}. It may have been deleted.")

    def result(self, job_id: str, name: str) -> Path:
        if name not in self.find(job_id).files:
            raise NotFoundError(f"This job has no file {name[:80]!r}.")
        return self.folder(job_id) / "out" / name

    def archive(self, job_id: str) -> Path:
        """All results as one ZIP file."""
        if not self.find(job_id).files:
            raise NotFoundError("This job has no files to download.")
        return self.folder(job_id) / outcome.ARCHIVE

    def delete(self, job_id: str) -> None:
        """Stop it if it runs, and delete its inputs and results."""
        with self._lock:
            folder = self.folder(job_id)
            self._active.pop(job_id, None)
            if process := self._processes.get(job_id):
                processes.end_programs(process)
            shutil.rmtree(folder)

    def _run(
        self,
        folder: Path,
        job: Job,
        arguments: Sequence[str],
        prepare: Prepare | None,
        afterwards: Callable[[], None] | None,
    ) -> None:
        def show(step: str, progress: float | None) -> None:
            with self._while_active(job):
                self._active[job.id] = replace(job, state="running", step=step, progress=progress)

        with suppress(_StoppedError), worded_for({}):
            try:
                if prepare:
                    job, more = prepare(job, show)
                    arguments = [*arguments, *more]
                show("Working", None)
                status = self._execute(folder, job, arguments)
                show("Packing the results", None)
                if afterwards:
                    afterwards()
                job = outcome.ended(job, folder, status)
            except _StoppedError:
                raise
            except Exception as error:
                if not isinstance(error, EchoError | OSError):
                    _log.exception("Job %s failed.", job.id)
                job = replace(job, state="failed", step="", error=str(error))
            with self._while_active(job):
                try:
                    save_job(folder, job)
                finally:
                    del self._active[job.id]

    def _execute(self, folder: Path, job: Job, arguments: Sequence[str]) -> int:
        """Run the command, with its messages worded for the job's form, and return its exit status."""
        analysis = form_of(job)
        arguments = [*arguments, *processes.notice_flags(folder, analysis.form() if analysis else {})]
        with self._while_active(job):
            (folder / "out").mkdir()
            process = self._processes[job.id] = processes.start_program(
                "echo_host", arguments, folder / "in", Path(os.devnull), folder / processes.LOG
            )
        status = process.wait()
        with self._lock:
            del self._processes[job.id]
        return status

    @contextmanager
    def _while_active(self, job: Job) -> Iterator[None]:
        with self._lock:
            if job.id not in self._active:
                raise _StoppedError
            yield
