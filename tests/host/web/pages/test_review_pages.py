"""What the review and the events say of a study with known numbers."""

import json

import pytest

from tests.host.web.pages.known import AUTUMN, BUSY, MARKUP, SPRING


@pytest.mark.parametrize(
    ("day", "off", "whole"), [(SPRING, "20 h 00 min", "23 h 00 min"), (AUTUMN, "22 h 00 min", "25 h 00 min")]
)
def test_the_time_adds_up_on_a_day_when_the_clocks_change(visit, day, off, whole):
    (row,) = visit(f"/wearers/T01/review?first_day={day}").rows("Time by day")
    assert row[2:] == ["2 h 10 min", "30 min", "20 min", off, whole, "2 h 00 min"]


def test_rates_are_over_valid_time(visit):
    page = visit(f"/wearers/T01/review?first_day={SPRING}")
    tiles = [
        page.text(name) for name in ("valid", "speaking", "pressed", "coughs", "throat-clears", "markers")
    ]
    assert tiles == ["2 h 00 min", "30 min†", "20.0%†", "3", "1", "1"]
    assert "1.5† per valid hour" in page.text()
    assert "misses most running speech" in page.text()
    assert json.loads(page.text("review"))["timelines"][0]["marks"][-1]["note"] == MARKUP


def test_an_hour_with_no_valid_time_is_missing_and_not_zero(visit):
    assert [row[:7] for row in visit(f"/wearers/T01/review?first_day={SPRING}").rows("Hour by hour")] == [
        ["01:00", "100%", "50%", "25%", "5%", "–", "3"],
        ["03:00", "100%", "50%", "25%", "5%", "–", "0"],
        ["04:00", "0%", "–", "–", "–", "–", "–"],
    ]


def test_a_week_sets_work_against_leisure_and_the_baseline(visit):
    page = visit(f"/wearers/T01/review?first_day={SPRING}&days=7")
    assert page.rows("Measures")[4] == [
        "Coughs per valid hour",
        "1.0†",
        "0.0†",
        "1.5†",
        "1.5†",
        "0.0†",
        "−1.5",
    ]
    days = page.rows("Measures by day")
    assert (days[0][-1], days[2][1:]) == ("7", ["–"] * 9)


def test_the_review_opens_on_the_latest_wear_and_says_when_there_is_none(visit):
    assert visit("/wearers/T01/review").text("period") == "Sunday 2 November 2025"
    assert visit("/wearers/T01/review?days=7").text("period") == "Mon 27 Oct to Sun 2 Nov 2025"
    assert "No device of T01's was on that day" in visit("/wearers/T01/review?first_day=2025-03-11").text()


@pytest.mark.parametrize(
    ("query", "count", "first"),
    [
        ("", 100, "09:00:00"),
        ("&page=2", 50, "09:16:40"),
        ("&page=9", 50, "09:16:40"),
        ("&label=a", 100, "09:00:10"),
    ],
)
def test_events_are_paged_and_filtered(visit, query, count, first):
    rows = visit(f"/wearers/T01/events?day={BUSY}{query}").rows("Events")
    assert (len(rows), rows[0][0]) == (count, first)


def test_events_without_a_waveform_can_be_left_out(visit):
    assert "No such events" in visit(f"/wearers/T01/events?day={BUSY}&stored=true").text()


def test_an_event_keeps_its_first_label_and_its_wearer(visit, site):
    key = site.call("GET", f"/wearers/T01/days/{AUTUMN}/events")[0]["key"]
    site.call("PUT", f"/events/{key}/label", {"label": "swallow"})
    page = visit(f"/wearers/T01/events/{key}")
    assert page.text("event") == "Swallow Sun 2 Nov 2025, 01:10:00 (America/Chicago)"
    assert "The device labelled it Cough, with 90% confidence" in page.text("original")
    assert visit(f"/wearers/T01/events?day={AUTUMN}").rows("Events")[0][1] == "Swallow was Cough"
    assert "not one of T02's" in visit(f"/wearers/T02/events/{key}", 404).text("reason")
    site.call("DELETE", f"/events/{key}/label")


def test_a_rating_on_a_day_without_wear_is_shown(visit, site):
    site.call("POST", "/wearers/T01/diary", {"day": "2025-04-01", "clock": "16:30", "fatigue": 4})
    assert visit("/wearers/T01/review?first_day=2025-04-01").rows("Fatigue ratings") == [
        ["Tue 1 Apr 2025 16:30", "4", ""]
    ]
    site.call("DELETE", "/wearers/T01/diary/2025-04-01?clock=16:30")
