"""Places where something of a person could outlast their withdrawal or removal."""

import resource
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date

import pytest

from echo_host.backups import backup, restore
from echo_host.hub import upkeep
from echo_host.store import Store, clinic, custody, holdings, intake, scrubbing
from echo_host.store.database import FILE_NAME
from echo_host.study import Wearer, assign, diary, enrol, withdraw
from echo_host.study.clinic.removal import plan_removal, remove
from echo_shared.errors import EchoWarning, StoreError
from tests.custody import DAY, HOUR, Card, every_byte, labels
from tests.delivery import NOON, batch
from tests.studies import serving
from tests.support import wait_until


@pytest.fixture
def card(store):
    enrol(store, Wearer("Heron"))
    assign(store, "Heron", "echo-01", NOON - DAY)
    worn = Card()
    worn.wear_in_range(store, NOON, 120, [(5, "Heron-event")])
    return worn


def test_a_diary_that_was_being_read_when_the_host_was_killed_goes(store, card, tmp_path, monkeypatch):
    killed, import_diary = tmp_path / "killed", diary.import_diary

    def keep_what_a_kill_would_leave(*arguments):
        for hidden in store.folder.glob(".*/"):
            shutil.copytree(hidden, killed / hidden.name)
        return import_diary(*arguments)

    monkeypatch.setattr(diary, "import_diary", keep_what_a_kill_would_leave)
    with serving(store.folder) as served:
        file = ("diary.csv", b"date,fatigue,note\n2025-03-03,4,Heron was hoarse\n")
        served.call("POST", "/diary", data={"wearer": "Heron"}, files={"file": file})
    assert b"Heron was hoarse" in every_byte(killed)
    shutil.copytree(killed, store.folder, dirs_exist_ok=True)
    with serving(store.folder) as served:
        served.call("DELETE", "/wearers/Heron", {"confirm": "Heron"})
    assert b"Heron" not in every_byte(store.folder)


def test_the_history_that_a_mistaken_restore_moved_aside_loses_the_wearer(store, card, tmp_path):
    with Store(tmp_path / "other", create=True) as other:
        enrol(other, Wearer("Plover"))
    backup(other.folder, tmp_path / "other.zip")
    with pytest.warns(EchoWarning, match="no history of this study"):
        restore(restore(tmp_path / "other.zip", store.folder), store.folder)
    withdraw(store, "Heron")
    assert b"Heron" not in every_byte(store.folder)
    assert b"Plover" in every_byte(store.folder)


def test_a_run_that_turns_out_to_be_a_withdrawn_wearers_goes_from_the_backups_too(store, card):
    enrol(store, Wearer("Plover"))
    assign(store, "Plover", "echo-01", NOON + DAY)
    card.clock = "reset"
    card.wear(NOON + HOUR, 120, [(5, "offline-event")])
    card.wear(NOON + 2 * HOUR, 30 * HOUR, minute_s=HOUR)
    (first, records, *_), (second, *_) = card.runs[1:]
    now_s = NOON + 33 * HOUR
    sent = card.boot(now_s)
    intake.accept_batch(store, "echo-01", batch(records, of=first, sent=sent), now_s)
    withdraw(store, "Heron")
    backup(store.folder, store.folder / "kept.zip")
    assert labels(store, None) == ["offline-event"]

    # The long run after it leaves it no room in Plover's dates.
    intake.accept_batch(store, "echo-01", batch(of=second, sent=sent, length_s=30 * HOUR), now_s)
    custody.finish_erasing(store)
    assert b"offline-event" not in every_byte(store.folder)


def test_a_restore_into_an_open_store_leaves_nothing_of_who_withdrew_elsewhere(store, card, tmp_path):
    backup(store.folder, tmp_path / "old.zip")
    restore(tmp_path / "old.zip", tmp_path / "elsewhere", history_from=store.folder)
    with Store(tmp_path / "elsewhere") as elsewhere:
        withdraw(elsewhere, "Heron")
    restore(tmp_path / "old.zip", store.folder, history_from=elsewhere.folder)
    assert b"Heron" not in every_byte(store.folder)


def add_patient(store, name):
    patient = clinic.Patient(clinic.new_id(), name, False, "", True)
    clinic.save_patient(store, patient)
    add_visit(store, patient, date(2025, 3, 3))
    return patient


def add_visit(store, patient, day):
    visit = clinic.ClinicVisit(clinic.new_id(), patient.id, day)
    clinic.save_visit(store, visit)
    job = holdings.own_folder(store.folder, holdings.JOBS_FOLDER, None) / visit.id
    job.mkdir(parents=True)
    (job / "cohort.csv").write_text(f"{patient.pseudonym}'s features")
    holdings.mark(store, job, als_visits=[visit.id])


def test_a_patient_whose_visits_a_restore_lost_is_named_and_can_be_removed_whole(store, tmp_path):
    heron, plover = add_patient(store, "Heron"), add_patient(store, "Plover")
    backup(store.folder, tmp_path / "old.zip")
    add_visit(store, heron, date(2025, 6, 3))
    curlew, dunlin = add_patient(store, "Curlew"), add_patient(store, "Dunlin")
    with (
        pytest.warns(EchoWarning, match="were kept: Curlew, Dunlin"),
        pytest.warns(EchoWarning, match="3 visits .*Curlew on 2025-03-03.*Heron on 2025-06-03"),
    ):
        replaced = restore(tmp_path / "old.zip", store.folder)
    assert clinic.patients(store) == [curlew, dunlin, heron, plover]
    assert [len(plan_removal(store, patient).jobs) for patient in (heron, curlew)] == [2, 1]
    remove(store, heron)
    remove(store, curlew)
    assert b"Heron" not in every_byte(store.folder)
    assert b"Curlew" not in every_byte(store.folder)
    assert b"Dunlin's features" in every_byte(store.folder)
    restore(replaced, store.folder)
    assert clinic.patients(store) == [dunlin, plover]
    assert len(clinic.visits(store)) == 2


def test_a_later_patient_is_not_taken_for_the_one_who_had_their_pseudonym(store, tmp_path):
    first = add_patient(store, "Heron")
    backup(store.folder, tmp_path / "old.zip")
    clinic.save_patient(store, replace(first, pseudonym="Plover"))
    later = add_patient(store, "heron")
    with (
        pytest.warns(EchoWarning, match="since the name is taken"),
        pytest.warns(EchoWarning, match=f"heron-{later.id[:6]} on 2025-03-03"),
    ):
        restore(tmp_path / "old.zip", tmp_path / "new", history_from=store.folder)
    with Store(tmp_path / "new") as new:
        assert clinic.patients(new) == [first, replace(later, pseudonym=f"heron-{later.id[:6]}")]


def test_another_clinics_backup_gains_no_patients(store, tmp_path):
    add_patient(store, "Heron")
    with Store(tmp_path / "other", create=True) as other:
        plover = add_patient(other, "Plover")
    backup(other.folder, tmp_path / "other.zip")
    with pytest.warns(EchoWarning, match="another clinic's, so the 1 ALS patient of"):
        restore(tmp_path / "other.zip", store.folder)
    assert clinic.patients(store) == [plover]


def test_another_studys_backup_says_that_the_patients_go(store, tmp_path):
    enrol(store, Wearer(pseudonym="Curlew"))
    add_patient(store, "Heron")
    with Store(tmp_path / "other", create=True) as other:
        enrol(other, Wearer(pseudonym="Dunlin"))
    backup(other.folder, tmp_path / "other.zip")
    with (
        pytest.warns(EchoWarning, match="no history"),
        pytest.warns(EchoWarning, match="the 1 ALS patient of"),
    ):
        restore(tmp_path / "other.zip", store.folder)


def test_a_restore_over_a_damaged_clinic_says_that_later_patients_are_not_known(store, tmp_path):
    add_patient(store, "Heron")
    backup(store.folder, tmp_path / "old.zip")
    restore(tmp_path / "old.zip", tmp_path / "damaged")
    (tmp_path / "damaged" / FILE_NAME).write_bytes(b"not a database" * 1000)
    with pytest.warns(EchoWarning, match="ALS patients in .* could not be read"):
        restore(tmp_path / "old.zip", tmp_path / "damaged")


def test_a_visit_that_was_entered_again_is_not_named_as_lost(store, tmp_path):
    heron = add_patient(store, "Heron")
    backup(store.folder, tmp_path / "old.zip")
    add_visit(store, heron, date(2025, 6, 3))
    with pytest.warns(EchoWarning, match="1 visit of"):
        replaced = restore(tmp_path / "old.zip", store.folder)
    add_visit(store, heron, date(2025, 6, 3))
    restore(replaced, store.folder)
    assert [visit.day.month for visit in clinic.visits(store)] == [3, 6]


def test_a_patient_who_was_removed_elsewhere_takes_their_jobs_along(store, tmp_path):
    patients = [add_patient(store, name) for name in ("Heron", "Plover")]
    backup(store.folder, tmp_path / "old.zip")
    restore(tmp_path / "old.zip", tmp_path / "elsewhere")
    with Store(tmp_path / "elsewhere") as elsewhere:
        remove(elsewhere, patients[0])
    restore(tmp_path / "old.zip", store.folder, history_from=elsewhere.folder)
    assert b"Heron" not in every_byte(store.folder)
    assert b"Plover's features" in every_byte(store.folder)


def test_a_reader_that_holds_up_the_wiping_does_not_have_the_database_written_again_and_again(store, card):
    store.db.execute("PRAGMA busy_timeout = 0")
    statements = []
    store.db.set_trace_callback(statements.append)
    with closing(sqlite3.connect(store.path, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM runs").fetchall()
        withdraw(store, "Heron")
        for _ in range(3):
            custody.finish_erasing(store)
        assert custody.erasure_unfinished(store)
    custody.finish_erasing(store)
    assert (statements.count("VACUUM"), custody.erasure_unfinished(store)) == (1, False)
    assert b"Heron" not in every_byte(store.folder)


def test_the_host_says_when_a_reader_holds_up_the_wiping(store, card, monkeypatch):
    monkeypatch.setattr(scrubbing, "_WAIT_FOR_READERS_S", 0)
    monkeypatch.setattr(upkeep, "_EVERY_S", 0.01)
    monkeypatch.setattr(upkeep, "_RETRY_S", 0.01)
    with upkeep.Upkeep(store.folder) as keeping:
        with closing(sqlite3.connect(store.path, isolation_level=None)) as reader:
            reader.execute("BEGIN")
            reader.execute("SELECT * FROM runs").fetchall()
            withdraw(store, "Heron")
            assert "not yet wiped from the disk. Another program is reading" in wait_until(
                lambda: keeping.problem
            )
        wait_until(lambda: keeping.problem is None)
    assert b"Heron" not in every_byte(store.folder)


def test_a_rewrite_that_fills_the_disk_gives_the_space_back(store, card):
    scrubbing.plan_scrub(store)
    store.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (store.path.stat().st_size // 2, usual[1]))
    try:
        with pytest.raises(StoreError, match="space"):
            scrubbing.scrub(store)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert (store.folder / "echo.sqlite-wal").stat().st_size == 0
    assert scrubbing.scrub_due(store)
