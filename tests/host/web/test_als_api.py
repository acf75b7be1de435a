import csv
import io
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pytest

from echo_host import backups
from echo_host.store import Store, clinic
from echo_host.study.clinic.patients import visits_by_audio
from tests import clinic as files
from tests.studies import serving

RELEASED = Path(__file__).parents[1] / "als" / "clinic" / "data"
TEMPLATE = "subject,group,sex,date,audio,emg,channels,text,intelligibility,alsfrs_bulbar\n"


@pytest.fixture
def site(served):
    yield served
    with Store(served.hub.folder) as store, store.transaction():
        clinic.erase(store, ["nobody", *(patient.id for patient in clinic.patients(store))])
        for reference in clinic.references(store):
            clinic.delete_reference(store, reference.id)


@pytest.fixture(scope="module")
def reading(tmp_path_factory):
    return files.write_reading(tmp_path_factory.mktemp("reading"))


def course(site, pseudonym="sim-patient"):
    return site.call("GET", f"/als/patients/{pseudonym}/course")


def upload(reading, **names):
    return {field: (name, (reading / name).read_bytes()) for field, name in names.items()}


def test_two_tables_of_one_name_are_two_visits_and_the_later_date_is_the_present_one(site):
    header, *rows = files.patient_table().splitlines()
    older, newer = ("\n".join([header, *part]) for part in (rows[:19], rows[19:]))
    preview = files.read_import(site, newer, older)
    assert [(visit["day"], visit["sentences"]) for visit in preview["visits"]] == [
        ("2025-04-13", 19),
        ("2025-01-12", 19),
    ]
    assert site.call("GET", "/als/patients") == []
    site.call("POST", f"/als/imports/{preview['id']}/confirm")
    found = course(site)
    assert (found["visit"], found["factors"], found["measures"]["alsfrs_bulbar"]) == ("2025-04-13", {}, 8)
    assert "no longer waits" in site.refusal("POST", f"/als/imports/{preview['id']}/confirm", status=404)
    again = files.read_import(site, newer)
    assert (again["visits"], "already has a visit on 2025-04-13" in again["left_out"][0]) == ([], True)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("P1,als,f,,a.wav,,,,,", "line 2, column 'date': '' has no date"),
        ("P1,als,f,3/4/2025,a.wav,,,,,", "line 2, column 'date'"),
        ("P1,als,f,2062-01-01,a.wav,,,,,", "future"),
        ("P1,,f,2025-01-01,a.wav,,,,,", "has no group"),
        ("P1,patient,f,2025-01-01,a.wav,,,,,", "is no group"),
        ("Ann Lee,als,f,2025-01-01,a.wav,,,,,", "never a real name"),
        ("P1,als,f,2025-01-01,a.wav,,,,140,", "0 to 100"),
        ("P1,als,f,2025-01-01,a.wav,,,,,40", "0 to 12"),
        ("P1,als,f,2025-01-01,a.wav,,,,,\np1,control,f,2025-02-01,a.wav,,,,,", "contradicts"),
        ("P1,als,f,2025-01-01,a.wav,,,,,\nP1,als,m,2025-02-01,a.wav,,,,,", "contradicts"),
        ("", "no rows"),
    ],
)
def test_an_import_that_is_unclear_is_refused_with_the_cause(site, rows, cause):
    sent = [("tables", ("cohort.csv", (TEMPLATE + rows).encode())), ("recordings", ("a.wav", b"a"))]
    refusal = site.refusal("POST", "/als/imports", files=sent)
    assert (cause in refusal, refusal.startswith("cohort.csv")) == (True, True)


def test_the_template_takes_files_of_one_name_by_their_folders_and_lists_what_is_left_out(site):
    assert site.client.get("/api/als/cohort/template.csv").text == TEMPLATE
    rows = [
        "P1,als+b,F,25.03.2025,p1\\march\\audio.wav,,,,92%,9",
        "P1,als+b,F,01.06.2025,p1/june/audio.wav,,,,,",
        "P2,control,m,01.06.2025,audio.wav,,,,,",
        "P3,control,m,01.06.2025,p3/june/audio.wav,,,,,",
        "Total,,,,,,,,92,9",
    ]
    names = ["study/p1/march/audio.wav", "study/p1/june/audio.wav", "study/notes.txt"]
    preview = files.read_import(site, TEMPLATE + "\n".join(rows), recordings=[(name, b"x") for name in names])
    assert [(visit["day"], visit["files"]) for visit in preview["visits"]] == [
        ("2025-03-25", names[:1]),
        ("2025-06-01", names[1:2]),
    ]
    for reason, cause in zip(
        preview["left_out"], ("summary row", "fits several", "not among", "notes.txt"), strict=True
    ):
        assert cause in reason
    site.call("DELETE", f"/als/imports/{preview['id']}")
    assert site.call("GET", "/als/patients") == []


def test_a_released_reference_scores_a_released_table_and_gives_no_accuracy_without_an_interval(site):
    table = (RELEASED / "features_v1.csv").read_text().replace("2026-", "2025-")
    site.call("POST", "/als/patients", {"pseudonym": "sim-patient"})
    files.import_tables(site, table)
    site.call("POST", "/als/references/upload", files=upload(RELEASED, reference="reference_v1.json"))
    found = course(site)
    assert len(found["factors"]) > 5
    assert all(finding["z"] is not None for finding in found["factors"].values())
    assert "no intervals" in site.client.get("/als/reference").text
    refusal = site.refusal(
        "POST", "/als/references/upload", files=upload(RELEASED, reference="features_v1.csv")
    )
    assert "not an ALS reference" in refusal


def test_a_pseudonym_a_date_and_a_score_can_be_corrected_without_measuring_again(site):
    first, second = files.import_tables(site, files.patient_table())
    rate = course(site)["measures"]["speaking_rate_wpm"]
    site.call("PUT", "/als/patients/sim-patient", {"pseudonym": "P9"})
    site.call("PUT", f"/als/visits/{second}", {"day": "2024-04-13", "intelligibility": 0})
    found = course(site, "p9")
    earliest = found["visits"][0]["measures"]
    assert (found["subject"], found["visit"]) == ("P9", "2025-01-12")
    assert (earliest["speaking_rate_wpm"], earliest["intelligibility"], earliest["alsfrs_bulbar"]) == (
        rate,
        0,
        None,
    )
    assert "already has a visit" in site.refusal("PUT", f"/als/visits/{first}", {"day": "2024-04-13"})
    assert "already has P9" in site.refusal("POST", "/als/patients", {"pseudonym": "p9"})
    exported = list(csv.DictReader(io.StringIO(site.client.get("/api/als/patients/P9/features.csv").text)))
    assert ({row["subject"] for row in exported}, len(exported)) == ({"P9"}, 38)


@pytest.mark.parametrize(
    ("fields", "names", "cause"),
    [
        ({}, {"audio": "audio.wav"}, "day"),
        ({"day": "2025-01-01"}, {"emg": "emg.edf"}, "Audio"),
        ({"day": "2025-01-01", "alsfrs_bulbar": "13"}, {"audio": "audio.wav"}, "0 to 12"),
        ({"day": "2025-01-01", "mains": "55"}, {"audio": "audio.wav"}, "Mains"),
        ({"day": "2025-01-01", "colour": "red"}, {"audio": "audio.wav"}, "colour"),
    ],
)
def test_a_visit_that_is_refused_leaves_nothing(site, reading, fields, names, cause):
    site.call("POST", "/als/patients", {"pseudonym": "P1"})
    assert cause in site.refusal(
        "POST", "/als/patients/P1/visits", data=fields, files=upload(reading, **names)
    )
    assert site.call("GET", "/als/patients/P1")["visits"] == []


def test_the_same_audio_at_two_visits_is_pointed_out(site, reading, monkeypatch):
    monkeypatch.setattr("echo_host.jobs.clinic.measure_visit", lambda *_: None)
    found = []
    for pseudonym, audio in (("P1", "audio.wav"), ("P2", "both.wav"), ("P3", "audio.wav")):
        site.call("POST", "/als/patients", {"pseudonym": pseudonym})
        form = {"data": {"day": "2025-01-01"}, "files": upload(reading, audio=audio)}
        found.append(site.call("POST", f"/als/patients/{pseudonym}/visits", **form)["same_audio_as"])
    assert found == [None, None, "P1's visit of 2025-01-01"]

    def stored(pseudonym):
        return site.call("GET", f"/als/patients/{pseudonym}")["visits"][0]

    assert stored("P1")["same_audio_as"] == "P3's visit of 2025-01-01"
    with Store(site.hub.folder) as store:
        names = sorted(chain(*visits_by_audio(store, named={stored("P1")["id"]}).values()))
    assert set(names) == {"P1's visit of 2025-01-01", "another visit"}
    for address in ("/als/cohort", "/als/patients/P1", f"/als/visits/{stored('P1')['id']}"):
        assert "P3&#39;s visit of 2025-01-01" in site.client.get(address).text
    site.call("DELETE", "/als/patients/P3")
    assert stored("P1")["same_audio_as"] is None


def test_an_import_points_out_audio_that_it_or_the_clinic_already_has(site, monkeypatch):
    monkeypatch.setattr("echo_host.jobs.clinic.measure_visit", lambda *_: None)
    header, recordings = (
        "subject,group,date,audio,start_s\n",
        [("a", b"1"), ("b", b"1"), ("c", b"2"), ("d", b"2")],
    )
    files.import_tables(site, header + "P1,als,2025-01-01,a,", recordings=recordings)
    rows = [f"P{2 + n},als,2025-01-01,{take}" for n, take in enumerate(("b,", "c,", "d,", "d,60"))]
    preview = files.read_import(site, header + "\n".join(rows), recordings=recordings)
    expected = [*(f"{name}'s visit of 2025-01-01" for name in ("P1", "P4", "P3")), None]
    assert [visit["same_audio_as"] for visit in preview["visits"]] == expected
    assert site.client.get("/als/cohort").text.count("is the same file as") == 3
    visits = site.call("POST", f"/als/imports/{preview['id']}/confirm")["visits"]
    assert [site.call("GET", f"/als/visits/{visit}")["same_audio_as"] for visit in visits] == expected


@pytest.mark.parametrize("names", ["a", "ab"])
def test_the_text_that_an_import_gave_is_shown_and_can_be_changed(site, monkeypatch, names):
    monkeypatch.setattr("echo_host.jobs.clinic.measure_visit", lambda *_: None)
    rows = [f"P1,als,f,2025-01-01,{name},,,Old {name},," for name in names]
    recordings = [(name, name.encode()) for name in names]
    (visit,) = files.import_tables(site, TEMPLATE + "\n".join(rows), recordings=recordings, text="Unused")
    old = "\n".join(f"Old {name}" for name in names)
    assert f">{old}</textarea>" in site.client.get(f"/als/visits/{visit}").text
    again, new = f"/als/visits/{visit}/measure", old.replace("Old", "New")
    assert site.call("POST", again, data={"text": new})["text"] == new
    assert site.call("POST", again, data={"mains": "50"})["text"] == new
    if len(names) > 1:
        partly = new.replace(f"New {names[0]}", "-")
        assert site.call("POST", again, data={"text": partly})["text"] == partly
        assert "a line for each" in site.refusal("POST", again, data={"text": "One line"})


@pytest.mark.parametrize(
    ("second", "differs"), [("we were\nAWAY", False), ("", False), ("We are home.", True)]
)
def test_a_course_says_when_another_passage_was_read(site, second, differs):
    files.import_tables(site, files.patient_table())
    with Store(site.hub.folder) as store:
        for visit, text in zip(clinic.visits(store), ("We were away.", second), strict=True):
            clinic.save_visit(
                store, replace(visit, recording=clinic.VisitRecording([{"audio": "a.wav"}], text))
            )
    assert any("The passage of" in warning for warning in course(site)["warnings"]) == differs


def test_a_reference_needs_three_of_each(site):
    files.import_tables(site, files.patient_table())
    refusal = site.refusal("POST", "/als/references", data={"folds": "2"})
    assert ("0 control" in refusal, "1 with ALS" in refusal) == (True, True)


@pytest.mark.slow
def test_a_removal_takes_exactly_what_it_lists_and_outlives_a_restore(tmp_path):
    with serving(tmp_path / "data") as site:
        files.import_tables(site, files.cohort_table().replace("sim05", "Zq7Zq7"), files.patient_table())
        site.call("PUT", "/als/patients/sim-patient", {"pseudonym": "sim-patient", "in_cohort": False})
        validation = site.call("POST", "/als/validations", data={"folds": "2", "repeats": "1"})
        assert files.fitted(site)["state"] == "in use"
        before = course(site)
        assert before["factors"]
        outsider = site.call("GET", "/als/patients/sim-patient/removal")
        assert (outsider["references"], outsider["jobs"]) == ([], [])
        backups.backup(site.hub.folder, tmp_path / "backup.zip")

        listed = site.call("GET", "/als/patients/Zq7Zq7/removal")
        assert (len(listed["visits"]), len(listed["references"]), listed["jobs"]) == (
            1,
            1,
            [validation["title"]],
        )
        site.call("DELETE", "/als/patients/Zq7Zq7")
        backups.restore(tmp_path / "backup.zip", site.hub.folder)

        assert len(site.call("GET", "/als/patients")) == 8
        assert site.call("GET", "/als/references") == site.call("GET", "/jobs") == []
        assert course(site)["measures"] == before["measures"]
    assert [
        path for path in (tmp_path / "data").rglob("*") if path.is_file() and b"Zq7Zq7" in path.read_bytes()
    ] == []
