import io
import os

import pytest

from echo_host import cli
from echo_host.jobs import Jobs, starting
from echo_host.study import processes
from tests.support import wait_until


@pytest.fixture
def jobs(store):
    with Jobs(store.folder) as queue:
        yield queue


@pytest.fixture
def ended(jobs):
    return lambda job: wait_until(lambda: (now := jobs.find(job.id)).state in ("done", "failed") and now)


@pytest.fixture
def in_process(monkeypatch):
    """A job's real command runs in this process, which saves a second of importing for each."""

    class Finished:
        def __init__(self, _package, arguments, folder, *_):
            before = os.getcwd()  # noqa: PTH109
            os.chdir(folder)
            try:
                self.status = cli.main(arguments)
            finally:
                os.chdir(before)

        def wait(self, *_):
            return self.status

    monkeypatch.setattr(processes, "start_program", Finished)


@pytest.fixture
def run(jobs, store, ended, in_process):
    """Send a form and wait for its job: `run("network", {"mains": "50"}, recordings=[path])`."""

    def send(name, settings=None, wearer=None, earlier=None, **uploads):
        files = {
            field: [(path.name, io.BytesIO(path.read_bytes())) for path in paths]
            for field, paths in uploads.items()
        }
        return ended(starting.start_on_files(jobs, store, name, files, settings or {}, wearer, earlier))

    return send
