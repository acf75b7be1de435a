"""A real host that freezes as a wearable starts, and a real backup that is killed."""

import signal
import time

import pytest

from echo_device.delivery import Outbox, Uplink, read_clocks
from echo_host.backups import backup
from echo_host.store import Store, queries
from echo_host.study import Wearer, assign, enrol, withdraw
from echo_shared.link.access import Access
from tests.custody import Card, every_byte
from tests.delivery import NOON, begin, gesture
from tests.host.hub.test_delivery import poll_until
from tests.support import free_port, wait_until

pytestmark = pytest.mark.slow
FROZEN_S = 5.0


def test_a_run_that_began_while_the_host_was_frozen_gets_its_true_start(tmp_path, launch):
    port, data = free_port(), tmp_path / "data"
    host = launch("echo_host", "serve", "--data", data, "--mqtt-port", port, "--http-port", 0)
    wait_until(lambda: "Open " in host.log.read_text(), "the host")
    with Outbox(tmp_path, "echo-01") as outbox, Uplink(outbox, Access(f"mqtt://127.0.0.1:{port}")) as uplink:
        host.send_signal(signal.SIGSTOP)
        started = read_clocks()
        begin(outbox, started)
        outbox.append([gesture(0)])
        poll_until(uplink, lambda: time.time() > started.clock_s + FROZEN_S)
        host.send_signal(signal.SIGCONT)
        assert uplink.drain(60)
        outbox.append([gesture(FROZEN_S)])
        assert uplink.drain(60)
    host.terminate()
    host.wait()
    with Store(data) as store:
        (run,) = queries.runs(store)
    assert (run.start_s - started.clock_s, run.timing) == (pytest.approx(0, abs=FROZEN_S / 2), "anchored")


def test_a_backup_that_was_killed_leaves_nothing_of_someone_who_then_withdraws(tmp_path, launch):
    archive = tmp_path / "stick" / "backup.zip"
    with Store(tmp_path / "data", create=True) as store:
        enrol(store, Wearer("Heron"))
        assign(store, "Heron", "echo-01", NOON - 1)
        Card().wear_in_range(store, NOON, 120, [(5, "Heron-event")])
        # Packing this takes long enough to be caught in the middle.
        with (store.folder / "large.bin").open("wb") as large:
            large.truncate(2**30)
        copying = launch("echo_host", "backup", archive, "--data", store.folder)
        wait_until(
            lambda: any(path.stat().st_size > 10**5 for path in archive.parent.glob(".*")), "the draft"
        )
        copying.kill()
        copying.wait()
        (store.folder / "large.bin").unlink()
        assert (archive.exists(), len(list(store.folder.glob(".*/echo.sqlite")))) == (False, 1)
        withdraw(store, "Heron")
    assert b"Heron" not in every_byte(tmp_path / "data")
    backup(tmp_path / "data", archive)
    assert list(archive.parent.iterdir()) == [archive]
