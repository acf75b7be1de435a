"""The history through damage, restores and killed backups."""

import shutil
import sqlite3
import threading
import time
from contextlib import closing

import pytest

from echo_host.backups import backup, restore
from echo_host.store import Store, archives, custody, history, scrubbing
from echo_host.study import Wearer, assign, assignments, enrol, wearers, withdraw
from echo_host.study.custody.log import read_history
from echo_host.study.people import change_wearer
from echo_host.study.withdrawal import preview_withdrawal
from echo_shared.errors import EchoWarning, InputError, StoreError
from tests.custody import DAY, HOUR, Card, every_byte, labels, zero_page
from tests.delivery import NOON, stored


@pytest.fixture
def card(store):
    """Heron and Curlew have each worn a device, and there is a backup of that."""
    cards = [Card("echo-01", clock="reset"), Card("echo-02")]
    for name, own in zip(("Heron", "Curlew"), cards, strict=True):
        enrol(store, Wearer(name))
        assign(store, name, own.device, NOON - DAY)
        own.wear_in_range(store, NOON, 120, [(5, f"{name}-event")])
    backup(store.folder, store.folder.parent / "old.zip")
    return cards[0]


DAMAGE = {
    "none": lambda folder: None,
    "a page": lambda folder: zero_page(folder / "echo.sqlite", "diary"),
    "the page of the history": lambda folder: zero_page(folder / "echo.sqlite", "history"),
    "the whole database": lambda folder: (folder / "echo.sqlite").write_bytes(b"damaged" * 1000),
    "no database": lambda folder: (folder / "echo.sqlite").unlink(),
    "no history file": lambda folder: shutil.rmtree(folder / "custody"),
}


def restored(store, damage):
    store.close()
    DAMAGE[damage](store.folder)
    restore(store.folder.parent / "old.zip", store.folder)
    return Store(store.folder)


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_withdrawal_outlives_the_database(store, card, damage):
    withdraw(store, "Heron")
    with restored(store, damage) as after:
        card.sync(after, NOON + DAY)
        assert ([wearer.pseudonym for wearer in wearers(after)], len(stored(after.folder))) == (["Curlew"], 1)
        assert [line.action for line in read_history(after, 2)] == ["restored", "withdrawn"]
        assert b"Heron" not in every_byte(after.folder)


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_hand_over_to_someone_enrolled_after_the_backup_is_kept(store, card, damage):
    plover = enrol(store, Wearer("Plover", "Europe/Oslo"))
    assign(store, "Plover", "echo-01", NOON + HOUR)
    card.wear_in_range(store, NOON + 2 * HOUR, 120, [(5, "Plover-event")])
    before = assignments(store)
    with restored(store, damage) as after:
        card.sync(after, NOON + DAY)
        assert (assignments(after), wearers(after)[-1], labels(after, "Heron")) == (
            before,
            plover,
            ["Heron-event"],
        )
        # With the database went the anchor of that boot.
        owner = None if damage in ("the whole database", "no database") else "Plover"
        assert labels(after, owner) == ["Plover-event"]


def test_pseudonyms_that_were_swapped_or_used_again_stay_with_their_wearers(store, card):
    change_wearer(store, "Heron", Wearer("spare"))
    change_wearer(store, "Curlew", Wearer("Heron"))
    withdraw(store, "spare")
    enrol(store, Wearer("Curlew"))
    with restored(store, "a page") as after:
        assert (labels(after, "Heron"), labels(after, "Curlew"), len(wearers(after))) == (
            ["Curlew-event"],
            [],
            2,
        )


def test_a_database_put_back_by_hand_catches_up_with_the_history(store, card, tmp_path):
    withdraw(store, "Heron")
    store.close()
    shutil.unpack_archive(tmp_path / "old.zip", store.folder)
    with Store(store.folder) as old:
        custody.catch_up(old)
        custody.finish_erasing(old)
        assert b"Heron" not in every_byte(old.folder)


def test_a_backup_of_another_study_takes_nothing_from_this_ones_history(store, card, tmp_path):
    with Store(tmp_path / "other", create=True) as other:
        enrol(other, Wearer("Heron"))
        assign(other, "Heron", "echo-01", NOON - DAY)
        withdraw(other, "Heron")
        with pytest.warns(EchoWarning, match="no history of this study"):
            restore(tmp_path / "old.zip", other.folder)
        assert (labels(other, "Heron"), len(read_history(other))) == (["Heron-event"], 5)


def test_the_file_is_only_added_to_and_a_torn_line_costs_nothing(store, card):
    path = store.folder / "custody" / "history.jsonl"
    torn = path.read_bytes()[:-20]
    path.write_bytes(torn)
    withdraw(store, "Heron")
    assert path.read_bytes().startswith(torn)
    assert history.filed_entries(store.folder) == history.stored_entries(store)[::-1]


def test_a_history_of_a_later_release_is_refused(store, card, tmp_path):
    (store.folder / "custody" / "history.jsonl").write_text('{"version": 2}\n')
    with pytest.raises(StoreError, match="version 2"):
        restore(tmp_path / "old.zip", store.folder)


@pytest.mark.parametrize("left", [".copy-k2x9ab_1", ".k2x9ab_1"], ids=["this release", "release 1"])
def test_what_a_killed_backup_left_goes_with_a_withdrawal(store, card, tmp_path, left):
    for name in (left, ".git"):
        (store.folder / name).mkdir()
    with closing(sqlite3.connect(store.folder / left / "echo.sqlite")) as copy:
        store.db.backup(copy)
    (store.folder / ".0a1b2c3d.new.zip").write_bytes((tmp_path / "old.zip").read_bytes()[:-100])
    withdraw(store, "Heron")
    assert [path.name for path in store.folder.glob(".*")] == [".git"]


def test_copies_in_the_data_folder_are_listed_and_lose_that_wearer_alone(store, card, tmp_path):
    backup(store.folder, store.folder / "inside.zip")
    restore(tmp_path / "old.zip", store.folder)
    with restored(store, "a page") as after:
        listed = preview_withdrawal(after, "Heron").data
        assert (len(listed.backups), len(listed.damaged_copies)) == (2, 1)
        withdraw(after, "Heron")
    assert b"Heron" not in every_byte(store.folder)
    for number, name in enumerate(listed.backups):
        with pytest.warns(EchoWarning, match="no history"):
            restore(store.folder / name, tmp_path / f"new-{number}")
        assert [event.record.label for event in stored(tmp_path / f"new-{number}")] == ["Curlew-event"]


def test_a_withdrawal_during_a_backup_is_finished_afterwards(store, card):
    with archives.copying(store.folder):
        withdraw(store, "Heron")
        assert custody.erasure_unfinished(store)
    custody.finish_erasing(store)
    assert (custody.erasure_unfinished(store), b"Heron" in every_byte(store.folder)) == (False, False)


def test_every_table_goes_with_its_wearer_or_is_known_to_need_no_link(store):
    """A new table that holds a person's data must cascade from `wearers`, `records`, or a table that does."""
    erased_by_run = {"records", "chunks", "quarantine"}
    of_devices = {
        "devices",
        "boots",
        "runs",
        "run_starts",
        "earlier_hearings",
        "quarantine_counts",
        "settings",
    }
    of_custody = {"history", "withdrawn", "erased", "erased_parts", "erased_models"}
    # ALS patients are no wearers, and are removed on their own page.
    tables = [name for (name,) in store.db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
    left = {name for name in tables if not name.startswith(("sqlite_", "als_"))} - of_devices - of_custody
    linked = {"wearers", *erased_by_run}
    cascades = "SELECT \"table\" FROM pragma_foreign_key_list(?) WHERE on_delete = 'CASCADE'"
    for table in sorted(left) * len(left):
        if linked & {parent for (parent,) in store.db.execute(cascades, (table,))}:
            linked.add(table)
    assert left - linked == set()


@pytest.mark.parametrize("given", ["the folder", "custody alone", "after a restore without it"])
def test_a_new_machine_takes_the_history_from_the_former_folder(store, card, tmp_path, given):
    withdraw(store, "Heron")
    plover = enrol(store, Wearer("Plover"))
    assign(store, "Plover", "echo-02", NOON + HOUR)
    former, new = store.folder, tmp_path / "new"
    if given == "custody alone":
        former = shutil.copytree(store.folder / "custody", tmp_path / "stick" / "custody")
    if given == "after a restore without it":
        with pytest.warns(EchoWarning, match="withdrawals after .* are not known"):
            restore(tmp_path / "old.zip", new)
    restore(tmp_path / "old.zip", new, history_from=former)
    with Store(new) as moved:
        card.sync(moved, NOON + DAY)
        assert (wearers(moved)[-1], assignments(moved)) == (plover, assignments(store))
    assert b"Heron" not in every_byte(new)


def test_a_history_that_is_missing_or_another_studys_is_refused(store, card, tmp_path):
    with Store(tmp_path / "other", create=True) as other:
        enrol(other, Wearer("Heron"))
    for former, cause in ((other.folder, "another study's"), (tmp_path, "no custody history")):
        with pytest.raises(InputError, match=cause):
            restore(tmp_path / "old.zip", tmp_path / "new", history_from=former)
    assert not (tmp_path / "new" / "echo.sqlite").exists()


def test_a_withdrawal_waits_for_the_upkeep_that_is_wiping_it(store, card, monkeypatch):
    wiping, scrub = threading.Event(), scrubbing.scrub

    def scrub_slowly(other):
        with other.transaction():
            wiping.set()
            time.sleep(0.2)
        scrub(other)

    def let_upkeep_go_first(_):
        upkeep.start()
        wiping.wait(60)

    monkeypatch.setattr(scrubbing, "scrub", scrub_slowly)
    store.db.execute("PRAGMA busy_timeout = 0")
    with Store(store.folder) as other:
        upkeep = threading.Thread(target=custody.finish_erasing, args=[other])
        try:
            with store.transaction():
                store.after_commit(let_upkeep_go_first)
                withdraw(store, "Heron")
        finally:
            upkeep.join()
    assert b"Heron" not in every_byte(store.folder)
