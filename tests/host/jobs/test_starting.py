"""Real analyses as jobs: run again, fed from an earlier job, and on a wearer's stored signal."""

import io
import json

import numpy as np
import pytest

from echo_host.jobs import spans, starting
from echo_host.jobs.catalog import analysis_named
from echo_host.jobs.record import FieldRemedy
from echo_host.reporting.folder import ResultFolder
from echo_host.store import queries
from echo_host.study import Wearer, assign, enrol, withdraw
from echo_shared.errors import InputError
from tests.delivery import gesture
from tests.studies import ZONE, at, fetch_noise, wear


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """They take most of a job's time, and the analyses' own tests draw them."""
    monkeypatch.setattr(ResultFolder, "figure", lambda *_: None)


@pytest.fixture
def humming(save, rng):
    return save(
        "neck", rng.normal(size=(2, 9900)) + 2 * np.sin(2 * np.pi * 50 * np.arange(9900) / 1100), 1100
    )


@pytest.fixture
def again(jobs, store, ended):
    def send(job, settings=None, files=None):
        return ended(starting.start_again(jobs, store, None, job.id, files or {}, settings or {}))

    return send


def result_of(jobs, job):
    return json.loads(jobs.result(job.id, "result.json").read_text())


def test_a_warning_names_a_field_and_following_it_ends_the_warning(jobs, run, again, humming):
    first = run("network", {"trim": "0.5"}, recordings=[humming])
    (remedy,) = first.remedies
    assert remedy == FieldRemedy(first.warnings[0], "mains", "use", "50")
    assert "“Mains: 50 Hz”" in remedy.message
    assert "“Mains: 50 Hz”" in jobs.result(first.id, "report.html").read_text()
    second = again(first, {remedy.field: remedy.value})
    assert (second.remedies, second.uploads) == ((), {"recordings": (humming.name,)})
    settings = result_of(jobs, second)["settings"]
    assert (settings["mains_hz"], settings["trim_s"]) == (50, 0.5)
    assert jobs.find(first.id) == first
    assert result_of(jobs, again(second, {"trim": ""}))["settings"]["trim_s"] == 1


def test_a_failed_job_is_run_again_with_another_file(jobs, run, again, save, humming, rng):
    failed = run("network", recordings=[save("short", rng.normal(size=(2, 2000)), 1100)])
    assert (failed.state, [remedy.field for remedy in failed.remedies]) == ("failed", ["window", "trim"])
    done = again(failed, files={"recordings": [("long.bdf", io.BytesIO(humming.read_bytes()))]})
    assert (done.state, done.uploads) == ("done", {"recordings": ("long.bdf",)})


def test_a_file_stays_until_the_text_that_can_replace_it_changes(run, again, humming, tmp_path):
    (tmp_path / "sites.csv").write_text("name,x,y\nch1,-1,0\nch2,1,0\n")
    first = run("network", {"preset": "echo"}, recordings=[humming], layout=[tmp_path / "sites.csv"])
    assert "layout" in again(first, {"preset": "echo", "mains": "50"}).uploads
    assert "layout" not in again(first, {"preset": "okeeffe"}).uploads


def test_a_job_is_named_by_person_and_date_and_stays_that_persons(jobs, store, run, again, humming):
    wearer = enrol(store, Wearer("T01", ZONE))
    job = run("network", wearer="T01", recordings=[humming])
    assert job.title == f"Muscle network: T01, {humming.name}, {wearer.today()}"
    second = again(job)
    assert (second.wearer, jobs.folder(second.id).parent) == ("T01", jobs.folder(job.id).parent)


@pytest.mark.slow
def test_an_earlier_result_is_the_next_jobs_input(jobs, store, ended, in_process, monkeypatch):
    fitted = ended(starting.start_example(jobs, store, "als-features", {"subject": "P7"}))
    upload = analysis_named("als-validate").uploads[0]
    assert starting.usable_results(jobs, upload) == [(f"{fitted.id}/features.csv", fitted.title)]
    monkeypatch.setattr(jobs, "submit", lambda folder, job, *_, **__: (folder, job))
    earlier = {"tables": [f"{fitted.id}/features.csv"]}
    folder, job = starting.start_on_files(jobs, store, "als-validate", {}, {}, earlier=earlier)
    (table,) = job.uploads["tables"]
    assert (folder / "in" / table).read_bytes() == jobs.result(fitted.id, "features.csv").read_bytes()
    with pytest.raises(InputError, match="no file"):
        starting.start_on_files(
            jobs, store, "als-validate", {}, {}, earlier={"tables": [f"{fitted.id}/../log"]}
        )


def test_a_span_says_how_much_signal_it_had_and_whose(jobs, store, ended, again, in_process):
    wearer = enrol(store, Wearer("T01", ZONE))
    assign(store, "T01", "echo-01", at("2025-01-01"))
    start_s = at("2025-03-03 09:00")
    wear(store, "echo-01", start_s, [gesture(1.0)])
    (run,) = queries.runs(store)
    fetch_noise(store, run, 600, 37)

    job = ended(spans.start_on_span(jobs, store, None, wearer, "network", (start_s, start_s + 1800), {}))
    heading = "T01, 2025-03-03 09:10:00 to 09:10:37"
    assert heading in job.title
    assert "37 s of the 1800 s" in job.warnings[0]
    report = jobs.result(job.id, "report.html").read_text()
    assert (heading in report, "37 s of the 1800 s" in report, "echo-01" in report) == (True, True, False)
    assert result_of(jobs, again(job, {"band": "20,80"}))["band_hz"] == [20, 80]

    whole = ended(
        spans.start_on_span(jobs, store, None, wearer, "network", (start_s + 605, start_s + 625), {})
    )
    assert not any("asked for" in warning for warning in whole.warnings)


def test_a_withdrawal_finds_the_jobs_that_hold_that_persons_data_and_no_others(
    jobs, store, run, again, ended, humming
):
    for name in ("T01", "T02"):
        enrol(store, Wearer(name, ZONE))
    theirs, others, nobodys = (
        run("info", wearer=name, recordings=[humming]) for name in ("T01", "T02", None)
    )
    relabelled = ended(starting.start_again(jobs, store, None, theirs.id, {}, {}, wearer=""))
    everyone = ended(starting.start_export(jobs, store, "csv"))
    assert len(jobs.all()) == 5
    withdraw(store, "T01")
    assert {job.id for job in jobs.all()} == {others.id, nobodys.id}
    assert (relabelled.wearer, everyone.source) == (None, "export")
