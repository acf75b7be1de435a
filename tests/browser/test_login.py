"""Logging in and out over TLS, on loopback."""

import pytest

from echo_host.web import Exposure
from tests.browser.looking import button
from tests.studies import serving

pytestmark = pytest.mark.browser


@pytest.fixture
def site(tmp_path):
    with serving(tmp_path / "data", Exposure(login=True)) as running:
        yield running


def test_the_login_leads_to_the_page_that_was_wanted(page, expect, audit, site):
    page.goto("/enrol")
    page.get_by_label("password").fill("a wrong one")
    page.keyboard.press("Enter")
    expect(page.locator("[data-error]")).to_contain_text("That is not the password")
    assert audit(page) == {}
    page.get_by_label("password").fill(site.app.new_password)
    page.keyboard.press("Enter")
    page.wait_for_url("/enrol")
    # A study's first wearer starts from the browser's own time zone.
    expect(page.get_by_label("Time zone")).to_have_value("Europe/Lisbon")

    button(page, "Log out").click()
    page.wait_for_url("/login")
    page.goto("/wearers")
    expect(page.get_by_role("heading", level=1)).to_have_text("Log in")


def test_a_report_that_is_opened_when_logged_out_comes_after_the_login(page, expect, site):
    bearer = {"Authorization": f"Bearer {site.app.new_password}"}
    site.call("POST", "/wearers", {"pseudonym": "T01"}, headers=bearer)
    page.goto("/api/wearers/T01/report?first_day=2025-03-03&days=2")
    page.get_by_label("password").fill(site.app.new_password)
    page.keyboard.press("Enter")
    page.wait_for_url("/api/wearers/T01/report?first_day=2025-03-03&days=2")
    expect(page.get_by_role("heading", level=1)).to_contain_text("T01")
