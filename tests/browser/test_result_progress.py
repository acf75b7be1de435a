"""The study's result while its days have yet to be summarised."""

import pytest

from echo_host.store import Store
from tests.host.study.test_result import fill
from tests.studies import serving

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("result") / "data") as running:
        with Store(running.hub.folder) as store:
            fill(store)
        yield running


def test_the_page_shows_its_progress_and_then_opens_the_result(page, expect, audit, monkeypatch):
    monkeypatch.setattr("echo_host.web.pages.result.DAYS_A_STEP", 3)
    monkeypatch.setattr("echo_host.study.result.summarising.DAYS_A_STEP", 3)
    held = []
    page.route("**/api/result/summaries", lambda route: held.append(route))
    with page.expect_request("**/api/result/summaries"):
        page.goto("/result?valid_hours=1")
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "0")
    assert audit(page) == {}
    with page.expect_request("**/api/result/summaries"):
        held.pop().continue_()
    expect(page.locator("#done")).to_have_text("1")
    page.unroute("**/api/result/summaries")
    expect(page.locator("#headline")).to_contain_text("changed by −11.0 points")
