"""Diaries, settings, phases and day measures in an export, and the day's new measures in its minutes."""

from datetime import date

import msgspec
import numpy as np
import pytest

from echo_host.demo.teachers import simulate_day
from echo_host.exports import export
from echo_host.store import Store, capture, holdings
from echo_host.study import Feedback, Wearer, assign, enrol, withdraw
from echo_host.study.capture.sessions import start_session
from echo_host.study.diary import Rating, save_ratings
from echo_host.study.models import Summary
from echo_host.study.people import wearer_key
from echo_host.study.phases import Phases, save_phases
from echo_shared.errors import EchoWarning
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.protocol.voice import LevelCalibration
from tests.capturing import check_in_the_morning, give_model, place, record
from tests.host.exports.test_tidy import table
from tests.studies import MONDAY, ZONE, at, spoken, wear, wear_offline

pytestmark = pytest.mark.filterwarnings("ignore::echo_shared.errors.EchoWarning")


@pytest.fixture
def study(tmp_path):
    """T01 wears a voice sensor for two hours of Monday, and is out of range on Tuesday. T02 has only a diary."""
    with Store(tmp_path / "data", create=True) as store:
        wearer = enrol(store, Wearer("T01", ZONE, feedback=Feedback("nth", 3, date(2025, 3, 4))))
        enrol(store, Wearer("T02"))
        save_phases(store, wearer, Phases("=nodules", follow_up_from=date(2025, 4, 1)))
        assign(store, "T01", "echo-01", at("2025-01-01"))
        lived = simulate_day(wearer, 1, MONDAY, at("2025-03-03 09:00"))
        wear(store, "echo-01", lived.start_s, lived.records)
        wear_offline(store, "echo-01", at("2025-03-04 09:00"), spoken(0, 5, 30.0, gestures=()))
        save_ratings(
            store, [Rating("T01", MONDAY, "16:30", 6, "hoarse", "0-10"), Rating("T02", MONDAY, "", 2)]
        )
    return tmp_path / "data"


@pytest.mark.parametrize(("file_format", "place"), [("csv", "."), ("bids", "derivatives/echo")])
def test_an_export_has_the_diary_the_settings_and_the_phases(study, tmp_path, file_format, place):
    with pytest.warns(EchoWarning, match="estimates"):
        made = export(study, tmp_path / "out", file_format=file_format)
    folder = made.path / place
    assert made.wearers == ("T01", "T02")
    assert [list(row.values()) for row in table(folder / "diary.csv")] == [
        ["T01", "2025-03-03", "16:30", "6.0", "0", "10", "hoarse"],
        ["T02", "2025-03-03", "", "2.0", "", "", ""],
    ]
    settings = {
        "work_days": "Mon Tue Wed Thu Fri",
        "work_end": "16:00",
        "feedback_mode": "nth",
        "feedback_first_day": "2025-03-04",
        "group": "'=nodules",
        "feedback_from": "2025-03-04",
        "follow_up_from": "2025-04-01",
    }
    assert table(folder / "wearers.csv")[0].items() > settings.items()
    days = [
        (day["phase"], day["time_estimated"], day["coughs_per_hour"] == "")
        for day in table(folder / "days.csv")
    ]
    assert days[:2] == [("baseline", "FALSE", False), ("feedback", "TRUE", True)]
    described = {row["file"] for row in table(folder / "dictionary.csv")}
    assert described == {path.name for path in folder.glob("*.csv")} - {"dictionary.csv"}


def test_the_days_measures_can_be_worked_out_from_the_exported_minutes(study, tmp_path):
    out = export(study, tmp_path / "out", file_format="csv", stop_s=at("2025-03-04"), wearer="T01").path
    (day,) = table(out / "days.csv")

    def total(name, column):
        return sum(float(row[column] or 0) for row in table(out / f"{name}.csv"))

    speaking_s, pressed_s, undecided_s = (
        total("minutes", f"{name}_s") for name in ("speaking", "pressed", "undecided")
    )
    assert float(day["pressed_share"]) == pytest.approx(pressed_s / (speaking_s - undecided_s), abs=1e-6)
    assert float(day["speaking_s"]) == pytest.approx(total("day_parts", "speaking_s")) == speaking_s
    assert float(day["phonation_s"]) == pytest.approx(total("minute_voice", "phonation_s"))
    assert total("minute_effort", "phonation_s") == pytest.approx(4 * float(day["phonation_s"]))
    channel = table(out / "day_channels.csv")[2]
    frames_db = [
        np.repeat(0.5 * (int(row["load_first_bin"]) + np.arange(len(counts))), counts)
        for row in table(out / "minute_channels.csv")
        if row["channel"] == channel["channel"] and (counts := list(map(int, row["load_counts"].split())))
    ]
    p90_db = np.percentile(np.concatenate(frames_db), 90, method="inverted_cdf")
    assert float(channel["p90_percent"]) == pytest.approx(100 * 10 ** (p90_db / 20), abs=0.01)
    assert day["load_reference"] == "morning_check"


def test_an_export_on_the_host_goes_with_anybody_in_it_and_with_nobody_else(study):
    jobs = {name: study / holdings.JOBS_FOLDER / "study" / str(name) for name in (None, "T01")}
    for name, folder in jobs.items():
        folder.mkdir(parents=True)
        export(study, folder / "out", file_format="csv", wearer=name)
    with Store(study) as store:
        withdraw(store, "T02")
    assert [folder.exists() for folder in jobs.values()] == [False, True]


@pytest.mark.parametrize(("file_format", "place"), [("csv", "."), ("bids", "derivatives/echo")])
def test_an_export_has_the_models_and_the_voice_calibrations(study, tmp_path, file_format, place):
    summary = msgspec.json.encode(Summary(80, 2, False, 0.9, None, None)).decode()
    with Store(study) as store:
        key = wearer_key(store, "T01")
        for name, day, deployed in (
            ("old", 1, True),
            ("used", 2, True),
            ("unused", 2, False),
            ("later", 5, True),
        ):
            made_s = at(f"2025-03-0{day} 08:00")
            model = capture.add_model(store, key, name, made_s, summary, name.encode())
            if deployed:
                capture.mark_deployed(store, model, made_s + 60)
        for line in (LevelCalibration(slope=1.1, intercept_db=104.0, folds="female"), None):
            capture.add_voice_calibration(store, key, "echo-01", line)
    folder = export(study, tmp_path / "all", file_format=file_format).path / place
    files = {row["model"]: (folder / row["file"]).read_text() for row in table(folder / "models.csv")}
    assert files == {name: name for name in ("old", "used", "unused", "later")}
    lines = [(row["slope"], row["folds"]) for row in table(folder / "voice_calibrations.csv")]
    assert lines == [("1.1", "female"), ("", "")]

    monday = {"start_s": at("2025-03-03"), "stop_s": at("2025-03-04")}
    folder = export(study, tmp_path / "monday", file_format=file_format, **monday).path / place
    assert [path.name for path in (folder / "models").iterdir()] == ["T01-used.echo"]


def test_an_export_has_the_verdicts_of_finished_checks(study, tmp_path):
    with Store(study) as store:
        model = give_model(store, "T01", "own")
        for passed, right in ((False, 4), (True, 9)):
            place(store, "T01", passed=passed)
            check_in_the_morning(store, "T01", model, right=right)
        record(store, start_session(store, "T01", "check"), 2)
        record(store, start_session(store, "T01", "check"))
    out = export(study, tmp_path / "out", file_format="csv").path
    checks = [(row["model"], row["right"], row["holds"]) for row in table(out / "morning_checks.csv")]
    assert checks == [("own", "4", "FALSE"), ("own", "9", "TRUE"), ("", "", "")]
    placements = table(out / "placement_checks.csv")
    assert [row["check_passed"] for row in placements] == ["FALSE"] * 12 + ["TRUE"] * 12
    failed = [(row["task"], row["channel"]) for row in placements if row["passed"] == "FALSE"]
    assert failed == [("u", NECK_CHANNELS[3])]
