import json
from contextlib import closing

import pytest

from echo_shared.errors import InputError
from echo_shared.link.access import Access, choose_access, load_bundle, save_bundle
from echo_shared.link.connection import Connection
from tests.support import free_port


@pytest.mark.parametrize(
    ("url", "endpoint"),
    [
        ("mqtt://localhost", ("localhost", 1883)),
        ("mqtts://localhost", ("localhost", 8883)),
        ("MQTT://127.0.0.1:5/", ("127.0.0.1", 5)),
        ("mqtt://[::1]:7", ("::1", 7)),
    ],
)
def test_urls(url, endpoint):
    assert Access(url).endpoint() == endpoint


@pytest.mark.parametrize(
    "url", ["localhost:1883", "http://localhost", "mqtt://", "mqtt://a:b", "mqtt://a..b"]
)
def test_a_bad_url_is_named(url):
    with pytest.raises(InputError, match="mqtt://host:port"):
        Access(url)


def test_a_password_is_never_shown():
    assert "hunter2" not in repr(Access("mqtt://localhost", "echo-01", "hunter2"))
    with pytest.raises(InputError) as refusal:
        Access("mqtt://echo-01:hunter2@localhost")
    assert "hunter2" not in str(refusal.value)


def test_a_bundle_is_private_and_reads_back(tmp_path):
    access = Access("mqtts://localhost:1", "echo-01", "hunter2", "pem")
    save_bundle(tmp_path / "b", access)
    assert (tmp_path / "b").stat().st_mode & 0o777 == 0o600
    assert load_bundle(tmp_path / "b") == access
    assert choose_access("mqtts://localhost:2", tmp_path / "b").endpoint() == ("localhost", 2)
    with pytest.raises(InputError, match="in the clear"):
        choose_access("mqtt://localhost:2", tmp_path / "b")


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "not a usable"), ("[]", "not a usable"), (json.dumps({"version": 2}), "version is 2")],
)
def test_a_bad_bundle_is_named(tmp_path, content, cause):
    (tmp_path / "b").write_text(content)
    with pytest.raises(InputError, match=cause):
        load_bundle(tmp_path / "b")


def test_a_broker_that_is_down_is_named():
    connection = Connection(Access(f"mqtt://127.0.0.1:{free_port()}"), "test", ["echo/x/ack"])
    with closing(connection):
        connection.settle(60)
        assert "refused" in connection.problem
