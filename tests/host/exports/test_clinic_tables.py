"""The ALS clinic in an export."""

import csv
import io
from datetime import date

import pytest

from echo_host.exports import export
from echo_host.store import Store, clinic, holdings
from echo_host.study import Wearer, enrol
from echo_host.study.clinic import importing, patients, removal
from echo_host.study.diary import Rating, save_ratings
from tests.clinic import patient_table
from tests.host.exports.test_tidy import table
from tests.studies import MONDAY, at


@pytest.fixture
def store(tmp_path):
    """A patient with two measured visits and one that failed, and a control who has yet to come."""
    with Store(tmp_path / "data", create=True) as opened:
        plan = importing.plan_import(opened, [("a.csv", io.BytesIO(patient_table().encode()))], [], "", {})
        importing.confirm_import(opened, plan.id)
        patient = patients.find_patient(opened, "sim-patient")
        failed = patients.save_visit(opened, patient, patients.VisitDetails(date(2025, 9, 1), "als+b", 0))
        clinic.set_measurement(opened, failed.id, error="=No speech")
        patients.save_patient(opened, patients.PatientDetails("C1", "control"))
        yield opened


def test_visits_have_their_scores_and_the_measures_of_their_sentences(store, tmp_path):
    out = export(store.folder, tmp_path / "out", file_format="csv").path
    assert [list(row.values()) for row in table(out / "als_patients.csv")] == [
        ["sim-patient", "als", "", "TRUE"]
    ]
    _, second, failed = table(out / "als_visits.csv")
    given = [row for row in csv.DictReader(io.StringIO(patient_table())) if row["visit"] == second["day"]]
    words, duration_s = (sum(float(row[key]) for row in given) for key in ("word_count", "speech_duration_s"))
    assert float(second["speaking_rate_wpm"]) == pytest.approx(60 * words / duration_s)
    assert (second["alsfrs_bulbar"], second["sentences"], second["simulated"]) == ("8", "19", "TRUE")
    assert [failed[key] for key in ("intelligibility", "f0_hz", "notes")] == ["0.0", "", "'=No speech"]
    features = [row for row in table(out / "als_features.csv") if row["day"] == second["day"]]
    assert [float(row["value"]) for row in features if row["feature"] == "meanF0.st"] == pytest.approx(
        [float(row["meanF0.st"]) for row in given]
    )
    assert "nan" not in {row["value"] for row in features}


def test_a_span_narrows_the_visits_and_a_wearers_export_has_none(store, tmp_path):
    enrol(store, Wearer("T01"))
    save_ratings(store, [Rating("T01", MONDAY, "", 2)])
    for name, choice, days in (
        ("span", {"stop_s": at("2025-03-01")}, ["2025-01-12"]),
        ("own", {"wearer": "T01"}, []),
    ):
        out = export(store.folder, tmp_path / name, file_format="csv", **choice).path
        assert [row["day"] for row in table(out / "als_visits.csv")] == days


def test_an_export_on_the_host_is_among_what_a_visits_removal_deletes(store):
    job = store.folder / holdings.JOBS_FOLDER / "study" / "export"
    job.mkdir(parents=True)
    export(store.folder, job / "out", file_format="csv")
    assert removal.job_folders(store, clinic.visits(store)[0]) == [job]
