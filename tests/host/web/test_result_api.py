"""The routes and pages for groups, phases and the study's result."""

import csv
import io

import pytest

from echo_host.store import Store
from tests.host.study.test_result import fill

MARKUP = "<i>$x_{$</i>"


@pytest.fixture
def study(api):
    with Store(api.hub.folder) as store:
        fill(store)
    return api


def test_the_page_the_report_the_api_and_the_command_agree(study, host, tmp_path):
    study.call("PATCH", "/phases", {"wearers": ["C1", "C2"], "group": MARKUP})
    command = host(
        "report", "--data", study.hub.folder, "--valid-hours", 1, "-o", tmp_path / "r.html", "--json"
    ).json
    del command["report"]
    assert study.call("GET", "/result?valid_hours=1") == command
    for address in ("/result", "/api/result/report"):
        html = study.client.get(address, params={"valid_hours": 1}).text
        assert ("changed by −11.0 points" in html, "<i>" in html, "&lt;i&gt;" in html) == (True, False, True)
    assert "up to 24" in study.refusal("GET", "/result?valid_hours=25")


def test_groups_and_phases_are_set_for_several_wearers_or_none(study):
    def entered():
        return {
            row["wearer"]: row["entered"]
            for row in study.call("GET", "/phases")
            if any(row["entered"].values())
        }

    study.call("PATCH", "/phases", {"wearers": ["F1"], "follow_up_from": "2025-03-06"})
    late = {"wearers": ["C1", "F1"], "group": "A", "feedback_from": "2025-03-07"}
    assert "F1's phases are out of order" in study.refusal("PATCH", "/phases", late)
    assert "at least one wearer" in study.refusal("PATCH", "/phases", {"group": "A"})
    assert list(entered()) == ["F1"]
    study.call("PATCH", "/phases", {"wearers": ["f1"], "group": "A"})
    days = csv.DictReader(io.StringIO(study.client.get("/api/days.csv?wearer=F1").text))
    assert [(day["group"], day["phase"]) for day in days][1:] == [
        ("A", "baseline"),
        ("A", "feedback"),
        ("A", "follow_up"),
    ]
    assert study.call("PUT", "/wearers/F1/phases", {})["in_force"]["group"] == "With feedback"
    assert entered() == {}


def test_a_study_with_many_new_days_shows_their_progress_first(study, monkeypatch):
    monkeypatch.setattr("echo_host.web.pages.result.DAYS_A_STEP", 3)
    monkeypatch.setattr("echo_host.study.result.summarising.DAYS_A_STEP", 3)
    assert "<progress" in study.client.get("/result?valid_hours=1").text
    steps = [study.call("POST", "/result/summaries", {})]
    while steps[-1]["done"] < steps[-1]["wearers"]:
        steps.append(study.call("POST", "/result/summaries", {"done": steps[-1]["done"]}))
    assert len(steps) > 2
    assert "changed by −11.0 points" in study.client.get("/result?valid_hours=1").text
