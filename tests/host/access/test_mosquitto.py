"""The generated configuration, on a real mosquitto on loopback."""

from contextlib import closing

import msgspec
import pytest
from cryptography import x509

from echo_device.delivery import Outbox, Uplink
from echo_host.access.accounts import Accounts
from echo_host.access.certificates import Certificates
from echo_host.hub import Hub
from echo_shared.errors import EchoWarning
from echo_shared.link.access import Access, load_bundle
from echo_shared.link.connection import Connection
from echo_shared.protocol.codec import encode
from echo_shared.protocol.commands import Pause, Request
from echo_shared.protocol.messages import Ack, Status
from tests.delivery import batch, begin, gestures, stored_onsets
from tests.support import need_program, wait_until

pytestmark = pytest.mark.mosquitto


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    need_program("mosquitto")
    with Hub(tmp_path_factory.mktemp("study") / "data with spaces", mosquitto=True) as running:
        yield running


@pytest.fixture
def admit(hub, tmp_path, host):
    def add(name):
        bundle, port = tmp_path / f"{name}.json", Access(hub.url).endpoint()[1]
        ran = host("device", "add", name, "--data", hub.folder, "--mqtt-port", port, "-o", bundle)
        access = load_bundle(bundle)
        assert access.password not in ran.out + ran.err
        return access

    return add


def connect(access, topics, client_id="any", **settings):
    connection = Connection(access, client_id, topics, **settings)
    wait_until(lambda: connection.connected)
    return connection


def refusal(access):
    with closing(Connection(access, "any", ["echo/x/ack"])) as connection:
        connection.settle(60)
        return connection.problem


def test_device_b_can_neither_read_a_nor_publish_as_a_or_as_the_host(hub, admit, tmp_path):
    access_a, access_b = admit("a"), admit("b")
    watcher = connect(hub.access, ["echo/+/status", "echo/+/records"], "watcher")
    with (
        Outbox(tmp_path / "a", "a") as outbox,
        Uplink(outbox, access_a, lambda _: pytest.fail("obeyed b")) as a,
    ):
        run = begin(outbox)
        a.publish_status(Status(state="recording"))
        assert a.drain(60)
        b = connect(access_b, ["#", "echo/a/records", "echo/a/status", "$SYS/#"], "echo-device-a")
        outbox.append(gestures(0, 3))
        assert a.drain(60)

        b.publish("echo/a/records", encode(batch(gestures(50, 51))))
        b.publish("echo/a/status", encode(Status(state="stopped")), retain=True)
        b.publish("echo/a/command", encode(Request(id="1", command=Pause())))
        for name in "ab":
            b.publish(f"echo/{name}/ack", encode(Ack(run=run.id, cursor=99, after=0, epoch="x")))
        # Messages keep their order, so once this one is answered, the broker has dealt with those above.
        b.publish("echo/b/records", encode(batch(gestures(7, 8))))
        heard = wait_until(b.receive)
        assert [(message.topic, b'"cursor":1,' in message.payload) for message in heard] == [
            ("echo/b/ack", True)
        ]

        outbox.append(gestures(3, 4))
        assert a.drain(60)
        assert (outbox.streams[run.id].cursor, a._connection.sessions) == (4, 1)
    assert (stored_onsets(hub.folder, "a"), stored_onsets(hub.folder, "b")) == ([0, 1, 2, 3], [7])
    assert not any(b"stopped" in message.payload for message in watcher.receive())
    b.close()
    watcher.close()


def test_a_wrong_password_no_password_plain_tcp_and_another_authority_are_refused(hub, admit, tmp_path):
    access = admit("c")
    connect(access, ["echo/c/ack"]).close()
    other = Certificates(tmp_path)
    other.cover()
    assert "refused the login" in refusal(msgspec.structs.replace(access, password="wrong"))
    assert "refused the login" in refusal(Access(access.url, ca_pem=access.ca_pem))
    assert "certificate" in refusal(msgspec.structs.replace(access, ca_pem=other.authority.read_text()))
    for url in (hub.url, hub.access.url):
        assert "closed" in refusal(msgspec.structs.replace(access, url=url.replace("mqtts", "mqtt")))


def test_a_revoked_device_is_cut_off_and_stays_out(hub, admit, host):
    access = admit("lost")
    connection = connect(access, ["echo/lost/ack"])
    assert host("device", "revoke", "lost", "--data", hub.folder).status == 0
    wait_until(lambda: not connection.connected)
    connection.close()
    assert "refused the login" in refusal(access)
    assert "has no login" in host("device", "revoke", "lost", "--data", hub.folder).error


def test_secrets_are_private_and_never_logged(hub, admit, host):
    access = admit("d")
    connect(access, ["echo/d/ack"]).close()
    assert "--replace" in host("device", "add", "d", "--data", hub.folder).error
    for path in filter(lambda path: path.is_file(), hub.folder.rglob("*")):
        content = path.read_bytes()
        assert access.password.encode() not in content
        if any(secret in content for secret in (b"PRIVATE KEY", b"$7$", hub.access.password.encode())):
            assert (path.stat().st_mode & 0o777, path.suffix != ".log") == (0o600, True), path


def test_the_certificate_is_backdated_and_keeps_every_address(tmp_path):
    accounts = Accounts(tmp_path)
    for name, address in (("a", "first.example"), ("b", "second.example")):
        accounts.add(name, f"mqtts://{address}", tmp_path / name)
    certificate = x509.load_pem_x509_certificate(accounts.certificates.server.read_bytes())
    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    assert set(names.get_values_for_type(x509.DNSName)) == {"localhost", "first.example", "second.example"}
    assert certificate.not_valid_before_utc.year == 1970


def test_a_name_that_means_loopback_here_is_warned_of(hub, tmp_path):
    with pytest.warns(EchoWarning, match="means 127.0.0.1, which no wearable can reach"):
        Hub(tmp_path, mosquitto=True, address="LOCALHOST").close()
