"""Analyses and their results, in a browser."""

import time

import numpy as np
import pytest

from echo_host.formats import write
from echo_host.jobs import Job
from echo_host.jobs.record import save_job
from echo_host.store import Store, queries
from echo_shared.recording import Recording
from tests.browser.looking import button, follow, told
from tests.host.web.pages.known import BUSY
from tests.studies import fetch_noise

pytestmark = pytest.mark.browser


def test_a_job_that_fails_says_why_and_is_deleted_only_when_confirmed(page, expect, site):
    page.goto("/analyse/info")
    page.get_by_label("Recording", exact=True).set_input_files(
        {"name": "neck.edf", "mimeType": "application/octet-stream", "buffer": b""}
    )
    button(page, "Run the analysis").click()
    expect(page.locator(".job .notice.bad")).to_contain_text("neck.edf")
    page.once("dialog", lambda question: question.dismiss())
    button(page, "Delete").click()
    assert len(site.call("GET", "/jobs")) == 1
    page.once("dialog", lambda question: question.accept())
    button(page, "Delete").click()
    expect(page.locator("#jobs")).to_contain_text("Nothing has been run yet")


def test_a_warning_leads_to_its_field_and_the_job_runs_again_with_its_file(
    page, expect, audit, site, tmp_path
):
    hum = 40 * np.sin(2 * np.pi * 50 * np.arange(20_000) / 1000)
    samples = np.random.default_rng(0).normal(0, 5, (3, 20_000)) + hum
    write(tmp_path / "neck.edf", Recording.from_array(samples, 1000, unit="uV"))
    page.goto("/analyse/network")
    page.locator("[name=recordings]").set_input_files(tmp_path / "neck.edf")
    page.get_by_label("Whose files").select_option("T02")
    page.locator("[name=stop]").fill("15")
    button(page, "Run the analysis").click()
    job = page.locator(".job").first
    expect(job).to_have_attribute("data-state", "done")
    expect(job.locator(".notice", has_text="Mains: 50 Hz")).not_to_contain_text("--")
    assert audit(page) == {}

    follow(job, "Go to “Mains”")
    expect(page.get_by_label("Mains (Hz)")).to_be_focused()
    expect(page.locator("[name=stop]")).to_have_value("15")
    page.get_by_label("Mains (Hz)").select_option("50")
    page.locator("[name=stop]").fill("")
    button(page, "Run it again").click()
    told(page, "The analysis has started")
    expect(page.locator(".job[data-state=done]")).to_have_count(2)
    expect(job).not_to_contain_text("Mains")
    again, first = site.call("GET", "/jobs")
    assert (again["wearer"], again["uploads"], again["settings"]["mains"]) == ("T02", first["uploads"], "50")
    assert "stop" not in again["settings"]


def test_a_span_says_how_much_signal_it_had_and_whose(page, expect, site):
    with Store(site.hub.folder) as store:
        fetch_noise(store, sorted(queries.runs(store), key=lambda run: run.start_s)[1], 600, 37)
    page.goto("/wearers/T01/analyse")
    page.get_by_label("Empty: the span ends now").fill(f"{BUSY}T09:00")
    page.get_by_label("Length in seconds").fill("1800")
    button(page, "Fetch and analyse").click()
    job = page.locator(".job").first
    expect(job).to_contain_text("37 s of the 1800 s")
    expect(job.locator("h3")).to_contain_text(f"T01, {BUSY} 09:10:00 to 09:10:37")


def test_an_examples_results_are_not_hidden_behind_its_inputs(page, expect, site):
    folder = site.hub.folder / "jobs" / "study" / ("b" * 12)
    folder.mkdir(parents=True)
    files = (*(f"example/{number}.edf" for number in range(49)), "networks.csv", "report.html")
    save_job(
        folder,
        Job(folder.name, "Example", time.time(), "done", source="example", analysis="network", files=files),
    )
    page.goto("/analyse")
    job = page.locator(f"#job-{folder.name}")
    job.get_by_text("Results (2)").click()
    expect(job.locator("details a:visible")).to_have_text(["networks.csv", "report.html"])
