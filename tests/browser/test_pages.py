"""What only a browser can tell of the pages: layout, keyboard, charts, and how forms behave."""

import time
from datetime import timedelta
from pprint import pformat

import pytest

from echo_host.store import Store
from echo_host.study import Wearer, WorkingHours, assign, enrol
from tests.browser.looking import ALL_DRAWN, button, fits_a_phone, told
from tests.capturing import give_model, report
from tests.host.web.pages import known
from tests.host.web.pages.known import LONG_NAME

pytestmark = pytest.mark.browser


def test_a_wearer_is_enrolled_by_keyboard_and_a_refusal_loses_nothing(page, expect, site):
    keys = page.keyboard
    page.goto("/enrol")
    keys.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()
    for key in ("Enter", "Tab", *"t01", "Tab", "Tab", "5", "Tab", "Tab", "Space", "Shift+Tab", "Enter"):
        keys.press(key)
    expect(page.locator("[data-error]")).to_contain_text("already enrolled")
    for key in ("Shift+Tab", "Shift+Tab", "Shift+Tab", *"K7", "Enter"):
        keys.press(key)
    told(page, "K7 is enrolled")
    wearer = site.call("GET", "/wearers/K7")
    assert (wearer["mains_hz"], wearer["work"]["days"]) == (50, [1, 2, 3, 4])


def test_a_part_that_refreshes_keeps_the_focus_and_says_when_it_is_stale(page, expect):
    page.goto(f"/wearers/{LONG_NAME}")
    page.get_by_label("Baseline days").fill("5")
    button(page, "Add a marker").focus()
    page.route("**/parts/**", lambda route: route.abort())
    expect(page.locator("#offline")).to_contain_text("ECHO is not answering")
    page.unroute("**/parts/**")
    expect(page.locator("#offline")).to_be_hidden()
    expect(button(page, "Add a marker")).to_be_focused()
    expect(page.get_by_label("Baseline days")).to_have_value("5")


def test_axe_finds_nothing_serious_on_any_page_and_each_fits_a_phone(page, audit, site):
    found, too_wide = {}, []
    for address in known.addresses():
        assert page.goto(address).ok
        page.wait_for_function(ALL_DRAWN)
        found[address] = audit(page)
        if not fits_a_phone(page):
            too_wide.append(address)
    assert too_wide == []
    # A report may run no script where it is served, so a copy is audited.
    for address in (f"/api/wearers/T01/report?first_day={known.SPRING}&days=7", "/api/result/report"):
        page.goto("about:blank")
        page.set_content(site.client.get(address).text)
        found[address] = audit(page)
    serious = {address: faults for address, faults in found.items() if faults}
    assert not serious, pformat(serious)


def test_no_feedback_field_can_block_the_form_unseen(page, expect):
    page.goto("/enrol")
    page.get_by_label("Pseudonym").fill("F1")
    page.get_by_label("The device gives a cue").select_option("At some episodes")
    page.get_by_label("One episode in").fill("0")
    page.get_by_label("The device gives a cue").select_option("Never")
    button(page, "Enrol").click()
    expect(page.get_by_label("One episode in")).to_be_focused()


def test_a_new_wearer_inherits_the_last_ones_hours_but_not_their_feedback(page, expect, site):
    feedback = {"mode": "every", "first_day": "2025-03-05"}
    site.call("POST", "/wearers", {"pseudonym": "ZZ", "work": {"end": "15:15"}, "feedback": feedback})
    page.goto("/enrol")
    expect(page.get_by_label("Work ends")).to_have_value("15:15")
    expect(page.get_by_label("The device gives a cue")).to_have_value("off")
    expect(page.locator("[name='feedback.first_day']")).to_have_value("")


def test_feedback_that_is_switched_on_is_offered_a_first_day_after_the_baseline(page, expect, site):
    site.call("POST", "/wearers", {"pseudonym": "F2", "time_zone": known.NOON_ZONE, "baseline_days": 3})
    page.goto("/wearers/F2")
    mode, first_day = page.get_by_label("The device gives a cue"), page.locator("[name='feedback.first_day']")
    mode.select_option("At every episode")
    expect(first_day).to_have_value(str(Wearer("F2", known.NOON_ZONE).today() + timedelta(days=3)))
    mode.select_option("Never")
    expect(first_day).to_have_value("")


def test_the_first_page_counts_a_device_that_is_off_and_a_paused_wearer(page, expect, site):
    page.goto("/")
    before = int(page.locator("#attention").inner_text())
    devices = {"A1": ("stopped", None), "A2": ("paused", "own"), "A3": ("lost", "own")}
    with Store(site.hub.folder) as store:
        for (name, (state, model)), zone in zip(
            devices.items(), ("Etc/GMT-14", "Etc/GMT+12", "UTC"), strict=True
        ):
            enrol(store, Wearer(name, zone, work=WorkingHours(days=())))
            assign(store, name, name, time.time() - 60)
            give_model(store, name, "own")
            report(store, name, state=state, model=model)
    page.reload()
    assert int(page.locator("#attention").inner_text()) == before + 2
    expect(page.locator("#row-A1 .faults")).to_have_text("No model")
    expect(page.locator("#row-A2 .faults")).to_have_text("Recording is paused")
    expect(page.locator("#row-A3 .faults")).to_have_text("Nothing at its last contact")

    with Store(site.hub.folder) as store:
        enrol(store, Wearer("A4", known.NOON_ZONE, work=WorkingHours(days=tuple(range(7)))))
        assign(store, "A4", "A4", time.time() - 2 * 86_400)
        give_model(store, "A4", "own")
        report(store, "A4", state="lost", model="own", ago_s=7200)
    for address, place in (("/wearers", "tr:has-text('A4')"), ("/wearers/A4", "#concerns"), ("/", "#row-A4")):
        page.goto(address)
        expect(page.locator(place)).to_contain_text(
            "Off or out of range for 2 h 00 min of today's working hours"
        )
        expect(page.locator(place)).to_contain_text("Under an hour of valid time on the last working day")

    page.goto("/wearers/A4/review")
    expect(page.locator("#unheard")).to_contain_text("may still arrive")
    page.go_back()

    # The first two are 26 hours apart, so no one date is today for both.
    expect(page.locator("#grid thead")).not_to_contain_text("Today")
    columns = [
        page.locator(f"#row-{name} [aria-current]").evaluate("cell => cell.cellIndex")
        for name in ("A1", "A2")
    ]
    assert columns[0] == 7 > columns[1]
    expect(page.locator("#row-A2 .day").last).to_have_text("")
