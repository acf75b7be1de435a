"""What must hold of every page."""

import re
from collections import Counter

import pytest

from echo_host.jobs.catalog import ANALYSES
from echo_host.web.pages import STATIC_FOLDER
from echo_shared.errors import InputError
from echo_shared.remedies import Remedy
from tests.host.web.pages.known import BUSY, LONG_NAME, MARKUP, SPRING, addresses

COMMAND_LINE = re.compile(r"(?<![\w-])--[a-z][\w-]+|echo-(?:host|device)\b")


@pytest.mark.parametrize("address", [*addresses(), *(f"/analyse/{analysis.name}" for analysis in ANALYSES)])
def test_a_page_is_sound_and_has_names_for_a_screen_reader(visit, address):
    page = visit(address)
    ids = Counter(element.get("id") for element in page.all("*[@id]"))
    assert max(ids.values()) == 1, ids.most_common(1)
    assert len(page.all("h1")) == 1
    assert all(element.get("aria-labelledby") in ids for element in page.all("*[@aria-labelledby]"))
    labelled = {*page.all("label//*"), *page.all("*[@aria-label]"), *page.all("input[@type='hidden']")}
    assert {*page.all("input"), *page.all("select")} <= labelled
    assert all("alt" in image.attrib for image in page.all("img"))
    assert not re.search(r"\bNone\b|\bnan\b|<img src=x", page.html)
    assert not COMMAND_LINE.findall(page.html)


def test_no_template_or_script_names_a_flag_or_a_command():
    """It covers the states of a page that the known study does not reach. `--name` in CSS is a variable."""
    files = [*STATIC_FOLDER.glob("*.js"), *STATIC_FOLDER.with_name("templates").rglob("*.html")]
    assert len(files) > 40
    for path in files:
        text = re.sub(r"""[("'`]--[\w-]+[)"'`,:]""", "", path.read_text(encoding="utf-8"))
        assert not COMMAND_LINE.findall(text), path.name


@pytest.mark.parametrize(
    "address", [f"/api/wearers/T01/report?first_day={SPRING}&days=7", "/api/result/report"]
)
def test_no_report_names_a_flag_or_a_command(site, address):
    answer = site.client.get(address)
    text = re.sub(r"<style.*?</style>|<[^>]*>", " ", answer.text, flags=re.DOTALL)
    assert (answer.status_code, COMMAND_LINE.findall(text)) == (200, [])


def test_a_refusal_on_a_page_names_no_flag(visit, monkeypatch):
    def refuse(*_):
        raise InputError("There is hum.", Remedy("mains", value=50))

    monkeypatch.setattr("echo_host.study.review.overview.feed", refuse)
    assert visit("/", 400).text("reason") == "There is hum."


def test_every_link_and_action_leads_somewhere_on_this_server(visit, site):
    pages = [visit(address) for address in addresses()]
    links = {
        element.get(name)
        for page in pages
        for name in ("href", "src", "data-part")
        for element in page.all(f"*[@{name}]")
    }
    assert all(re.match(r"#|/(?!/)|data:image/png;", link) for link in links)
    # One of each shape is enough, and the files under /api have tests of their own.
    shapes = {
        re.sub(r"\d+", "", link): link
        for link in sorted(links)
        if not link.startswith(("#", "/api/", "data:"))
    }
    assert {link: site.client.get(link).status_code for link in shapes.values()} == dict.fromkeys(
        shapes.values(), 200
    )

    routes = [
        f"{method.upper()} {re.sub('{[^}]+}', '[^/]+', path)}"
        for path, methods in site.call("GET", "/openapi.json")["paths"].items()
        for method in methods
    ]
    actions = {element.get("data-api") for page in pages for element in page.all("*[@data-api]")}
    actions |= {
        f"GET {link.partition('?')[0]}"
        for link in links
        if link.startswith("/api/") and "openapi" not in link
    }
    assert len(actions) > 15
    assert [action for action in actions if not re.fullmatch("|".join(routes), action)] == []


@pytest.mark.parametrize(
    ("address", "part"),
    [
        ("/", "grid"),
        ("/", "feed"),
        (f"/wearers/{LONG_NAME}", "device"),
        ("/wearers/T01/fit", "gains"),
        ("/wearers/T01/diary", "ratings"),
        (f"/wearers/T01/events?day={SPRING}", "events"),
        (f"/wearers/T01/review?first_day={SPRING}", "counts"),
        (f"/wearers/T01/review?first_day={SPRING}", "time"),
    ],
)
def test_text_from_people_and_devices_stays_text(visit, address, part):
    page = visit(address)
    assert MARKUP in page.text(part)
    assert page.all("*[@onerror]") == []


def test_text_in_an_address_stays_text(visit):
    page = visit(f"/wearers/T01/events?day={BUSY}&label=%22><img src=x onerror=alert(1)>")
    assert '"><img src=x onerror=alert(1)> (0)' in page.text("events")
    assert "<b>" in visit("/wearers/<b>", 404).text("reason")


@pytest.mark.parametrize(
    ("address", "status", "cause"),
    [
        ("/nowhere", 404, "nothing at this address"),
        ("/wearers/T99/fit", 404, "Nobody is enrolled as 'T99'"),
        ("/wearers/T01/events/999999", 404, "999999"),
        ("/analyse/tarot", 404, "network"),
        ("/wearers/T01/review?days=93", 400, "choose 1 to 92"),
        ("/wearers/T01/review?days=99999999999", 400, "choose 1 to 92"),
        ("/wearers/T01/review?first_day=0025-03-09", 400, "Check the year"),
        ("/?first_day=9999-12-31", 400, "Check the year"),
        ("/wearers/T01/events?day=soon", 400, "valid date"),
        ("/api/wearers/T01/report?first_day=2025-03-09&days=0", 400, "choose 1 to 92"),
    ],
)
def test_a_wrong_address_gets_a_page_with_the_cause(visit, address, status, cause):
    assert cause in visit(address, status).text("reason")


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/wearers/T01/review?days=7", "/wearers/T01/review?days=7"),
        ("//elsewhere.invalid", "/"),
        ("/\\elsewhere.invalid", "/"),
        ("https://elsewhere.invalid", "/"),
    ],
)
def test_the_login_leads_on_to_this_server_alone(site, wanted, reached):
    assert site.client.get("/login", params={"next": wanted}).headers["location"] == reached
