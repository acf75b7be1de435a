"""The work of a query, counted in SQLite's own steps, follows what it returns and not what is stored."""

import os
import random
from functools import partial

import pytest

from echo_host.store import Store, intake, queries, settling, wear
from echo_host.study import Wearer, assign, enrol, withdraw
from echo_host.study.review.days import Day, latest_day
from echo_shared.protocol.records import Gesture, Minute
from tests.delivery import NOON, batch, gestures, moment, run


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    """With 30 runs and with 300. The last is at noon in both, and the first was made out of range."""
    with (
        Store(tmp_path_factory.mktemp("few"), create=True) as few,
        Store(tmp_path_factory.mktemp("many"), create=True) as many,
    ):
        for store, count in ((few, 30), (many, 300)):
            enrol(store, Wearer("T01"))
            assign(store, "T01", "echo-01", 0)
            with store.transaction():
                for number in range(count):
                    deliver(store, number, NOON + 3600 * (number + 1 - count), in_range=number > 0)
        yield few, many


def deliver(store, number, start_s, *, in_range=True):
    start = moment(f"boot{number}", clock_s=start_s)
    sent = start if in_range else moment("next", clock_s=start_s + 60)
    records = batch(gestures(0, 10), of=run(f"run{number}", 10 * number, start), sent=sent)
    intake.accept_batch(store, "echo-01", records, sent.clock_s)


def steps(store, work):
    counted = []
    store.db.set_progress_handler(lambda: counted.append(1), 10)
    found = work(store)
    store.db.set_progress_handler(None, 0)
    return len(counted), len(found)


def events_of(store, **span):
    return [
        event for part in wear.parts(store, "T01", **span) for event in wear.records(store, part, Gesture)
    ]


@pytest.mark.parametrize(
    "work",
    [
        lambda store: queries.latest_records(store, Gesture, 20),
        lambda store: queries.latest_records(store, Gesture, 20, "echo-01"),
        lambda store: list(queries.records_as_made(store, Gesture, "echo-01", NOON - 3600, NOON + 60)),
        lambda store: events_of(store, start_s=NOON - 3600),
        lambda store: events_of(store, start_s=NOON - 20 * 3600, stop_s=NOON - 18 * 3600),
    ],
    ids=["the last 20", "of a device", "as made", "the latest hours", "earlier hours"],
)
def test_twenty_events_cost_the_same_in_ten_times_the_store(stores, work):
    (few_steps, few_found), (many_steps, many_found) = (steps(store, work) for store in stores)
    assert (few_found, many_found) == (20, 20)
    assert many_steps < 1.2 * few_steps


def test_ten_times_the_runs_cost_ten_times_as_much_to_read(stores):
    (few_steps, _), (many_steps, found) = (steps(store, events_of) for store in stores)
    assert (found, many_steps / few_steps) == (3000, pytest.approx(10, rel=0.1))


def first_run(store):
    (first,) = queries.select_runs(store, "r.key = 1", {})
    return first


@pytest.mark.parametrize(
    "work",
    [
        lambda store: wear.parts(store, "T01", stop_s=first_run(store).stop_s),
        lambda store: [latest_day(store, Wearer("T01"))],
        lambda store: Day(store, Wearer("T01"), Wearer("T01").local(NOON).date()).runs[-1:],
    ],
    ids=["the first run", "the latest day", "a day's fingerprint"],
)
def test_one_answer_costs_the_same_in_ten_times_the_store(stores, work):
    (few_steps, few_found), (many_steps, many_found) = (steps(store, work) for store in stores)
    assert (few_found, many_found) == (1, 1)
    assert many_steps < 1.2 * few_steps


def anchor_again(store, number, start_s):
    """The first message was held up for 20 s."""
    start = moment(f"boot{number}", clock_s=start_s)
    for arrived_s in (start_s + 20, start_s + 20):
        asking = batch(of=run(f"run{number}", 10 * number, start), sent=start, length_s=5)
        intake.accept_batch(store, "echo-01", asking, arrived_s)
        start = moment(start.boot, start.boot_s + 20, start_s + 20)
    assert queries.find_run(store, "echo-01", f"run{number}").start_s == start_s


@pytest.mark.parametrize(
    "arrive",
    [deliver, partial(deliver, in_range=False), anchor_again],
    ids=["in range", "estimated", "with a better anchor"],
)
def test_a_new_run_costs_the_same_after_ten_times_the_runs(stores, arrive):
    counted = []
    for store, count in zip(stores, (30, 300), strict=True):
        with store.rehearsal():
            settling.set_start(store, "echo-01", "run0", NOON - 3600 * count)
            settling.settle(store, "echo-01")
            counted.append(steps(store, lambda store, count=count: [arrive(store, count, NOON + 3600)])[0])
    assert counted[1] < 1.2 * counted[0]


def test_the_feed_of_a_study_without_gestures_reads_no_record(store):
    intake.accept_batch(store, "echo-01", batch([Minute(onset_s=60.0 * n) for n in range(500)]), NOON)
    assert steps(store, lambda store: queries.arrivals(store, Gesture)) < (20, 0)


def messages_of_a_card(draw, name):
    """Each run is told of once or twice, the first time perhaps shorter, and from its own boot or a later one."""
    messages, clock_s, boot = [], NOON, moment(f"{name}boot", 0.0)
    for number in range(20):
        clock_s += draw.uniform(100, 9000)
        if draw.random() < 0.6:
            boot = moment(f"{name}boot{number}", 0.0, clock_s - 30)
        start = moment(boot.boot, clock_s - boot.clock_s, clock_s + draw.choice([0, 0, -5e4]))
        made, length_s = run(f"{name}run{number}", 10 * number, start), draw.uniform(10, 5000)
        for known_s in draw.choice([[length_s], [10, length_s]]):
            now = moment("last", 5.0)
            if draw.random() < 0.3:
                now = moment(boot.boot, NOON + 2e5 - boot.clock_s - draw.choice([0, 0, 3000]))
            messages.append(batch(gestures(0, 10), of=made, sent=now, length_s=known_s))
        clock_s += length_s
    return messages


def all_that_is_settled(store):
    return queries.runs(store), store.db.execute("SELECT * FROM erased_parts").fetchall()


@pytest.mark.parametrize("seed", range(int(os.environ.get("ECHO_WALKS", "12"))))
def test_runs_that_arrive_in_any_order_are_dated_as_if_all_were_looked_at(store, seed):
    draw = random.Random(seed)
    for number, name in enumerate(["T01", "T02", "T03"]):
        enrol(store, Wearer(name))
        assign(store, name, "echo-01", NOON + 5e4 * number)
    if seed % 3 == 0:
        withdraw(store, "T02")
    messages = messages_of_a_card(draw, "")
    if seed % 2:
        messages += messages_of_a_card(draw, "copied-")
    draw.shuffle(messages)
    with store.transaction():
        for message in messages:
            if draw.random() < 0.05:
                settling.set_start(
                    store, "echo-01", draw.choice(messages).run.id, draw.uniform(0, 1e5) + NOON
                )
                settling.settle(store, "echo-01")
            intake.accept_batch(store, "echo-01", message, NOON + 2e5)
            settled = all_that_is_settled(store)
            settling.settle(store, "echo-01")
            assert all_that_is_settled(store) == settled
