"""A day's stored summary spares reading its records, and never outlives anything that it was made from."""

import time
from dataclasses import replace
from datetime import time as clock
from datetime import timedelta

import pytest

from echo_host.backups import backup, restore
from echo_host.store import Store, capture, database, intake, queries, settling
from echo_host.study import Wearer, assign, correct_label, enrol, find_wearer
from echo_host.study.capture.sessions import start_session
from echo_host.study.people import WorkingHours, change_wearer, wearer_key
from echo_host.study.review import notes, review, summary
from echo_host.study.review.days import Day, each_worn_day, latest_day, worn_days
from echo_host.study.withdrawal import withdraw
from echo_shared.protocol.records import Cue, Marker
from echo_shared.protocol.voice import MAX_EFFORT_CELLS, EffortCell, VoiceMinute
from tests import delivery
from tests.custody import every_byte
from tests.delivery import gesture
from tests.studies import MONDAY, ZONE, at, spoken, wear

START_S = at("2025-03-03 14:00")


@pytest.fixture
def worn(store):
    """T01 wears echo-01 from 14:00 to 17:00 on Monday, across the end of work."""
    enrol(store, Wearer("T01", ZONE))
    enrol(store, Wearer("T02", ZONE))
    assign(store, "T01", "echo-01", at("2025-03-01 00:00"))
    wear(store, "echo-01", START_S, [*spoken(0, 180, 20.0), gesture(100, "cough")])
    return store


def monday(store):
    return Day(store, find_wearer(store, "T01"), MONDAY)


def stored(store):
    return store.db.execute("SELECT count(*) FROM day_summaries").fetchone()[0]


def add_therapy(store, stop_s, length_s):
    row = capture.BiofeedbackRow(stop_s, 120.0, length_s, 0.0, 0.0, 0.0)
    capture.add_biofeedback(store, wearer_key(store, "T01"), row)


def add_to_the_run(store, record):
    (run,) = queries.runs(store)
    sent = delivery.batch([record], of=delivery.run(run.id), after=queries.next_base(store, run.device))
    intake.accept_batch(store, run.device, sent, run.stop_s)


def change_settings(store, **settings):
    change_wearer(store, "T01", replace(find_wearer(store, "T01"), **settings))


def follow_a_prompt(store):
    session = start_session(store, "T01", "morning_check")
    store.db.execute(
        "UPDATE trials SET cue = '{}', time_s = ? WHERE session = ?", (START_S + 600, session.key)
    )


def set_true_start(store):
    (run,) = queries.runs(store)
    settling.set_start(store, run.device, run.id, START_S + 1800)
    settling.settle(store, run.device)


CHANGES = {
    "another run": lambda store: wear(store, "echo-01", START_S + 5 * 3600, spoken(0, 5, 30.0)),
    "a late cough": lambda store: add_to_the_run(store, gesture(200, "cough")),
    "a late cue": lambda store: add_to_the_run(store, Cue(onset_s=5.0, given=True)),
    "a late marker": lambda store: add_to_the_run(store, Marker(onset_s=5.0)),
    "a corrected label": lambda store: correct_label(store, monday(store).events[0].key, "swallow"),
    "a hand-over": lambda store: assign(store, "T02", "echo-01", START_S + 3630),
    "a loan": lambda store: assign(store, "T02", "echo-01", START_S + 600, START_S + 1200),
    "a true start": set_true_start,
    "working hours": lambda store: change_settings(store, work=WorkingHours(end=clock(15))),
    "the time zone": lambda store: change_settings(store, time_zone="Europe/Berlin"),
    "a prompt": follow_a_prompt,
    "a therapy session": lambda store: add_therapy(store, START_S + 1200, 600.0),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_summary_follows_every_change_that_bears_on_it(worn, change):
    before = monday(worn).summary
    assert monday(worn).is_summarised
    CHANGES[change](worn)
    after = monday(worn).summary
    worn.db.execute("DELETE FROM day_summaries")
    assert before != after == monday(worn).summary


def test_a_stored_summary_is_the_same_and_reads_no_record(worn, monkeypatch):
    cells = [tuple(EffortCell(level, n, 30, (1.0,) * 4) for n in range(MAX_EFFORT_CELLS)) for level in (1, 2)]
    voiced = [spoken(n, 1, 9.0, voice=VoiceMinute(valid_s=60.0, effort=cells[n]))[0] for n in (0, 1)]
    wear(worn, "echo-01", START_S + 5 * 3600, voiced)
    first = monday(worn).summary
    monkeypatch.delattr("echo_host.store.wear.records")
    assign(worn, "T02", "echo-01", at("2025-03-09 00:00"))
    with Store(worn.folder) as reopened:
        assert monday(reopened).summary == first


def test_other_code_works_a_day_out_again(worn, monkeypatch):
    assert monday(worn).summary
    monkeypatch.setattr(summary, "_METHOD", b"a later release")
    assert not monday(worn).is_summarised


def test_a_damaged_summary_is_made_again(worn):
    first = monday(worn).summary
    worn.db.execute("UPDATE day_summaries SET summary = substr(summary, 1, 50)")
    assert (monday(worn).summary, monday(worn).is_summarised) == (first, True)


def test_a_restore_brings_back_no_summary_of_other_dates(worn, tmp_path):
    assert monday(worn).valid_s() == 3 * 3600
    backup(worn.folder, tmp_path / "backup.zip")
    assign(worn, "T02", "echo-01", START_S + 3600)
    restore(tmp_path / "backup.zip", worn.folder)
    assert monday(worn).valid_s() == 3600


@pytest.mark.parametrize("leaver", ["T01", "T02"], ids=["whose it was made for", "whose data it became"])
def test_a_withdrawal_leaves_no_byte_of_a_summary(worn, leaver):
    wear(worn, "echo-01", START_S + 5 * 3600, [gesture(1, "heron-call")])
    assert monday(worn).summary.labels["heron-call"] == stored(worn) == 1
    if leaver == "T02":
        assign(worn, "T02", "echo-01", START_S + 4 * 3600)
    withdraw(worn, leaver)
    assert b"heron-call" not in every_byte(worn.folder)


def test_a_summary_that_was_under_way_at_a_withdrawal_is_not_kept(worn):
    day = monday(worn)
    assert day.ledger.minutes
    assert day.events
    assign(worn, "T02", "echo-01", START_S + 3600)
    withdraw(worn, "T02")
    assert (day.valid_s(), stored(worn)) == (3 * 3600, 0)


def test_a_busy_or_read_only_store_is_summarised_all_the_same(worn, monkeypatch):
    with Store(worn.folder) as writer, writer.transaction():
        assert monday(worn).valid_s() == 3 * 3600
    monkeypatch.setattr(database.os, "access", lambda *_: False)
    with Store(worn.folder) as reader:
        assert (monday(reader).valid_s(), stored(worn)) == (3 * 3600, 0)
    assert worn.db.execute("PRAGMA synchronous").fetchone() == (2,)


def test_a_minute_under_way_becomes_a_gap_if_it_never_comes(worn, monkeypatch):
    add_to_the_run(worn, Marker(onset_s=3 * 3600 + 40.0))
    wearer = find_wearer(worn, "T01")
    with monkeypatch.context() as patched:
        patched.setattr(time, "time", lambda: START_S + 3 * 3600 + 45)
        assert review(worn, wearer, MONDAY).time.gap_s == 0
    assert review(worn, wearer, MONDAY).time.gap_s == pytest.approx(40)


def test_therapy_is_left_out_of_speech_and_named_but_its_coughs_count(worn):
    wear(worn, "echo-01", START_S + 5 * 3600, [*spoken(0, 60, 50.0), gesture(100, "cough")])
    add_therapy(worn, START_S + 6 * 3600, 3600.0)
    seen = review(worn, find_wearer(worn, "T01"), MONDAY)
    assert (seen.measures.speaking_share, seen.measures.coughs_per_hour) == pytest.approx((1 / 3, 0.5))
    assert (seen.measures.prompted_s, "therapy session" in notes.prompted_note(seen)) == (3600, True)


def test_days_of_wear_are_found_from_either_end(worn):
    wear(worn, "echo-01", at("2025-03-04 23:58"), spoken(0, 4))
    wear(worn, "echo-01", at("2025-06-01 23:58"), spoken(0, 2))
    assign(worn, "T02", "echo-01", at("2025-07-01 00:00"))
    wear(worn, "echo-01", at("2025-08-01 10:00"), spoken(0, 2))
    wearer = find_wearer(worn, "T01")
    days = [MONDAY + timedelta(days=later) for later in (0, 1, 2, 90)]
    assert list(each_worn_day(worn, wearer)) == worn_days(worn, wearer) == days
    assert list(each_worn_day(worn, wearer, latest_first=True)) == days[::-1]
    assert latest_day(worn, wearer) == days[-1]
