import re
import time
from datetime import date

import numpy as np
import pytest

from echo_host.study.phases import Phases, save_phases
from echo_host.study.review import notes, plots, review, tables, trends
from echo_host.study.review.days import Day
from echo_host.study.review.report import wearer_report
from echo_host.study.review.timeline import timeline
from tests.capturing import report
from tests.delivery import gesture
from tests.studies import MONDAY, at, minutes, spoken, wear


@pytest.fixture
def worn(store, teacher):
    """Monday and Wednesday: two valid hours with a quarter spoken, then ten minutes with a loose electrode."""
    valid = spoken(0, 120, 15.0, active_s=20.0, pressed_s=3.0, median_frequency_hz=(100.0,) * 4)
    loose = minutes(120, 10, bad_s=60.0, faults=(None, None, "detached", None))
    for day in ("2025-03-03", "2025-03-05"):
        wear(store, "echo-01", at(f"{day} 09:00"), [*valid, *loose, gesture(10, "cough")])
    return store.folder


def rows(path):
    html = path.read_text(encoding="utf-8").replace("\N{NO-BREAK SPACE}", " ")
    return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall(r"<tr>.*?</tr>", html)]


def test_a_week_ends_on_the_last_day_of_wear_and_prints_the_known_answers(host, worn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    seen = host("report", "t01", "--data", worn, "--json").json
    assert (seen["first_day"], seen["last_day"], seen["report"]) == (
        "2025-02-27",
        "2025-03-05",
        "T01-2025-02-27.html",
    )
    printed = rows(tmp_path / seen["report"])
    for row in (
        ["Mon 3 Mar", "Baseline", "2 h 10 min", "0 min", "0 min", "21 h 50 min", "2 h 00 min", "30 min"],
        ["Mon 3 Mar", "25.0%", "20.0%", "0.0%", "0.5", "0.0", "33.3%", "–"],
        ["Tue 4 Mar", "Baseline", "0 min", "0 min", "0 min", "24 h 00 min", "0 min", "–"],
        ["Cough", "2"],
        ["Beside the larynx, left", "loose electrode", "for 20 min"],
    ):
        assert row in printed
    assert "Simulated data" in (tmp_path / seen["report"]).read_text(encoding="utf-8")


def test_no_trend_line_crosses_a_day_without_wear(store, teacher, worn):
    seen = review(store, teacher, MONDAY, 3)
    figure = plots.period_trends(trends.daily_trends(seen), seen.days, [False] * 3)
    lines = {panel.get_title(): panel.lines[0].get_ydata() for panel in figure.axes if panel.lines}
    np.testing.assert_allclose(lines["Median frequency (Hz)"], [100, np.nan, 100])
    np.testing.assert_allclose(lines["Speaking time (%)"], [25, np.nan, 25])
    np.testing.assert_allclose(lines["Pressed voice (%)"], [20, np.nan, 20])
    assert np.isnan(lines["Fatigue"]).all()


def test_four_bad_minutes_in_five_are_printed_as_missing(store, teacher):
    records = [spoken(n, 1)[0] if n % 5 == 0 else minutes(n, 1, bad_s=60.0)[0] for n in range(120)]
    wear(store, "echo-01", at("2025-03-03 09:00"), records)
    for step_min in (5, 10):
        (panel,) = plots.timelines([timeline(Day(store, teacher, MONDAY), step_min)], 10).axes
        (bad,) = (drawn for drawn in panel.collections if drawn.get_gid() == "bad")
        assert bad.get_hatch()
        assert sum(np.ptp(path.vertices[:, 0]) for path in bad.get_paths()) == pytest.approx(
            96 / 60, abs=1e-3
        )
    assert "Only 24 min of 2 h 00 min" in notes.cautions(review(store, teacher, MONDAY))[0]


def test_a_day_without_wear_says_so(host, worn, tmp_path):
    ran = host(
        "report", "T01", "--data", worn, "--first-day", "2025-03-04", "--days", 1, "-o", tmp_path / "a.html"
    )
    assert "0 min of valid time" in ran.out
    assert "no rate can be given" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["T02"], "Enrolled: T01"),
        (["T01", "--days", 93], "1 to 92"),
        (["T01", "--first-day", "3/3/2025"], "such as 2026-03-09"),
        (["T01", "--first-day", "0001-01-01"], "Check the year"),
        (["--days", 3], "one wearer's report"),
        (["T01", "--valid-hours", 3], "the study's result"),
        (["--valid-hours", "nan"], "up to 24"),
    ],
)
def test_bad_input_names_its_cause(host, store, teacher, words, cause):
    assert cause in host("report", *words, "--data", store.folder).error


def test_a_period_with_baseline_days_shows_the_days_that_the_change_is_of(store, teacher):
    save_phases(store, teacher, Phases(feedback_from=date(2025, 3, 4)))
    for day, speaking_s in ((3, 30.0), (4, 15.0)):
        wear(store, "echo-01", at(f"2025-03-0{day} 09:00"), spoken(0, 60, speaking_s))
    both, later = review(store, teacher, MONDAY, 2), review(store, teacher, date(2025, 3, 4))
    shares = {title: part.speaking_share for title, part in tables.compared_parts(both).items()}
    assert (shares["Baseline"], shares["After baseline"]) == (0.5, 0.25)
    assert both.baseline.change["speaking_share"] == -0.25
    assert "After baseline" not in tables.compared_parts(later)


@pytest.mark.parametrize(
    ("state", "heard", "is_said"),
    [
        ("lost", "2025-03-05 11:10", True),
        ("stopped", "2025-03-04 20:00", True),
        ("stopped", "2025-03-05 11:10", False),
        ("lost", "2025-03-06 08:00", False),
    ],
)
def test_time_that_may_still_arrive_is_not_passed_off_as_off(store, teacher, worn, state, heard, is_said):
    report(store, "echo-01", state=state, ago_s=time.time() - at(heard) - 1)
    printed = wearer_report(store, teacher, MONDAY, 3)[1].html()
    assert (f"at {heard[-5:]}. Later time is shown as off" in printed) == is_said
