"""Loans, corrections and cloned cards, and what is shown before and after."""

import math
import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from echo_host.store import custody, queries, wear
from echo_host.study import Wearer, assign, assignments, enrol, withdraw
from echo_host.study.assignments import change_dates, own_device_id, plan_hand_over, unassign
from echo_host.study.custody import attention, runs
from echo_host.study.custody.log import read_history
from echo_host.study.custody.previews import Move, preview
from echo_host.study.custody.unassigned import unassigned
from echo_shared.errors import InputError
from echo_shared.protocol.records import Minute
from tests.custody import DAY, HOUR, Card, labels, valid_s
from tests.delivery import NOON


@pytest.fixture
def worn(store):
    """A has had echo-01 since yesterday, and wore it for four hours from noon, with an event in each."""
    for name in "ABC":
        enrol(store, Wearer(name))
    assign(store, "A", "echo-01", NOON - DAY)
    Card().wear_in_range(store, NOON, 4 * HOUR, [(hour * HOUR + 60, f"h{hour}") for hour in range(4)])


def dates(store):
    return [
        (held.wearer, held.device, held.start_s - NOON, held.stop_s - NOON) for held in assignments(store)
    ]


def test_after_a_loan_in_the_past_the_holder_has_the_rest(store, worn):
    entry = plan_hand_over(store, "B", "echo-01", NOON + HOUR, NOON + 2 * HOUR)
    shown = preview(store, entry)
    assert shown.moves == [Move("A", "B", False, HOUR, 1, 0, NOON + HOUR, NOON + 2 * HOUR)]
    assert (labels(store, "B"), len(read_history(store))) == ([], 4)

    custody.record(store, entry)
    assert (labels(store, "A"), labels(store, "B"), unassigned(store)) == (["h0", "h2", "h3"], ["h1"], [])
    assert [(held.wearer, held.start_s) for held in shown.dates] == [
        (held.wearer, held.start_s) for held in assignments(store)
    ]


@pytest.mark.parametrize("stop_s", [math.inf, NOON + 2 * HOUR], ids=["hand-over", "loan"])
def test_removing_a_mistake_puts_both_wearers_back_as_they_were(store, worn, stop_s):
    assign(store, "B", "echo-02", NOON - DAY, NOON + 9 * DAY)
    before = assignments(store)
    mistake = assign(store, "B", "echo-01", NOON + HOUR, stop_s)
    unassign(store, "B", mistake.key)
    assert sorted(assignments(store), key=lambda held: held.key) == before


def test_two_mistakes_are_taken_back_in_any_order(store, worn):
    first, second = assign(store, "B", "echo-01", NOON + HOUR), assign(store, "C", "echo-01", NOON + 2 * HOUR)
    unassign(store, "B", first.key)
    unassign(store, "C", second.key)
    assert dates(store) == [("A", "echo-01", -DAY, math.inf)]


def test_a_device_that_had_come_back_does_not_return_to_its_last_holder(store, worn):
    change_dates(store, "A", assignments(store)[0].key, NOON - DAY, NOON + HOUR)
    unassign(store, "B", assign(store, "B", "echo-01", NOON + HOUR).key)
    assert (labels(store, "A"), labels(store, None)) == (["h0"], ["h1", "h2", "h3"])


@pytest.mark.parametrize(
    ("given", "corrected", "of_a", "of_nobody"),
    [
        ((1, math.inf), (2, math.inf), ["h0", "h1"], []),
        ((2, math.inf), (1, math.inf), ["h0"], []),
        ((1, math.inf), (1, 2), ["h0"], ["h2", "h3"]),
        ((1, 3), (1, 2), ["h0", "h2", "h3"], []),
        ((1, 2), (2, 3), ["h0", "h1", "h3"], []),
    ],
    ids=["later", "earlier", "returned", "shorter loan", "other loan"],
)
def test_a_correction_moves_only_the_time_between_the_old_and_new_dates(
    store, worn, given, corrected, of_a, of_nobody
):
    held = assign(store, "B", "echo-01", *(NOON + hour * HOUR for hour in given))
    change_dates(store, "B", held.key, *(NOON + hour * HOUR for hour in corrected))
    assert (labels(store, "A"), labels(store, None)) == (of_a, of_nobody)


def test_a_loan_until_a_later_day_ends_when_the_device_is_given_to_someone_else(store, worn):
    assign(store, "B", "echo-02", NOON, NOON + 20 * DAY)
    assign(store, "C", "echo-02", NOON + DAY)
    assert dates(store)[1:] == [("B", "echo-02", 0, DAY), ("C", "echo-02", DAY, math.inf)]


def test_data_that_is_nobodys_is_shown_and_can_be_assigned(store, worn):
    change_dates(store, "A", assignments(store)[0].key, NOON + HOUR, NOON + 3 * HOUR)
    last, first = unassigned(store)
    assert (first.start_s, first.stop_s, first.events, first.reason) == (NOON, NOON + HOUR, 1, "no_dates")
    assert "2.0 h" in attention(store)[0]
    (run,) = queries.runs(store)
    custody.record(store, runs.plan_assignment(store, run, "B", last.start_s))
    custody.record(store, runs.plan_assignment(store, run, "C", first.start_s))
    assert [labels(store, name) for name in ("A", "B", "C", None)] == [["h1", "h2"], ["h3"], ["h0"], []]
    with pytest.raises(InputError, match="goes by the dates"):
        runs.plan_holder(store, run, "B")


@pytest.mark.parametrize("leaver", ["A", "B"])
def test_a_withdrawal_leaves_the_others_share_of_a_minute_as_it_was(store, worn, leaver):
    assign(store, "B", "echo-01", NOON + HOUR + 16, NOON + HOUR + 46)
    assign(store, "B", "echo-01", NOON + 2 * HOUR + 16)
    stayer = "B" if leaver == "A" else "A"

    def minutes():
        return [
            found.record for part in wear.parts(store, stayer) for found in wear.records(store, part, Minute)
        ]

    before = minutes()
    assert (valid_s(store, "A"), valid_s(store, "B")) == pytest.approx((2 * HOUR - 14, 2 * HOUR + 14))
    assert all((minute.rms == ()) == (minute.duration_s < 60) for minute in before)
    withdraw(store, leaver)
    assert [(m.onset_s, m.duration_s, m.rms) for m in minutes()] == [
        (m.onset_s, m.duration_s, m.rms) for m in before
    ]
    stored_s = sum(found.record.valid_s for found in queries.records(store, Minute))
    assert valid_s(store, stayer) == pytest.approx(stored_s) == sum(minute.valid_s for minute in before)


def test_the_runs_of_a_cloned_card_are_flagged_and_kept_apart_until_each_is_given(store, worn):
    Card().wear_in_range(store, NOON + HOUR, HOUR, [(5, "clone")])
    assert (labels(store, "A"), [found.reason for found in unassigned(store)]) == ([], ["overlap"] * 2)
    assert "echo-01" in attention(store)[0]
    original, clone = queries.runs(store)
    custody.record(store, runs.plan_assignment(store, original, "A"))
    assert (len(labels(store, "A")), labels(store, None)) == (4, ["clone"])
    custody.record(store, runs.plan_assignment(store, clone, "B"))
    withdraw(store, "A")
    assert [found.record.label for found in queries.records(store, queries.Gesture)] == ["clone"]
    assert (labels(store, "B"), attention(store)) == (["clone"], [])


def test_a_simulated_device_that_was_handed_on_is_not_taken_back(store, worn):
    assert own_device_id(store, "B", "sim-B") == "sim-B"
    assign(store, "B", "sim-B", time.time() - 10)
    assert own_device_id(store, "B", "sim-B") == "sim-B"
    assign(store, "C", "sim-B", time.time() - 5)
    assert own_device_id(store, "B", "sim-B") == "sim-B-2"


def test_the_history_says_that_a_new_device_ended_the_time_with_the_old_one(store, worn):
    assign(store, "A", "echo-02", NOON + HOUR)
    assert read_history(store)[0].text.endswith("A's time with echo-01 ended then.")


def test_the_history_is_in_the_wearers_time_zone_and_names_it(store):
    for name, zone in (("Z1", "Asia/Tokyo"), ("Z2", "America/Chicago")):
        enrol(store, Wearer(name, zone))
        assign(store, name, f"echo-{name}", datetime(2025, 7, 1, 2, tzinfo=UTC).timestamp())
    given = [line for line in read_history(store) if line.device in ("echo-Z1", "echo-Z2")]
    assert [(line.text.partition(" from ")[2], line.when[-3:]) for line in given] == [
        ("2025-06-30 21:00:00 CDT.", datetime.now(ZoneInfo("America/Chicago")).tzname()),
        ("2025-07-01 11:00:00 JST.", "JST"),
    ]
