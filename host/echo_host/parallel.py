"""Runs a cohort's independent jobs: one after another, on local cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from echo_shared.console.terminal import Terminal
from echo_shared.errors import EchoError, LinkError, collected_warnings, warn_of
from echo_shared.notices import WorkNotice, current_listener
from echo_shared.remedies import Note, Place, Remedy, current_place, worded_for

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Workers:
    """Where independent pieces of work run.

    Args:
        jobs: The number of local processes; -1 means every core.
        scheduler: The address of a Dask scheduler, to run there instead.
        progress_bar: Whether to show progress, as a bar on standard error.
        progress: Called with the number done and the total, after each piece.
    """

    jobs: int = 1
    scheduler: str | None = None
    progress_bar: bool = False
    progress: Callable[[int, int], None] | None = None

    def map(self, work: Callable[[Item], Result], items: Sequence[Item], what: str) -> Iterator[Result]:
        """Yield `work(item)` in order, each as soon as it is ready. `what` names the items in the bar."""
        is_shown = self.progress_bar and len(items) > 1
        show = current_listener() or Terminal().show
        if is_shown:
            show(WorkNotice("progress", what, done=0, total=len(items)))
        for done, result in enumerate(self._results(work, items), start=1):
            if is_shown:
                show(WorkNotice("progress", what, done=done, total=len(items)))
            if self.progress:
                self.progress(done, len(items))
            yield result

    def _results(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        if self.scheduler is None and (self.jobs == 1 or len(items) < 2):
            yield from map(work, items)
            return
        from joblib import Parallel, delayed

        with self._backend():
            jobs = -1 if self.scheduler else self.jobs
            # joblib would scatter a large argument to one Dask worker, and lose it if that worker died.
            # Inside the function, it stays with the scheduler.
            calls = (delayed(partial(_with_warnings, work, item, current_place()))() for item in items)
            for result, messages in Parallel(n_jobs=jobs, return_as="generator")(calls):
                warn_of(messages)
                yield result

    @contextmanager
    def _backend(self) -> Iterator[None]:
        if self.scheduler is None:
            try:
                yield
            except BrokenExecutor:
                raise EchoError(
                    "A worker was killed, most likely for memory.", Remedy("jobs", "lower")
                ) from None
            return
        from distributed import Client, KilledWorker
        from joblib import parallel_config

        try:
            client = Client(self.scheduler, timeout=_CONNECT_TIMEOUT_S)
        except (OSError, ValueError) as error:
            raise LinkError(
                f"No Dask scheduler answers at {self.scheduler} ({error}). Check the address.",
                Remedy("scheduler", "leave out", purpose="to work on this machine"),
            ) from None
        with client, parallel_config(backend="dask"):
            try:
                yield
            except KilledWorker:
                raise EchoError(
                    "One job killed every Dask worker that took it. Give the workers more memory."
                ) from None


def _with_warnings(work: Callable[[Item], Result], item: Item, place: Place) -> tuple[Result, list[Note]]:
    """A warning in another process would never reach the user, so it travels back with the result."""
    with worded_for(place), collected_warnings() as notes:
        return work(item), notes


SERIAL = Workers()
