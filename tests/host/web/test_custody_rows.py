"""Offline days, loans and hand-overs, followed through to what a clinician reads and exports."""

import csv
import io
import time
from datetime import date

import pytest

from echo_host.exports import export
from echo_host.store import Store
from echo_host.store.times import parse_time, utc_text
from tests.custody import DAY, HOUR, Card
from tests.host.exports.test_tidy import table

pytestmark = pytest.mark.filterwarnings("ignore::echo_shared.errors.EchoWarning")
FIRST_S = time.time() // DAY * DAY - 20 * DAY


def hand_over(api, wearer, device, start_s, stop_s=None):
    dates = {"start": utc_text(start_s), "stop": stop_s and utc_text(stop_s)}
    return api.call("POST", f"/wearers/{wearer}/assignments", {"device": device, **dates})


def days_of(api, wearer):
    return list(csv.DictReader(io.StringIO(api.client.get(f"/api/days.csv?wearer={wearer}").text)))


@pytest.fixture
def pair(api):
    for name in ("Heron", "Plover"):
        api.call("POST", "/wearers", {"pseudonym": name})
    return api


def four_days_offline(api, clock):
    card = Card(f"echo-{clock}", clock=clock)
    hand_over(api, "Heron", card.device, FIRST_S - DAY)
    for day in range(4):
        card.wear(
            FIRST_S + day * DAY + 8 * HOUR,
            8 * HOUR,
            [(1 + 288 * n, "cough") for n in range(100)],
            minute_s=120,
        )
    with Store(api.hub.folder) as store:
        card.sync(store, FIRST_S + 4 * DAY)
    return card


def test_days_with_a_clock_that_resets_never_export_as_the_next_wearers(pair, tmp_path):
    card = four_days_offline(pair, "reset")
    hand_over(pair, "Plover", card.device, FIRST_S + 4 * DAY + 60)
    with Store(pair.hub.folder) as store:
        card.wear_in_range(store, FIRST_S + 5 * DAY, 120, [(5, "own")])
    before = table(export(pair.hub.folder, tmp_path / "before", file_format="csv").path / "gestures.csv")
    herons = [parse_time(row["time"]) for row in before if row["wearer"] == "Heron"]
    assert (len(set(herons)), max(herons) < FIRST_S + 4 * DAY) == (400, True)

    pair.call("DELETE", "/wearers/Heron", {"confirm": "Heron"})
    after = table(export(pair.hub.folder, tmp_path / "after", file_format="csv").path / "gestures.csv")
    assert [(row["wearer"], row["label"]) for row in after] == [("Plover", "own")]


def test_days_with_a_clock_that_resumes_are_marked_everywhere_until_they_are_dated(pair, tmp_path, host):
    card = four_days_offline(pair, "resumed")
    days = days_of(pair, "Heron")
    assert {day["time_estimated"].lower() for day in days} == {"true"}
    out = export(pair.hub.folder, tmp_path / "csv", file_format="csv").path
    for name in ("gestures", "minutes", "runs", "days", "day_parts"):
        assert {row["time_estimated"] for row in table(out / f"{name}.csv")} == {"TRUE"}
    bids = export(pair.hub.folder, tmp_path / "bids").path
    scans = [line for path in bids.rglob("*_scans.tsv") for line in path.read_text().splitlines()[1:]]
    assert [line.endswith("TRUE") for line in scans] == [True] * 4
    assert "~ marks an estimated time" in host("events", "--data", pair.hub.folder, "--last", 1).out
    day = days[-1]["day"]
    for page in (f"review?first_day={day}", f"events?day={day}"):
        assert "estimate" in pair.client.get(f"/wearers/Heron/{page}").text
    watched = pair.call("GET", f"/overview?first_day={day}&days=2")
    assert watched[0]["times_estimated"] == [True, False]
    assert "≈" in pair.client.get(f"/?first_day={day}").text

    for run, _, start_s, _ in card.runs:
        pair.call("PUT", f"/devices/{card.device}/runs/{run.id}/start", {"start": utc_text(start_s)})
    dated = [
        (day["day"], float(day["valid_s"]), day["time_estimated"].lower()) for day in days_of(pair, "Heron")
    ]
    assert dated == [(utc_text(FIRST_S + day * DAY)[:10], 8 * HOUR, "false") for day in range(4)]


def test_the_review_after_a_hand_over_in_mid_minute_outlives_the_first_wearer(pair):
    hand_over(pair, "Heron", "echo-shared", FIRST_S)
    hand_over(pair, "Plover", "echo-shared", FIRST_S + HOUR + 16)
    with Store(pair.hub.folder) as store:
        Card("echo-shared").wear_in_range(store, FIRST_S + HOUR, 180, [(5, "cough"), (20, "cough")])
    review = f"/wearers/Plover/review?first_day={date.fromisoformat(utc_text(FIRST_S)[:10])}"
    before = pair.call("GET", review)
    assert (before["time"]["valid_s"], before["counts"]) == (pytest.approx(164), {"cough": 1})
    pair.call("DELETE", "/wearers/Heron", {"confirm": "Heron"})
    after = pair.call("GET", review)
    assert (after["time"], after["counts"]) == (pytest.approx(before["time"]), before["counts"])


def test_a_loan_until_next_month_ends_when_the_device_is_given_to_someone_today(pair):
    hand_over(pair, "Heron", "echo-lent", FIRST_S, time.time() + 30 * DAY)
    given = pair.call("POST", "/wearers/Plover/assignments", {"device": "echo-lent"})
    assert [held["stop_s"] for held in pair.call("GET", "/wearers/Heron/assignments")] == [given["start_s"]]
    assert given["stop_s"] is None
