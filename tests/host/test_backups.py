import zipfile

import pytest

from echo_host.access.accounts import Accounts
from echo_host.store import Store, intake
from echo_host.study import Wearer, assign, enrol, wearers, withdraw
from tests.delivery import NOON, batch, gestures, stored_onsets


@pytest.fixture
def archive(store, tmp_path, host):
    intake.accept_batch(store, "echo-01", batch(gestures(0, 5)), NOON)
    Accounts(store.folder).add("echo-01", "mqtts://127.0.0.1", tmp_path / "bundle")
    (store.folder / "models").mkdir()
    (store.folder / "models" / "m.echo").write_bytes(b"model")
    assert host("backup", tmp_path / "old.zip", "--data", store.folder).status == 0
    return tmp_path / "old.zip"


def test_a_new_machine_gets_the_data_the_files_and_the_logins(archive, tmp_path, host):
    new = tmp_path / "new"
    assert host("restore", archive, "--data", new, "--json").json["replaced"] is None
    assert stored_onsets(new) == [0, 1, 2, 3, 4]
    assert (new / "models" / "m.echo").read_bytes() == b"model"
    assert Accounts(new).devices() == ["echo-01"]
    assert {path.stat().st_mode & 0o777 for path in [archive, *(new / "access").iterdir()]} == {0o600}


def test_what_a_restore_replaces_can_be_restored(archive, store, host):
    intake.accept_batch(store, "echo-01", batch(gestures(5, 7), after=5), NOON)
    replaced = host("restore", archive, "--data", store.folder, "--json").json["replaced"]
    assert len(stored_onsets(store.folder)) == 5
    assert host("restore", replaced, "--data", store.folder).status == 0
    assert len(stored_onsets(store.folder)) == 7


def test_an_old_backup_undoes_neither_a_revocation_nor_an_erasure(archive, store, host):
    Accounts(store.folder).revoke("echo-01")
    enrol(store, Wearer("leaves"))
    assign(store, "leaves", "echo-01", NOON + 2, NOON + 100)
    withdraw(store, "leaves")
    assert host("restore", archive, "--data", store.folder).status == 0
    assert (Accounts(store.folder).devices(), stored_onsets(store.folder)) == ([], [0, 1])


def test_an_old_backup_brings_back_nobody_who_withdrew(store, tmp_path, host):
    for pseudonym in ("stays", "leaves"):
        enrol(store, Wearer(pseudonym=pseudonym, time_zone="UTC", mains_hz=50))
    assign(store, "leaves", "echo-01", NOON - 10)
    intake.accept_batch(store, "echo-01", batch(gestures(0, 5)), NOON)
    assert host("backup", tmp_path / "old.zip", "--data", store.folder).status == 0
    assert withdraw(store, "leaves") == 5
    assert host("restore", tmp_path / "old.zip", "--data", store.folder).status == 0
    assert ([wearer.pseudonym for wearer in wearers(store)], stored_onsets(store.folder)) == (["stays"], [])


def test_a_damaged_store_is_moved_aside_and_replaced(archive, tmp_path, host):
    Store(tmp_path / "broken", create=True).close()
    (tmp_path / "broken" / "echo.sqlite").write_bytes(b"damaged" * 1000)
    assert host("restore", archive, "--data", tmp_path / "broken").status == 0
    assert len(stored_onsets(tmp_path / "broken")) == 5
    assert [path.read_bytes() for path in tmp_path.glob("broken/replaced/*/*")] == [b"damaged" * 1000]


@pytest.mark.parametrize("fault", ["truncated", "flipped", "escaping", "foreign"])
def test_a_bad_backup_changes_nothing(archive, store, host, fault):
    intake.accept_batch(store, "echo-01", batch(gestures(5, 7), after=5), NOON)
    data = archive.read_bytes()
    if fault in ("truncated", "flipped"):
        flipped = data[:400] + bytes(byte ^ 0xFF for byte in data[400:408]) + data[408:]
        archive.write_bytes(data[:-50] if fault == "truncated" else flipped)
    else:
        with zipfile.ZipFile(archive, "a" if fault == "escaping" else "w") as zipped:
            zipped.writestr("../outside" if fault == "escaping" else "notes.txt", "x")
    assert "Nothing was changed" in host("restore", archive, "--data", store.folder).error
    assert len(stored_onsets(store.folder)) == 7


def test_a_backup_never_overwrites_another_kind_of_file(store, host):
    assert "not an ECHO backup" in host("backup", store.path, "--data", store.folder).error
