import os

import pytest

from echo_host import parallel
from echo_host.parallel import Workers
from echo_shared.errors import EchoError, EchoWarning, InputError, LinkError, warn
from tests.support import free_port


def test_results_keep_their_order_and_progress_is_reported():
    seen = []
    workers = Workers(jobs=2, progress=lambda done, total: seen.append((done, total)))
    assert list(workers.map(lambda n: n * n, range(3), "squares")) == [0, 1, 4]
    assert seen == [(1, 3), (2, 3), (3, 3)]


def test_a_warning_or_an_error_in_a_worker_reaches_the_caller():
    def work(number):
        if number == 3:
            raise InputError("file 3 is damaged")
        warn(f"file {number} is short")

    with pytest.warns(EchoWarning) as caught:
        list(Workers(jobs=2).map(work, [1, 2], "files"))
    assert [str(warning.message) for warning in caught] == ["file 1 is short", "file 2 is short"]
    with pytest.raises(InputError, match="file 3"):
        list(Workers(jobs=2).map(work, [3, 3], "files"))


def test_a_local_worker_that_dies_is_named():
    with pytest.raises(EchoError, match=r"killed.*jobs"):
        list(Workers(jobs=2).map(os._exit, [1, 1], "exits"))


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_TIMEOUT_S", 0.2)
    with pytest.raises(LinkError, match="No Dask scheduler"):
        list(Workers(scheduler=f"tcp://127.0.0.1:{free_port()}").map(abs, [1], "numbers"))
