"""Outbox, uplink, a real broker, ingest and the store, together."""

import json
import os
import shutil
import signal
import socket

import pytest

from echo_device.delivery import Outbox, Uplink
from echo_device.delivery import outbox as outbox_module
from echo_host.hub import Hub, Remote
from echo_host.store import Store, queries
from echo_shared.errors import InputError, LinkError, StoreError
from echo_shared.link.access import Access
from echo_shared.link.connection import Connection
from echo_shared.protocol.codec import MAX_MESSAGE_BYTES, encode
from echo_shared.protocol.commands import Done, Mark, Ping, Request
from echo_shared.protocol.messages import Status
from echo_shared.protocol.records import SignalGap
from tests.delivery import batch, begin, gestures, stored, stored_onsets
from tests.support import free_port, wait_until


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    with Hub(tmp_path_factory.mktemp("host")) as running:
        yield running


def fill(folder, name, *spans):
    with Outbox(folder, name) as outbox:
        for span in spans:
            begin(outbox)
            outbox.append(gestures(*span))


def poll_until(uplink, condition):
    wait_until(lambda: uplink.poll(0.02) or condition())


def test_with_the_broker_down_events_are_kept_and_sync_later_delivers_each_once(hub, tmp_path, device):
    fill(tmp_path, "offline", (0, 1200), (1200, 1300))
    down = device(
        "sync", "--state", tmp_path, "--broker", f"mqtt://127.0.0.1:{free_port()}", "--wait", 0.2, "--json"
    )
    assert (down.status, json.loads(down.out)["pending"]) == (1, 1300)
    for _ in range(2):
        assert (
            device("sync", "--state", tmp_path, "--broker", hub.url, "--wait", 60, "--json").json["pending"]
            == 0
        )
        assert stored_onsets(hub.folder, "offline") == list(range(1300))


def test_a_state_folder_put_back_from_a_copy_loses_and_doubles_nothing(hub, tmp_path, device):
    fill(tmp_path / "card", "copied", (0, 5))
    shutil.copytree(tmp_path / "card", tmp_path / "image")
    for folder, span in (("card", (5, 10)), ("image", (10, 15))):
        fill(tmp_path / folder, "copied", span)
        assert device("sync", "--state", tmp_path / folder, "--broker", hub.url, "--wait", 60).status == 0
    assert stored_onsets(hub.folder, "copied") == list(range(15))


@pytest.mark.parametrize("kept", [200_000, 100], ids=["catches up", "records a gap"])
def test_a_running_host_restored_from_an_older_backup(hub, tmp_path, host, monkeypatch, kept):
    monkeypatch.setattr(outbox_module, "KEPT_RECORDS", kept)
    name = f"restored-{kept}"
    with Outbox(tmp_path / "state", name) as outbox, Uplink(outbox, hub.access) as uplink:
        begin(outbox)
        outbox.append(gestures(0, 10))
        assert uplink.drain(60)
        assert host("backup", tmp_path / "old.zip", "--data", hub.folder).status == 0
        outbox.append(gestures(10, 990))
        assert uplink.drain(60)
        begin(outbox)
        outbox.append(gestures(990, 1000))
        assert uplink.drain(60)
        assert host("restore", tmp_path / "old.zip", "--data", hub.folder).status == 0
        assert len(stored_onsets(hub.folder, name)) == 10
        outbox.append(gestures(1000, 1001))
        assert uplink.drain(60)
    gaps = [(gap.record.onset_s, gap.record.duration_s) for gap in stored(hub.folder, SignalGap, name)]
    if kept == 100:
        assert (stored_onsets(hub.folder, name), gaps) == ([*range(10), *range(900, 1001)], [(9.5, 890.5)])
    else:
        assert (stored_onsets(hub.folder, name), gaps) == (list(range(1001)), [])


def test_bad_messages_are_quarantined_and_counted_and_ingest_carries_on(hub):
    sender = Connection(hub.access, "sender", ["echo/noisy/ack"])
    sender.settle(60)
    for topic, payload in [
        ("echo/noisy/records", b"\xff\x00 not json"),
        ("echo/noisy/records", b'{"v":1,"run":7}'),
        ("echo/not an id/records", encode(batch(gestures(0, 1)))),
        ("echo/noisy/status", b"[" * 100_000),
        ("echo/noisy/records", b"0" * (MAX_MESSAGE_BYTES + 1)),
        ("echo/noisy/records", b'{"v":2}'),
        ("echo/noisy/records", encode(batch(gestures(0, 2))).replace(b"{", b'{"device":"other",', 1)),
    ]:
        sender.publish(topic, payload)
    assert json.loads(wait_until(sender.receive)[0].payload)["cursor"] == 2
    sender.close()
    with Store(hub.folder) as store:
        assert queries.quarantine_counts(store) == {"malformed": 3, "nested": 1, "oversized": 1, "version": 1}
    assert (stored_onsets(hub.folder, "noisy"), stored_onsets(hub.folder, "other")) == ([0, 1], [])


def test_a_repeated_request_is_carried_out_once_and_an_unknown_one_is_refused(hub, tmp_path):
    handled = []
    sender = Connection(hub.access, "sender", ["echo/asked/reply"])
    sender.settle(60)

    def handle(command):
        handled.append(command)
        return Done(status=Status(state="recording"))

    with Outbox(tmp_path, "asked") as outbox, Uplink(outbox, hub.access, handle) as uplink:
        begin(outbox)
        poll_until(uplink, lambda: uplink.delivered)
        marking = encode(Request(id="1", command=Mark(note="here")))
        for payload in (marking, b"junk", marking, b'{"v":1,"id":"2","command":{"name":"dance"}}'):
            sender.publish("echo/asked/command", payload)
        replies = []
        poll_until(uplink, lambda: replies.extend(sender.receive()) or len(replies) == 3)
    sender.close()
    assert handled == [Mark(note="here")]
    assert replies[0].payload == replies[1].payload
    assert "dance" in json.loads(replies[2].payload)["error"]


def test_a_silent_device_and_a_host_that_is_not_running_are_named(hub, tmp_path):
    with Remote.of_host(hub.folder) as remote, pytest.raises(LinkError, match="absent did not answer"):
        remote.send("absent", Ping(), timeout_s=0.1)
    with pytest.raises(LinkError, match="No host is serving"):
        Remote.of_host(tmp_path)


def test_a_killed_broker_is_started_again(tmp_path):
    with (
        Hub(tmp_path / "host") as hub,
        Outbox(tmp_path, "d") as outbox,
        Uplink(outbox, Access(hub.url)) as uplink,
    ):
        begin(outbox)
        assert uplink.drain(60)
        os.kill(hub.broker.pid, signal.SIGKILL)
        outbox.append(gestures(0, 3))
        assert uplink.drain(60)
    assert stored_onsets(hub.folder) == [0, 1, 2]


def test_a_busy_port_a_busy_folder_and_an_open_address_are_refused(hub, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(LinkError, match="already in use"):
        Hub(tmp_path, port=taken.getsockname()[1])
    with pytest.raises(StoreError, match="Another `echo-host serve`"):
        Hub(hub.folder)
    with pytest.raises(InputError, match="loopback only"):
        Hub(tmp_path, address="0.0.0.0")


def test_sync_takes_the_configuration_of_the_run(hub, tmp_path, device):
    fill(tmp_path / "state", "configured", (0, 3))
    config = tmp_path / "device.toml"
    config.write_text(f'state = "state"\nbroker = "{hub.url}"\nwait = 60\nfeedback = "nth"\n')
    assert device("sync", "--config", config, "--json").json["pending"] == 0
    assert stored_onsets(hub.folder, "configured") == [0, 1, 2]
    assert "--state" in device("sync", "--broker", hub.url).error


def test_a_sync_that_breaks_off_does_not_report_the_wearable_lost(hub, tmp_path):
    fill(tmp_path, "parked", (0, 1))
    with Outbox(tmp_path) as outbox, Uplink(outbox, hub.access) as uplink:
        assert uplink.drain(60)
        uplink.publish_status(Status(state="stopped"))
        begin(outbox)
        assert uplink.drain(60)
        uplink._connection._client.socket().shutdown(socket.SHUT_WR)
        uplink._status = None
        wait_until(lambda: uplink._connection.sessions > 1)
        begin(outbox)
        assert uplink.drain(60)
    with Store(hub.folder) as store:
        (heard,) = (device for device in queries.devices(store) if device.id == "parked")
    assert heard.status.state == "stopped"


def test_configure_needs_something_to_set(hub, host):
    assert "--feedback" in host("device", "send", "echo-01", "configure", "--data", hub.folder).error
