"""The host stays in charge of its broker, its certificate, its memory and its login, when things go wrong."""

import os
import re
import shutil
import signal
import socket
import ssl
import sys
from contextlib import closing
from types import SimpleNamespace

import httpx
import psutil
import pytest
from msgspec.structs import replace

from echo_host.access import accounts as accounts_module
from echo_host.access import apparmor
from echo_host.access.accounts import Accounts
from echo_host.hub import Hub, addresses, brokers, ports
from echo_host.web.login import Login
from echo_shared.errors import LinkError
from echo_shared.link.access import load_bundle
from echo_shared.link.connection import Connection
from echo_shared.protocol.codec import encode
from tests.delivery import batch, gestures
from tests.serve_process import serve_process
from tests.support import free_port, need_program, wait_until

OTHER_LOOPBACK = "127.0.0.2"


@pytest.fixture
def data(tmp_path):
    need_program("mosquitto")
    return tmp_path / "data"


def register(data, name, url):
    Accounts(data).add(name, url, bundle := data.with_name(f"{name}.json"))
    return load_bundle(bundle)


def problem(access):
    with closing(Connection(access, "any", [f"echo/{access.username}/ack"])) as connection:
        connection.settle(60)
        return connection.problem


@pytest.mark.mosquitto
def test_a_device_is_revoked_though_the_brokers_wrapper_was_killed(data, host):
    with Hub(data, mosquitto=True) as hub:
        lost, kept = register(data, "lost", hub.url), register(data, "kept", hub.url)
        wait_until(lambda: problem(lost) is None)
        os.kill(hub.broker.pid, signal.SIGKILL)
        assert host("device", "revoke", "lost", "--data", data).status == 0
        assert problem(lost) is not None
        wait_until(lambda: problem(kept) is None)
        assert "refused the login" in problem(lost)
        assert Accounts(data).devices() == ["kept"]
    assert not ports.is_listening(*kept.endpoint())


@pytest.mark.mosquitto
def test_a_broker_that_does_not_follow_a_revocation_is_a_failure(data, host, monkeypatch):
    monkeypatch.setattr(accounts_module, "_FOLLOW_WITHIN_S", 1.0)
    with Hub(data, mosquitto=True) as hub:
        lost = register(data, "lost", hub.url)
        wait_until(lambda: problem(lost) is None)
        monkeypatch.setattr(hub.broker, "tend", lambda: None)
        assert "old login still works" in host("device", "revoke", "lost", "--data", data).error
        assert problem(lost) is None
    register(data, "other", lost.url)
    assert "not running now" in host("device", "revoke", "other", "--data", data).out
    assert b"_probe" not in Accounts(data).password_file.read_bytes()


@pytest.mark.slow
@pytest.mark.mosquitto
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_no_mosquitto_outlives_a_killed_host_and_wrapper(data):
    with serve_process(data, "--mosquitto", "--mqtt-port", port := free_port()) as running:
        [broker] = [
            child for child in running.process.children(recursive=True) if child.name() == "mosquitto"
        ]
        running.process.suspend()
        broker.parent().kill()
        running.process.kill()
    with Hub(data, mosquitto=True, port=port) as hub:
        assert hub.problem is None


@pytest.mark.mosquitto
def test_the_certificate_follows_the_address(data):
    with Hub(data, mosquitto=True) as hub:
        access = register(data, "a", hub.url)
    with Hub(data, mosquitto=True, address=OTHER_LOOPBACK) as hub:
        assert problem(replace(access, url=hub.url)) is None


@pytest.mark.mosquitto
def test_an_address_gained_while_serving_is_covered_and_one_that_is_not_has_its_remedy(data, monkeypatch):
    known = {"127.0.0.1"}
    monkeypatch.setattr(addresses, "reached_by", lambda address: set(known))
    monkeypatch.setattr(brokers, "_CHECK_ADDRESSES_S", 0.0)
    access = register(data, "a", "mqtts://127.0.0.1")
    with Hub(data, mosquitto=True, address=OTHER_LOOPBACK) as hub:
        moved = replace(access, url=hub.url)
        assert f"--mqtt-name {OTHER_LOOPBACK}" in problem(moved)
        known.add(OTHER_LOOPBACK)
        wait_until(lambda: problem(moved) is None)


def test_listening_everywhere_means_every_address_of_the_machine(monkeypatch):
    own = [
        (socket.AF_INET, "192.0.2.7"),
        (socket.AF_INET6, "2001:db8::7"),
        (socket.AF_INET6, "fe80::7%wlan0"),
    ]
    interface = [SimpleNamespace(family=family, address=address) for family, address in own]
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: {"wlan0": interface})
    monkeypatch.setattr(socket, "gethostname", lambda: "clinic-pc")
    assert addresses.reached_by("0.0.0.0") == {"192.0.2.7", "clinic-pc", "clinic-pc.local"}
    assert addresses.reached_by("::") - addresses.reached_by("0.0.0.0") == {"2001:db8::7"}
    assert addresses.reached_by("localhost") == {"localhost", "127.0.0.1"}


def test_a_confined_mosquitto_that_cannot_start_gets_the_rule_to_add(tmp_path, monkeypatch):
    monkeypatch.setattr(apparmor, "SYSTEM_ROOT", tmp_path)
    failing = shutil.which("false")
    monkeypatch.setattr(shutil, "which", lambda *_, **__: failing)
    with pytest.raises(LinkError, match="did not start") as unconfined:
        Hub(tmp_path / "study [1]", mosquitto=True)
    assert "AppArmor" not in str(unconfined.value)
    for name in ("sys/module/apparmor/parameters/enabled", "etc/apparmor.d/mosquitto"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("Y\n")
    with pytest.raises(LinkError, match=r"/etc/apparmor\.d/local/mosquitto") as confined:
        Hub(tmp_path / "study [1]", mosquitto=True)
    configuration = (tmp_path / "study [1]/access/mosquitto.conf").read_text()
    for name in ("mosquitto.conf", *re.findall(r"file .*/(.+)", configuration)):
        assert f'"{tmp_path}/study \\[1\\]/access/{name}" r,' in str(confined.value)
    assert "authority" not in str(confined.value)


def test_oversized_messages_are_cut_before_they_queue_and_the_queue_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr("echo_shared.link.connection._INBOX_BYTES", 50_000)
    with Hub(tmp_path) as hub, closing(Connection(hub.access, "slow", ["flood"], max_bytes=20_000)) as slow:
        slow.settle(60)
        for payload in (b"x" * 20_001, *[b"y" * 20_000] * 5, b"end"):
            slow.publish("flood", payload)
        wait_until(lambda: slow._inbox.qsize() == 4)
        sizes = [(len(message.payload), message.oversized_bytes) for message in slow.receive()]
        assert sizes == [(1000, 20_001), (20_000, 0), (20_000, 0), (3, 0)]
        slow.publish("flood", b"z" * 20_000)
        assert wait_until(slow.receive)[0].payload == b"z" * 20_000


@pytest.mark.slow
@pytest.mark.mosquitto
def test_sixty_messages_of_15_mb_do_not_grow_the_host(data):
    access = register(data, "flood", f"mqtts://127.0.0.1:{free_port()}")
    with (
        serve_process(data, "--mosquitto", "--mqtt-port", access.endpoint()[1]) as running,
        closing(Connection(access, "flood", ["echo/flood/ack"])) as device,
    ):
        device.settle(60)
        before_mb = peak_mb = running.process.memory_info().rss / 1e6
        for number in range(60):
            leaf = ("records", "status", "reply")[number % 3]
            device._client.publish(f"echo/flood/{leaf}", bytes(15_000_000)).wait_for_publish(60)
            peak_mb = max(peak_mb, running.process.memory_info().rss / 1e6)
        wait_until(
            lambda: device.publish("echo/flood/records", encode(batch(gestures(0, 1)))) or device.receive(1)
        )
        peak_mb = max(peak_mb, running.process.memory_info().rss / 1e6)
    print(f"from {before_mb:.0f} to {peak_mb:.0f} MB")
    # paho holds a few copies of the one message that each of the host's two connections is reading.
    assert peak_mb - before_mb < 10 * 15


@pytest.mark.slow
def test_the_login_is_remembered_until_it_is_switched_off(tmp_path, host):
    def start(*flags):
        with serve_process(tmp_path, "--mqtt-port=0", *flags) as running:
            trust = ssl.create_default_context(cafile=tmp_path / "access/authority.pem")
            return httpx.get(
                f"{running.url}/api/wearers", verify=trust, trust_env=False
            ).status_code, running.log

    status, log = start("--login")
    assert (status, "The password is" in log) == (401, True)
    status, log = start()
    assert (status, "--no-login" in log, "The password is" in log) == (401, True, False)
    status, log = start("--no-login")
    assert (status, "switched off" in log) == (200, True)
    stored = Login(tmp_path / "access")
    assert (stored.remembered, stored.has_password) == (False, True)
    assert "this machine alone" in host("serve", "--data", tmp_path, "--no-login", "--new-password").error


def test_a_name_for_the_certificate_needs_mosquitto(host, tmp_path):
    assert "Add --mosquitto" in host("serve", "--data", tmp_path, "--http-port=0", "--mqtt-name", "pc").error
