"""Analyses and their results, in a browser."""

import numpy as np
import pytest

from echo_host.formats import write
from echo_shared.recording import Recording
from tests.browser.looking import button, follow, told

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
