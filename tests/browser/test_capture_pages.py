"""Fitting, calibration, the morning check and biofeedback, in a browser."""

import time
from dataclasses import asdict

import pytest

from echo_host.store import Store
from echo_host.study import Wearer, assign, enrol
from echo_host.study.capture.fitting import ChannelVerdict, LiveSignal, VoiceReading
from echo_host.study.capture.levels import Traces
from echo_host.study.capture.sessions import find_session, save_trial, start_session
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.quality import REMEDIES
from tests.browser.looking import button, follow, rows, told
from tests.capturing import check_in_the_morning, chunk, give_model, neck, place, record, report
from tests.host.web.pages.known import LONG_NAME, NOON_ZONE
from tests.support import wait_until

pytestmark = pytest.mark.browser


@pytest.fixture
def store(site):
    with Store(site.hub.folder) as opened:
        yield opened


@pytest.fixture
def name(store):
    """A new wearer, whose device has the same name, is recording, and has their model."""
    pseudonym = f"N{time.time_ns()}"
    enrol(store, Wearer(pseudonym, NOON_ZONE))
    assign(store, pseudonym, pseudonym, time.time() - 60)
    give_model(store, pseudonym, "own")
    report(store, pseudonym, state="recording", model="own")
    return pseudonym


@pytest.fixture
def stand_in(page, store):
    """Answers for a device at once, and stores a take for each trial that is kept.

    A position in `failing` fails once. The keeping of one in `hold` waits for `release`.
    """

    class StandIn:
        def __init__(self):
            self.asked, self.failing, self.hold, self.held = [], [], [], []

        def keep(self, route):
            key, _, position = route.request.url.split("/")[-4:-1]
            key, position = int(key), int(position)
            if position in self.hold:
                self.hold.remove(position)
                self.held.append(route)
                return
            self.asked.append(position)
            if position in self.failing:
                self.failing.remove(position)
                route.fulfill(status=400, json={"error": f"Take {len(self.asked)} had a gap."})
                return
            save_trial(store, key, position, chunk(neck([6] * 4)), cue_s=time.time(), simulated=False)
            route.fulfill(json=asdict(find_session(store, key)))

        def release(self):
            self.keep(self.held.pop())

        def wait_for_held(self):
            wait_until(lambda: page.wait_for_timeout(20) or self.held)

    device = StandIn()
    page.route("**/cue", lambda route: route.fulfill(json={"wait_s": 0, "action_s": 0}))
    page.route("**/keep", lambda route: device.keep(route))
    return device


def live_view(next_s=1.0, faults=(None,) * 4, **levels):
    verdicts = tuple(
        ChannelVerdict(channel, not fault, fault, REMEDIES.get(fault), 2.0)
        for channel, fault in zip(NECK_CHANNELS, faults, strict=True)
    )
    traces = Traces(NECK_CHANNELS, "uV", 0.0, 0.02, [[-3.0, 3.0] * 50] * 4)
    return asdict(LiveSignal("run", next_s, traces, verdicts, **levels))


def test_a_failing_channel_gets_its_remedy(page, expect):
    """The simulated wearer's electrodes never come loose, so this answer stands in for the device's."""
    view = live_view(faults=(None, "detached", "clipping", "waiting"))
    page.route("**/api/wearers/*/live*", lambda route: route.fulfill(json=view))
    page.goto(f"/wearers/{LONG_NAME}/fit")
    expect(page.locator("[data-verdict]")).to_have_text(
        ["Pass", "Fail: loose electrode", "Fail: gain too high", "No signal yet"]
    )
    expect(page.locator("[data-remedy]:visible")).to_have_text([REMEDIES["detached"], REMEDIES["clipping"]])


def test_the_voice_sensor_passes_once_it_hears_a_voice(page, expect, name):
    readings = []
    page.route("**/api/wearers/*/live*", lambda route: route.fulfill(json=live_view(voice=readings[-1])))
    for reading, words in (
        (VoiceReading(None, None, None, None), "No voice yet Ask the wearer to say"),
        (VoiceReading(None, 208.4, -31.2, None), "Pass Last heard: 208 Hz, at -31 dB, relative"),
        (VoiceReading(None, 210.0, -31.2, 72.0), "210 Hz, at 72 dB SPL"),
        (VoiceReading("loose", None, None, None), "Fail: loose"),
    ):
        readings.append(reading)
        if len(readings) == 1:
            page.goto(f"/wearers/{name}/fit")
        expect(page.locator("#voice")).to_contain_text(words, use_inner_text=True)


def test_prompts_are_retried_skipped_and_stopped_at_a_break(page, expect, name, stand_in):
    stand_in.failing, stage = [2, 2, 3], page.get_by_role("dialog")
    page.goto(f"/wearers/{name}/calibrate")
    button(page, "Start the calibration").click()
    expect(stage).to_contain_text("Next: Normal voice")
    page.keyboard.press("Enter")
    for take, choice in ((2, "Try again"), (3, "Skip for now"), (4, "Try again")):
        expect(stage).to_contain_text(f"Take {take} had a gap.")
        expect(button(stage, "Try again")).to_be_focused()
        if take == 2:
            expect(stage).to_contain_text("the baker rolled up his shutters")
        button(stage, choice).click()
    expect(stage).to_contain_text("Next: Loud voice")
    page.keyboard.press("Escape")
    expect(page.locator("#recorded")).to_contain_text("5 of 146")
    assert stand_in.asked == [1, 2, 2, 3, 3, 4, 5, 6]


def test_redo_during_relax_means_that_trial_and_its_wrong_take_goes(page, expect, site, name, stand_in):
    stand_in.hold, stage = [3], page.get_by_role("dialog")
    page.goto(f"/wearers/{name}/calibrate")
    button(page, "Start the calibration").click()
    button(stage, "Continue").click()
    stand_in.wait_for_held()
    expect(page.locator("#stage-cue")).to_have_text("Relax")
    button(stage, "Redo trial 3,").click()
    stand_in.release()
    expect(stage).to_contain_text("Next: Loud voice")
    assert stand_in.asked == [1, 2, 3, 3, 4, 5, 6]

    stand_in.failing = [6]
    button(stage, "Redo trial 6,").click()
    expect(stage).to_contain_text("had a gap")
    button(stage, "Stop for now").click()
    expect(page.locator("#recorded")).to_contain_text("5 of 146")
    (session,) = site.call("GET", f"/wearers/{name}/sessions")
    assert [trial["position"] for trial in session["trials"] if trial["recorded"]] == [1, 2, 3, 4, 5]


def test_rounds_can_be_added_and_a_new_calibration_hides_no_other(page, expect, store, name, stand_in):
    record(store, start_session(store, name, "calibration", 3), 8)
    page.goto(f"/wearers/{name}/calibrate")
    page.get_by_text("Record more rounds").click()
    button(page, "Add them").click()
    expect(page.locator("#recorded")).to_contain_text("8 of 104")

    page.get_by_text("Start a new calibration").click()
    for choices, recorded in (((), "8 of 104"), (("Continue",), "6 of 146")):
        button(page, "Start the calibration").click()
        for choice in choices:
            button(page.get_by_role("dialog"), choice).click()
            expect(page.get_by_role("dialog")).to_contain_text("Next: Loud voice")
        button(page, "Stop for now").click()
        expect(page.locator("[aria-busy]")).to_have_count(0)
        expect(page.locator("#recorded")).to_contain_text(recorded)
    page.locator("#calibrations a").click()
    expect(page.locator("#recorded")).to_contain_text("8 of 104")
    expect(page.locator("#training-set")).to_contain_text("On 6 trials, leaving out 2")


@pytest.mark.parametrize(("tab", "result"), [("fit", "#placement"), ("check", "#verdict")])
def test_a_check_that_is_begun_and_left_hides_no_result(page, expect, store, site, name, tab, result):
    place(store, name, passed=True)
    check_in_the_morning(store, name, site.call("GET", f"/wearers/{name}/models")[0]["key"], right=9)
    page.route("**/cue", lambda route: route.fulfill(json={"wait_s": 60, "action_s": 2}))
    page.route("**/api/wearers/*/live*", lambda route: route.fulfill(json=live_view()))
    page.goto(f"/wearers/{name}/{tab}")
    before = page.locator(result).inner_text()
    button(page, "Check again").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("[aria-busy]")).to_have_count(0)
    assert page.locator(result).inner_text() == before
    assert len(site.call("GET", f"/wearers/{name}/sessions")) == 3


def test_a_failed_placement_is_not_done(page, expect, store, name):
    place(store, name, passed=False)
    page.route("**/api/wearers/*/live*", lambda route: route.fulfill(json=live_view()))
    page.goto("/wearers")
    row = page.get_by_role("row", name=name)
    expect(row).to_contain_text("The placement check failed")
    follow(row, "Fit the electrodes")
    expect(page.locator("#placement")).to_contain_text("not right yet")
    expect(page.get_by_role("link", name="Next:")).to_have_count(0)


def test_a_spare_device_is_not_said_to_have_the_model(page, expect, store, site, name):
    check_in_the_morning(store, name, site.call("GET", f"/wearers/{name}/models")[0]["key"], right=9)
    page.goto(f"/wearers/{name}/check")
    expect(page.locator("#verdict")).to_contain_text("The model still holds")
    assign(store, name, "spare", time.time() - 1)
    report(store, "spare", state="recording")
    page.reload()
    expect(page.locator("#no-model")).to_contain_text("spare has reported no model")
    expect(page.locator("#verdict, #reference")).to_have_count(0)
    assert [verdict for _, verdict in rows(page, "Morning checks")] == ["9 of 10: held"]
    page.goto(f"/wearers/{name}/calibrate")
    expect(page.locator("#models .status")).to_have_count(0)
    expect(page.locator("#concerns")).to_contain_text("No model")


def test_biofeedback_counts_the_time_within_target(page, expect, site, name):
    """Speech at 100% for 3 s and at 200% for 1 s, 2 s of rest, and times that cannot count."""
    speech = [(100, "speech")] * 3 + [(200, "speech")]
    script = [
        live_view(10.0 + second, levels_percent=(level,) * 4, level_percent=level, activity=activity)
        for second, (level, activity) in enumerate([(20, "rest"), *speech, (20, "rest"), (20, "rest")])
    ]
    high = {"levels_percent": (300,) * 4, "level_percent": 300, "activity": "speech"}
    script += [live_view(60.0, **high), live_view(61.0, (None, "detached", None, None), **high)]
    waiting = script[:1]
    page.route(
        "**/api/wearers/*/live*",
        lambda route: route.fulfill(json=waiting.pop(0) if waiting[1:] else waiting[0]),
    )
    page.goto(f"/wearers/{name}/biofeedback")
    expect(page.locator(".reading")).to_have_text("20% ✓ Within target At rest", use_inner_text=True)
    button(page, "Start a session").click()
    waiting[:] = script[1:]
    expect(page.locator("#state")).to_have_text("Under the chin, right: loose electrode")
    expect(page.locator("#screen dd")).to_have_text(["75%", "83%", "0:04", "0:06"])

    page.get_by_label("Threshold, in %").fill("50")
    expect(page.locator("#screen dd")).to_have_text(["0%", "33%", "0:04", "0:06"])
    button(page, "Save it as").click()
    told(page, "now 50%")
    assert site.call("GET", f"/wearers/{name}")["feedback"]["muscle_level_percent"] == 50
    button(page, "Finish the session").click()
    told(page, "totals are kept")
    assert rows(page, "Earlier sessions")[0][1:6] == ["50%", "6 s", "4 s", "0%", "33%"]


def test_no_biofeedback_session_starts_with_the_device_off(page, expect, store, name):
    report(store, name, state="stopped", model="own")
    page.goto(f"/wearers/{name}/biofeedback")
    button(page, "Start a session").click()
    told(page, "Switch it on first")
    expect(button(page, "Start a session")).to_be_visible()


def test_biofeedback_shows_no_level_against_someone_elses_reference(page, expect):
    view = live_view(levels_percent=(90,) * 4, level_percent=90)
    page.route("**/api/wearers/*/live*", lambda route: route.fulfill(json=view))
    page.goto(f"/wearers/{LONG_NAME}/biofeedback")
    expect(page.locator("#no-reference")).to_contain_text("no reference")
    expect(page.locator(".reading")).to_have_text("– No reference", use_inner_text=True)


def test_axe_finds_nothing_serious_once_there_is_recorded_work(page, audit, site, store, name, stand_in):
    place(store, name, passed=False)
    record(store, start_session(store, name, "calibration", 3), 8)
    check_in_the_morning(store, name, site.call("GET", f"/wearers/{name}/models")[0]["key"], right=4)
    view = live_view(levels_percent=(190,) * 4, level_percent=190)
    page.route("**/api/wearers/*/live*", lambda route: route.fulfill(json=view))
    for tab in ("fit", "check", "biofeedback", "calibrate"):
        page.goto(f"/wearers/{name}/{tab}")
        assert (tab, audit(page)) == (tab, {})
    button(page, "Continue the calibration").click()
    button(page.get_by_role("dialog"), "Continue").wait_for()
    assert audit(page) == {}


def test_a_biofeedback_session_is_dated_by_its_readings_and_split_at_a_break(page, expect, site, name):
    waiting = [10.0]

    def answer(route):
        second = waiting.pop(0) if waiting[1:] else waiting[0]
        route.fulfill(json=live_view(second, levels_percent=(90,) * 4, level_percent=90))

    page.route("**/api/wearers/*/live*", answer)
    page.goto(f"/wearers/{name}/biofeedback")
    expect(page.locator("#level")).to_have_text("90%")
    button(page, "Start a session").click()
    for clock_s, seconds, total in ((0, [11.0, 12.0], "0:02"), (600, [612.0, 613.0], "0:03")):
        page.clock.set_fixed_time(1e9 + clock_s)
        waiting[:] = seconds
        expect(page.locator("#measured")).to_have_text(total)
    page.clock.set_fixed_time(1e9 + 4200)
    button(page, "Finish the session").click()
    told(page, "in 2 parts")
    kept = site.call("GET", f"/wearers/{name}/biofeedback")
    assert [(part["measured_s"], round((time.time() - part["time_s"]) / 600)) for part in kept] == [
        (1, 6),
        (2, 7),
    ]
