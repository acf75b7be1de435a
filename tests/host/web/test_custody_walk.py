"""Random study life through the real store and API, against a small model of what truly happened.

ECHO_WALKS sets how many seeds are walked, and ECHO_WALK_STEPS how far.
"""

import math
import os
import random
import time
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime

import pytest

from echo_host.backups import backup, restore
from echo_host.store import Store, custody, queries, wear
from echo_host.study import wearers
from echo_host.study.review.days import Day, worn_days
from echo_shared.protocol.records import Gesture
from tests.custody import DAY, HOUR, Card, every_byte, labels, valid_s, zero_page
from tests.studies import serving
from tests.support import wait_until

WALKS = int(os.environ.get("ECHO_WALKS", "1"))
STEPS = int(os.environ.get("ECHO_WALK_STEPS", "35"))
DEVICES = ("echo-01", "echo-02")


@dataclass
class Event:
    device: str
    run: str
    run_start_s: float
    time_s: float
    delivered: bool = False


def iso(time_s):
    return datetime.fromtimestamp(time_s, UTC).isoformat()


class Walk:
    """The model is the true time of each event, and a list of (wearer, device, start, stop)."""

    def __init__(self, folder, seed, stack):
        self.folder, self.chance, self.stack = folder, random.Random(seed), stack
        self.now_s = time.time() // DAY * DAY - 300 * DAY
        self.cards = {device: Card(device) for device in DEVICES}
        self.enrolled, self.withdrawn, self.withdrawn_dates = [], [], []
        self.events, self.deleted, self.backups, self.dates = {}, set(), [], []
        self.done = Counter()
        self.serve()

    def serve(self):
        self.api = self.stack.enter_context(serving(self.folder))
        self.store = self.stack.enter_context(Store(self.folder))

    def step(self, action):
        self.now_s += self.chance.choice([7, 600, 5 * HOUR])
        if action is not Walk.enrol and not self.enrolled:
            action = Walk.enrol
        action(self)
        self.check()

    def enrol(self):
        self.enrolled.append(f"Person{len(self.enrolled) + len(self.withdrawn)}q")
        self.api.call("POST", "/wearers", {"pseudonym": self.enrolled[-1]})

    def hand_over(self):
        self.give(self.now_s, math.inf)

    def lend(self):
        start_s = self.some_past_time()
        self.give(start_s, start_s + self.chance.choice([25, 200, HOUR, DAY]))

    def give(self, start_s, stop_s):
        wearer, device = self.chance.choice(self.enrolled), self.chance.choice(DEVICES)
        body = {"device": device, "start": iso(start_s), "stop": iso(stop_s) if stop_s < math.inf else None}
        expected = [(wearer, device, start_s, stop_s)]
        for other in self.dates:
            pieces = [other[2:]]
            if wearer == other[0] or device == other[1]:
                pieces = [(other[2], min(other[3], start_s)), (max(other[2], stop_s), other[3])]
            expected += [(*other[:2], first_s, last_s) for first_s, last_s in pieces if first_s < last_s]
        if self.change("POST", f"/wearers/{wearer}/assignments", body):
            assert sorted(self.dates) == sorted(expected)
            self.withdrawn_dates = [
                (name, first_s, max(left_s, start_s), None)
                if name == device and left_s and stop_s > left_s
                else (name, first_s, last_s, left_s)
                for name, first_s, last_s, left_s in self.withdrawn_dates
            ]
            self.done["hand-overs"] += 1

    def correct(self):
        wearer = self.chance.choice(self.enrolled)
        if not (held := self.api.call("GET", f"/wearers/{wearer}/assignments")):
            return
        chosen = self.chance.choice(held)
        path = f"/wearers/{wearer}/assignments/{chosen['key']}"
        if self.chance.random() < 0.3:
            self.done["removals"] += self.change("DELETE", path, None)
        elif not any(left_s for *_, left_s in self.withdrawn_dates):
            stop_s = self.chance.choice([chosen["stop_s"], self.now_s])
            body = {"start": iso(self.some_past_time()), "stop": stop_s and iso(stop_s)}
            self.done["corrections"] += self.change("PUT", path, body)

    def decide(self):
        """A clinician gives an estimated run its true start."""
        if doubtful := [run for run in queries.runs(self.store) if run.timing == "estimated"]:
            run = self.chance.choice(doubtful)
            true_s = next(
                start_s for begun, _, start_s, _ in self.cards[run.device].runs if begun.id == run.id
            )
            assert self.change("PUT", f"/devices/{run.device}/runs/{run.id}/start", {"start": iso(true_s)})
            self.done["true starts"] += 1

    def change(self, method, path, body):
        """Make a change unless it is refused, and hold that its preview showed exactly which events would move."""
        before = self.owners()
        shown = self.api.client.request(method, f"/api{path}/preview", json=body)
        assert self.owners() == before
        if shown.status_code == 400:
            self.api.refusal(method, path, body)
            return False
        self.api.call(method, path, body)
        after = self.owners()
        moved = Counter(
            (old, after.get(label, "deleted")) for label, old in before.items() if after.get(label, "") != old
        )
        previewed = Counter()
        for move in shown.json()["moves"]:
            previewed[move["source"], "deleted" if move["deleted"] else move["target"]] += move["events"]
        assert +previewed == moved
        self.deleted |= before.keys() - after.keys()
        self.read_dates()
        return True

    def wear_in_range(self):
        card = self.record()
        card.deliver_at_end(self.store)
        self.note_delivery(card)

    def wear_offline(self):
        self.record()
        self.done["offline runs"] += 1

    def record(self):
        card = self.cards[self.chance.choice(DEVICES)]
        card.clock = self.chance.choice(
            [card.clock, card.clock, "right", "reset", "resumed", -9 * HOUR, 3 * HOUR]
        )
        start_s, length_s = self.now_s + 60, 60 * self.chance.randint(1, 8)
        made = {f"event{len(self.events) + n}q": self.chance.randrange(length_s - 1) + 0.25 for n in range(3)}
        run = card.wear(start_s, length_s, [(onset_s, label) for label, onset_s in made.items()])
        self.events |= {
            label: Event(card.device, run, start_s, start_s + at_s) for label, at_s in made.items()
        }
        self.now_s = start_s + length_s
        return card

    def sync(self):
        self.now_s += 60
        for card in self.cards.values():
            card.sync(self.store, self.now_s)
            self.note_delivery(card)

    def note_delivery(self, card):
        for event in self.events.values():
            event.delivered |= event.device == card.device

    def export(self):
        wearer = self.chance.choice([None, *self.enrolled])
        job = self.api.ended(self.api.call("POST", "/exports", {"format": "csv", "wearer": wearer}))
        self.done["exports"] += job["state"] == "done"

    def back_up(self):
        place = self.chance.choice([self.folder, self.folder.parent])
        self.backups.append(place / f"backup{len(self.backups)}.zip")
        backup(self.folder, self.backups[-1])

    def restore(self):
        if not self.backups:
            return
        self.sync()
        before, dates = self.numbers(), self.dates
        if damaged := self.chance.random() < 0.3:
            self.stack.close()
            zero_page(
                self.folder / "echo.sqlite",
                self.chance.choice(["diary", "history", "withdrawn", "assignments"]),
            )
        restore(self.chance.choice(self.backups), self.folder)
        if damaged:
            self.serve()
        self.sync()
        self.read_dates()
        assert self.dates == dates
        assert self.numbers() == before
        self.done["restores"] += 1

    def withdraw(self):
        leaver = self.enrolled.pop(self.chance.randrange(len(self.enrolled)))
        before, tables = self.numbers(), self.day_tables()
        theirs, jobs = labels(self.store, leaver), {job["id"] for job in self.api.call("GET", "/jobs")}
        listed = self.api.call("GET", f"/wearers/{leaver}/withdrawal")["data"]
        count = len(self.owners())
        self.api.call("DELETE", f"/wearers/{leaver}", {"confirm": leaver})
        assert (self.numbers(), self.day_tables()) == (before, tables)
        assert count - len(self.owners()) == sum(
            move["events"] for move in listed["moves"] if move["deleted"]
        )
        assert jobs - {job["id"] for job in self.api.call("GET", "/jobs")} == {
            job["id"] for job in listed["jobs"]
        }
        self.withdrawn.append(leaver)
        self.deleted |= set(theirs)
        for wearer, device, start_s, stop_s in self.dates:
            if wearer == leaver and start_s < self.now_s:
                later = [
                    other[2]
                    for other in self.dates
                    if other[0] != leaver and other[1] == device and other[2] > start_s
                ]
                last_s = stop_s if stop_s <= self.now_s else min(later, default=math.inf)
                self.withdrawn_dates.append(
                    (device, start_s, last_s, self.now_s if last_s == math.inf else None)
                )
        self.read_dates()
        self.done["withdrawals"] += 1

    def check(self):
        owners, runs = self.owners(), {run.id: run for run in queries.runs(self.store)}
        stored = [event.record.label for event in queries.records(self.store, Gesture)]
        assert sorted(stored) == sorted(owners), "a record has two owners, or has none and is not shown"
        shown = sum(stretch["events"] for stretch in self.api.call("GET", "/custody/unassigned"))
        assert shown == list(owners.values()).count(None)
        assert all(run.stop_s <= self.now_s and run.apart != "overlap" for run in runs.values())
        for label, event in self.events.items():
            if event.delivered and label not in self.deleted:
                self.check_event(label, event, owners.get(label, "deleted"), runs[event.run].estimated)
        self.check_summaries()
        if self.withdrawn:
            wait_until(
                lambda: custody.finish_erasing(self.store) or not custody.erasure_unfinished(self.store)
            )
            everything = every_byte(self.folder)
            assert [word for word in (*self.withdrawn, *self.deleted) if word.encode() in everything] == []

    def check_summaries(self):
        """What the store kept of a day at an earlier step is what its records give now."""
        for wearer in wearers(self.store):
            for day in (Day(self.store, wearer, worn) for worn in worn_days(self.store, wearer)):
                assert day.summary == day._summarise(), (wearer.pseudonym, day.date)

    def check_event(self, label, event, owner, estimated):
        truth = self.holder(event.device, event.time_s)
        if not estimated:
            assert owner == truth, label
        elif truth is not None and owner is not None:
            # A device that changes hands while it is on and out of range stays its first wearer's.
            assert owner in (truth, self.holder(event.device, event.run_start_s) or owner), label
        if owner == "deleted":
            self.deleted.add(label)

    def holder(self, device, time_s):
        if any(
            name == device and first_s <= time_s < last_s for name, first_s, last_s, _ in self.withdrawn_dates
        ):
            return "deleted"
        held = [
            wearer
            for wearer, name, first_s, last_s in self.dates
            if name == device and first_s <= time_s < last_s
        ]
        assert len(held) <= 1
        return held[0] if held else None

    def owners(self):
        found = [(label, name) for name in (*self.everyone(), None) for label in labels(self.store, name)]
        assert len(dict(found)) == len(found), "a record has two owners"
        return dict(found)

    def everyone(self):
        return {part.wearer for part in wear.parts(self.store)} - {None}

    def numbers(self):
        return {
            name: (sorted(labels(self.store, name)), round(valid_s(self.store, name), 3))
            for name in self.enrolled
        }

    def day_tables(self):
        return [self.api.client.get(f"/api/days.csv?wearer={name}").text for name in self.enrolled]

    def read_dates(self):
        self.dates = [
            (wearer, held["device"], held["start_s"], held["stop_s"] or math.inf)
            for wearer in self.enrolled
            for held in self.api.call("GET", f"/wearers/{wearer}/assignments")
        ]

    def some_past_time(self):
        """Mostly within a run, and so within one of its minutes."""
        times = [event.time_s - 0.25 for event in self.events.values()] or [self.now_s - HOUR]
        return self.chance.choice(times[-12:]) - self.chance.choice([0, 20, HOUR])


WEIGHTS = {
    Walk.enrol: 4,
    Walk.hand_over: 7,
    Walk.lend: 4,
    Walk.correct: 5,
    Walk.decide: 2,
    Walk.wear_in_range: 9,
    Walk.wear_offline: 7,
    Walk.sync: 3,
    Walk.export: 1,
    Walk.back_up: 2,
    Walk.restore: 2,
    Walk.withdraw: 2,
}


@pytest.mark.parametrize("seed", range(WALKS))
def test_every_record_has_one_owner_or_is_shown_and_a_withdrawal_takes_theirs_alone(
    tmp_path, monkeypatch, seed
):
    with ExitStack() as stack:
        walk = Walk(tmp_path / "data", seed, stack)
        monkeypatch.setattr(time, "time", lambda: walk.now_s)
        actions = walk.chance.choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS)
        # Every walk ends with one of each of the rarer steps.
        for action in (
            *actions,
            Walk.export,
            Walk.back_up,
            Walk.enrol,
            Walk.hand_over,
            Walk.withdraw,
            Walk.restore,
        ):
            walk.step(action)
    assert min(walk.done["withdrawals"], walk.done["restores"], len(walk.events)) > 0
    print(dict(walk.done), len(walk.events), "events")
