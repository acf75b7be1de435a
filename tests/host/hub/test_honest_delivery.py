"""Full and damaged cards, a full host, two hosts, and erasure on the device, through a real broker."""

import json
import os
import time

import numpy as np
import pytest

from echo_device.delivery import Outbox, Uplink, read_clocks, streams
from echo_device.storage.raw import RawStore
from echo_host.hub import Hub
from echo_host.store import Store, queries
from echo_host.study import Wearer, assign, enrol, withdraw
from echo_shared import chunks
from echo_shared.errors import EchoWarning
from echo_shared.link.connection import Connection
from echo_shared.protocol.commands import Done, EncodedChunk, Pause
from echo_shared.protocol.messages import Moment, Status
from echo_shared.protocol.records import Minute
from tests.custody import every_byte, labels, valid_s, zero_page
from tests.delivery import begin, gesture, gestures, stored, stored_onsets
from tests.device.delivery.test_outbox import limit_pages
from tests.host.hub.test_delivery import fill, poll_until
from tests.support import wait_until


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    with Hub(tmp_path_factory.mktemp("host")) as running:
        yield running


@pytest.fixture
def sync(hub, tmp_path, device):
    return lambda *more: device("sync", "--state", tmp_path, "--broker", hub.url, "--wait", 60, *more)


def lost(hub, name):
    with Store(hub.folder) as store:
        return queries.lost_records(store)[name]


def test_with_a_full_card_and_the_host_in_range_records_are_delivered_from_memory(hub, tmp_path, sync):
    with Outbox(tmp_path, "full") as outbox, Uplink(outbox, hub.access) as uplink:
        begin(outbox)
        limit_pages(outbox, 0)
        outbox.append(gestures(0, 700))
        assert uplink.drain(60)
        assert outbox.problem
    fill(tmp_path, "full", (700, 702))
    assert "The host has every record" in sync().out
    assert [(event.seq, event.record.onset_s) for event in stored(hub.folder, device="full")] == [
        (number + 1, number) for number in range(702)
    ]


def test_with_a_full_card_and_no_host_they_are_counted_as_lost_on_both_sides(hub, tmp_path, sync):
    outbox = Outbox(tmp_path, "lossy")
    begin(outbox)
    outbox.append(gestures(0, 1))
    limit_pages(outbox, 0)
    outbox.append(gestures(1, 701))
    with pytest.warns(EchoWarning, match="700 records"):
        outbox.close()
    assert sync("--json").json == {"pending": 0, "pending_records": 0, "lost_records": 700}
    assert "every record" not in sync().out
    assert (stored_onsets(hub.folder, "lossy"), lost(hub, "lossy")) == ([0], 700)


@pytest.mark.parametrize("delivered", [0, 1], ids=["none delivered", "one run delivered"])
@pytest.mark.parametrize("spare_copy", [True, False], ids=["this release", "release 1"])
def test_records_arrive_once_though_the_page_of_runs_is_zeroed(hub, tmp_path, sync, spare_copy, delivered):
    name = f"zeroed-{spare_copy}-{delivered}"
    for number in range(3):
        fill(tmp_path, name, (0, 13))
        if number < delivered:
            assert sync().status == 0
    zero_page(tmp_path / "outbox.sqlite", "runs")
    if not spare_copy:
        (tmp_path / streams.FILE_NAME).unlink()
    for _ in range(2):
        ran = sync()
        assert (ran.status, "damaged" in ran.out) == (0, True)
    events = stored(hub.folder, device=name)
    assert sorted((event.seq, event.record.onset_s) for event in events) == [
        (n + 1, n % 13) for n in range(39)
    ]
    assert len({event.run.id for event in events}) == 3


def test_a_record_or_key_that_the_host_does_not_know_is_kept_whole(hub, tmp_path, sync):
    sent = [b'{"kind":"posture","onset_s":3,"angle":[1,2]}', b'{"kind":"pause","onset_s":4,"why":"lunch"}']
    with Outbox(tmp_path, "newer") as outbox:
        outbox.begin_run(read_clocks(), "lsl", 1000.0, ["left"], "uV")
        outbox.append(gestures(0, 2))
        with outbox._db:
            outbox._db.executemany(
                "UPDATE records SET record = ? WHERE seq = ?", zip(sent, (1, 2), strict=True)
            )
    assert sync("--json").json["lost_records"] == 0
    with Store(hub.folder) as store:
        (run,) = queries.runs(store, "newer")
        kept = store.db.execute("SELECT record FROM records WHERE run = ?", (run.key,)).fetchall()
    assert (run.source, [text.encode() for (text,) in kept]) == ("lsl", sent)


def test_the_host_and_the_device_both_say_that_the_hosts_disk_is_full(hub, tmp_path):
    database = hub._ingest._store.db
    with Outbox(tmp_path, "refused") as outbox, Uplink(outbox, hub.access) as uplink:
        begin(outbox)
        assert uplink.drain(60)
        database.execute("PRAGMA max_page_count = 1")
        try:
            outbox.append(gestures(0, 3000))
            poll_until(uplink, lambda: uplink.problem)
            assert ("full" in uplink.problem, "full" in hub.storage_problem) == (True, True)
            assert "echo-host serve" not in uplink.problem
        finally:
            database.execute("PRAGMA max_page_count = 1000000")
        assert uplink.drain(60)
        assert (uplink.problem, hub.problem) == (None, None)
    assert stored_onsets(hub.folder, "refused") == list(range(3000))


def test_with_two_hosts_on_one_broker_a_device_backs_off_and_says_so(hub, tmp_path):
    fill(tmp_path, "torn", (0, 1), (1, 2))
    with (
        Hub(tmp_path / "second", broker=hub.access),
        Outbox(tmp_path) as outbox,
        Uplink(outbox, hub.access) as uplink,
    ):
        poll_until(uplink, lambda: uplink.warning and uplink.delivered)
        listener = Connection(hub.access, "listener", ["echo/torn/records", "echo/torn/status"])
        listener.settle(60)
        uplink.publish_status(Status(state="recording"))
        for _ in range(50):
            uplink.poll(0.02)
        heard = listener.receive(60)
        listener.close()
    (status,) = [json.loads(message.payload) for message in heard if message.topic.endswith("status")]
    assert "Two hosts" in status["problems"][0]
    assert len(heard) < 5


def second_of_signal(number):
    samples = np.random.default_rng(number).normal(0, 50, (2, 1000))
    return EncodedChunk(
        float(number), 1.0, chunks.encode_chunk(chunks.Chunk(samples, 1000.0, ("left", "right"), "uV", 1.0))
    )


def test_a_device_erases_the_withdrawn_wearers_share_and_no_more_at_its_next_contact(hub, tmp_path, sync):
    now = read_clocks()
    if now.boot_s < 120:
        pytest.skip("this machine has only just started")
    start = Moment(boot=now.boot, boot_s=now.boot_s - 120, clock_s=now.clock_s - 120)
    with Outbox(tmp_path, "shared") as outbox:
        run = begin(outbox, start)
        minutes = [Minute(onset_s=at, duration_s=60.0, valid_s=60.0) for at in (0.0, 60.0)]
        outbox.append([gesture(5, "Heron-event"), gesture(100, "Plover-event"), *minutes])
    raw = RawStore(tmp_path / "raw", 1e9, 0)
    for number in (0, 1, 75, 76, 77):
        raw.add(run.id, second_of_signal(number))
    raw.close()
    assert sync().status == 0
    with Store(hub.folder) as store:
        start_s = queries.find_run(store, "shared", run.id).start_s
        for name, from_s in (("Heron", start_s - 10), ("Plover", start_s + 76.5)):
            enrol(store, Wearer(name))
            assign(store, name, "shared", from_s)
        withdraw(store, "Heron")

        def erasure_due():
            return next(found.erasure_due for found in queries.devices(store) if found.id == "shared")

        assert erasure_due()
        assert "The host has every record" in sync().out
        wait_until(lambda: not erasure_due())
        assert (labels(store, "Plover"), valid_s(store, "Plover")) == (
            ["Plover-event"],
            pytest.approx(43.5, abs=0.5),
        )
    assert (b"Heron" in every_byte(tmp_path), b"Plover" in every_byte(tmp_path)) == (False, True)
    left = list(RawStore(tmp_path / "raw", 1e9, 0).read(run.id, 0, 120))
    assert [(chunk.onset_s, chunk.duration_s) for chunk in left] == [(76.5, 0.5), (77, 1)]
    np.testing.assert_allclose(
        chunks.decode_chunk(left[0].data).samples,
        chunks.decode_chunk(second_of_signal(76).data).samples[:, 500:],
        atol=0.5,
    )

    with Hub(tmp_path / "new host") as new, Outbox(tmp_path) as outbox, Uplink(outbox, new.access) as uplink:
        assert (uplink.drain(60), uplink.lost_records) == (True, 0)
    assert [minute.record.valid_s for minute in stored(new.folder, Minute)] == pytest.approx([43.5])


def test_a_device_whose_wearer_withdrew_while_it_was_off_is_paused_and_nothing_is_stored(hub, tmp_path):
    with Store(hub.folder) as store:
        enrol(store, Wearer("Curlew"))
        assign(store, "Curlew", "left", time.time() - 100)
        withdraw(store, "Curlew")
    told = []

    def handle(command):
        told.append(command)
        return Done(status=Status(state="paused"))

    with Outbox(tmp_path, "left") as outbox, Uplink(outbox, hub.access, handle) as uplink:
        begin(outbox, read_clocks())
        outbox.append([gesture(0, "Curlew-event")])
        uplink.publish_status(Status(state="recording"))
        poll_until(uplink, lambda: told and uplink.delivered)
    assert (told[0], stored(hub.folder, device="left")) == (Pause(), [])
    assert b"Curlew" not in every_byte(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_folder_that_was_made_beforehand_becomes_its_owners_alone(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study").chmod(0o755)
    with Hub(tmp_path / "study") as started:
        modes = {path.stat().st_mode & 0o777 for path in started.folder.glob("echo.sqlite*")}
        assert (started.folder.stat().st_mode & 0o777, modes) == (0o700, {0o600})
