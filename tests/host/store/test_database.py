import sqlite3
from contextlib import closing

import pytest

from echo_host.store import Store, database, intake
from echo_shared.errors import StoreError
from tests.delivery import NOON, batch, gestures, stored_onsets


def with_next_version(monkeypatch, script):
    steps = database.migrations()
    monkeypatch.setattr(database, "migrations", lambda: {**steps, max(steps) + 1: script})


def test_a_migration_keeps_the_data(store, monkeypatch):
    intake.accept_batch(store, "echo-01", batch(gestures(0, 3)), NOON)
    with_next_version(monkeypatch, "ALTER TABLE runs ADD COLUMN note TEXT DEFAULT 'new';\n")
    with Store(store.folder) as migrated:
        assert migrated.db.execute("SELECT note FROM runs").fetchall() == [("new",)]
    assert stored_onsets(store.folder) == [0, 1, 2]


def test_a_migration_that_fails_changes_nothing(store, monkeypatch):
    intake.accept_batch(store, "echo-01", batch(gestures(0, 3)), NOON)
    with_next_version(monkeypatch, "DELETE FROM records;\nALTER TABLE absent ADD COLUMN x;\n")
    with pytest.raises(StoreError):
        Store(store.folder)
    monkeypatch.undo()
    assert stored_onsets(store.folder) == [0, 1, 2]


def test_a_newer_store_is_refused(store):
    store.db.execute("PRAGMA user_version = 999")
    with pytest.raises(StoreError, match="version 999"):
        Store(store.folder)


def test_a_missing_foreign_or_damaged_store_is_named_and_left_alone(tmp_path, host):
    assert "has no ECHO data" in host("events", "--data", tmp_path).error
    path = tmp_path / database.FILE_NAME
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TABLE recipes (name)")
    assert "another program's" in host("events", "--data", tmp_path).error
    path.write_bytes(b"damaged" * 1000)
    assert "echo-host restore" in host("events", "--data", tmp_path).error
    assert path.read_bytes() == b"damaged" * 1000


@pytest.mark.parametrize("in_use", [False, True], ids=["archived", "in use by another user"])
def test_a_read_only_folder_is_read_and_left_as_it_is(tmp_path, monkeypatch, in_use):
    folder = tmp_path / "100% of a study?"
    with Store(folder, create=True) as writer:
        intake.accept_batch(writer, "echo-01", batch(gestures(0, 3)), NOON)
        if not in_use:
            writer.close()
        before = set(folder.iterdir())
        # Permissions do not hold root back.
        monkeypatch.setattr(database.os, "access", lambda *_: False)
        assert stored_onsets(folder) == [0, 1, 2]
        with Store(folder) as reader:
            assert set(folder.iterdir()) == before
            with pytest.raises(StoreError, match="readonly"):
                reader.renew_epoch()


def test_a_busy_store_is_not_taken_for_a_damaged_one(store):
    store.db.execute("PRAGMA busy_timeout = 0")
    with Store(store.folder) as other, other.transaction(), pytest.raises(StoreError, match="Try again"):
        store.renew_epoch()
