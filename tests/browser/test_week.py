"""A week of six teachers in two groups, by keyboard in Chromium, from an empty study to its result.

Their days have known answers, and are stored as their devices would have delivered them. Fitting, calibration
and the morning check need a live device, and are in test_walk.py.
"""

import csv
import io
import re
import zipfile
from datetime import datetime, timedelta
from statistics import fmean
from zoneinfo import ZoneInfo

import pytest

from echo_host.store import Store
from tests.browser.looking import (
    button,
    download,
    field,
    leave_charts_out,
    link,
    open_tab,
    press,
    rows,
    tab_to,
    told,
)
from tests.host.web.pages.known import NOON_ZONE
from tests.studies import at, serving, spoken, wear

pytestmark = pytest.mark.browser
TODAY = datetime.now(ZoneInfo(NOON_ZONE)).date()
DAYS = [TODAY - timedelta(days=ago) for ago in range(7, 0, -1)]
BASELINE_DAYS, MINUTES_A_DAY, SPEAKING_S = 3, 252, 20.0
# Pressed voice in percent: each teacher's level, its change in the feedback phase, and each day's departure.
LEVELS = {"T01": 30, "T02": 24, "T03": 38, "T04": 33, "T05": 21, "T06": 27}
CHANGES = {"T01": -9, "T02": 1, "T03": -12, "T04": -2, "T05": -9, "T06": -2}
DEPARTURES = (1, -2, 1, -1, 1, 2, -2)
CUED, CONTROLS = ("T01", "T03", "T05"), ("T02", "T04", "T06")


@pytest.fixture
def site(tmp_path):
    with serving(tmp_path / "data") as running:
        yield running


def pressed_percent(teacher, day_number):
    change = CHANGES[teacher] if day_number >= BASELINE_DAYS else 0
    return LEVELS[teacher] + change + DEPARTURES[day_number]


def test_a_week_of_teachers_ends_in_its_result(page, expect, audit, site, tmp_path):
    week = Week(page, expect, audit, site, tmp_path)
    for teacher in LEVELS:
        week.enrol(teacher)
    week.wear(range(BASELINE_DAYS))
    for teacher in CUED:
        week.switch_feedback_on(teacher)
    week.wear(range(BASELINE_DAYS, len(DAYS)))
    week.watch_and_review()
    week.name_the_groups()
    week.import_everybodys_diary()
    week.read_the_result(CONTROLS)
    week.export()
    week.hand_a_device_on()
    week.withdraw("T02")
    week.read_the_result(CONTROLS[1:])


class Week:
    def __init__(self, page, expect, audit, site, folder):
        self.page, self.expect, self.audit, self.site, self.folder = page, expect, audit, site, folder
        self.questions = []
        page.on("dialog", self.agree)
        leave_charts_out(page)
        page.goto("/")

    def agree(self, dialog):
        self.questions.append(dialog.message)
        dialog.accept()

    def follow(self, *names):
        for name in names:
            with self.page.expect_navigation():
                press(link(self.page, name))

    def enrol(self, teacher):
        page = self.page
        self.follow("Wearers", "Enrol a wearer")
        field(page, "Pseudonym").fill(teacher)
        if teacher == "T01":  # The others start from these settings.
            field(page, "Time zone").select_option(NOON_ZONE)
            field(page, "Baseline days").fill(str(BASELINE_DAYS))
            for day in ("Sat", "Sun"):
                field(page, day).press("Space")
        press(button(page, "Enrol"))
        told(page, f"{teacher} is enrolled")
        field(page, "Device").fill(f"echo-{teacher}")
        field(page, "From").fill(f"{DAYS[0]}T07:00")
        page.keyboard.press("Enter")
        told(page, f"echo-{teacher} is assigned")

    def wear(self, day_numbers):
        with Store(self.site.hub.folder) as store, store.transaction():
            for teacher in LEVELS:
                for number in day_numbers:
                    pressed_s = SPEAKING_S * pressed_percent(teacher, number) / 100
                    records = spoken(0, MINUTES_A_DAY, SPEAKING_S, pressed_s=pressed_s, undecided_s=0.0)
                    wear(store, f"echo-{teacher}", at(f"{DAYS[number]} 09:00", NOON_ZONE), records)

    def switch_feedback_on(self, teacher):
        page = self.page
        self.follow("Wearers", teacher)
        field(page, "The device gives a cue").select_option("At every episode")
        self.expect(field(page, "First day")).to_have_value(str(TODAY))
        field(page, "First day").fill(str(DAYS[BASELINE_DAYS]))
        page.keyboard.press("Enter")
        told(page, "The settings are saved")
        self.expect(page.locator("#phases")).to_contain_text("With feedback")
        assert self.questions == []

    def watch_and_review(self):
        page = self.page
        self.follow("Watch")
        assert [row[:8] for row in rows(page, "Wearers by day")] == [
            [teacher, *["4.2"] * 6, "–"] for teacher in LEVELS
        ]
        self.follow("T03")
        # The first of the seven days is no longer in view.
        shown = page.locator("#measure-pressed_share td").all_inner_texts()
        overall = fmean(pressed_percent("T03", number) for number in range(1, len(DAYS)))
        assert (shown[0], shown[-1]) == (f"{overall:.1f}%", "−12.0 points")
        assert "38.0%" in shown
        self.follow("Printable report")
        assert all(words in page.inner_text("body") for words in ("T03", "With feedback", "−12.0 points"))
        page.go_back()

    def name_the_groups(self):
        page = self.page
        self.follow("Wearers", "Groups and phases")
        self.expect(page.locator("#conflicts")).to_be_hidden()
        for group, teachers in (("Vibration", CUED), ("Control", CONTROLS)):
            for teacher in teachers:
                field(page, teacher).press("Space")
            field(page, "Group").fill(group)
            page.keyboard.press("Enter")
            self.expect(page.locator("#phases b", has_text=group)).to_have_count(3)
        self.follow("Wearers")
        assert [row[1] for row in rows(page, "Wearers")] == ["Vibration", "Control"] * 3

    def import_everybodys_diary(self):
        """A rating is a fifth of the day's pressed voice. The import is undone, and done again."""
        page, diary = self.page, self.folder / "diary.csv"
        lines = ["Teacher,Date,Vocal fatigue (0–10)"]
        for teacher in LEVELS:
            lines += [
                f"{teacher},{day},{round(pressed_percent(teacher, n) / 5)}" for n, day in enumerate(DAYS)
            ]
        diary.write_text("\n".join(lines), encoding="utf-8-sig")
        self.follow("T05")
        open_tab(page, "Diary")
        for is_undone in (True, False):
            field(page, "Diary file").set_input_files(diary)
            self.expect(page.locator("#left-out")).to_contain_text("35 rows left out")
            field(page, "Whose ratings").select_option(index=1)
            press(button(page, "Import 42 ratings"))
            self.expect(page.locator("#ratings tbody tr")).to_have_count(len(DAYS))
            if is_undone:
                press(button(page, "Undo this import"))
                self.expect(page.locator("#ratings")).to_contain_text("No ratings yet")
                assert "5 other wearers" in self.questions.pop()

    def read_the_result(self, controls):
        page = self.page
        self.follow("Result")
        effect = fmean(CHANGES[name] for name in CUED) - fmean(CHANGES[name] for name in controls)
        headline = page.locator("#headline").first.inner_text()
        assert f"−{-effect:.1f} points" in headline
        assert f"{len(CUED) + len(controls)} people" in headline
        assert "Nobody has ratings" not in page.inner_text("main")
        if controls == CONTROLS:
            assert self.audit(page) == {}
            report = download(page, link(page, "Download the report")).read_text(encoding="utf-8")
            assert headline in report

    def export(self):
        page = self.page
        self.follow("Analyse")
        press(button(page, "Export all as CSV"))
        with zipfile.ZipFile(download(page, link(page, "Download all"))) as archive:
            (name,) = (name for name in archive.namelist() if re.search(r"\bdays\.csv$", name))
            days = list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))
            ratings, people = (
                archive.read(name.replace("days", table)).decode() for table in ("diary", "wearers")
            )
            dictionary = archive.read(name.replace("days", "dictionary")).decode()
        assert len(ratings.splitlines()) == 1 + len(LEVELS) * len(DAYS)
        assert all(words in people for words in ("08:00,16:00", f"{DAYS[BASELINE_DAYS]}", "every"))
        assert all(f"days.csv,a wearer's day,{column}," in dictionary for column in days[0])
        exported = [(day["group"], day["phase"], 100 * float(day["pressed_share"])) for day in days]
        assert exported == [
            (
                "Vibration" if teacher in CUED else "Control",
                "baseline" if number < BASELINE_DAYS else "feedback",
                pytest.approx(pressed_percent(teacher, number)),
            )
            for teacher in LEVELS
            for number in range(len(DAYS))
        ]

    def hand_a_device_on(self):
        """To a seventh teacher, from now. The week stays with the one who wore it."""
        page = self.page
        self.follow("Wearers", "Enrol a wearer")
        field(page, "Pseudonym").fill("T07")
        page.keyboard.press("Enter")
        told(page, "T07 is enrolled")
        field(page, "Device").fill("echo-T06")
        press(button(page, "Assign the device"))
        told(page, "echo-T06 is assigned")
        assert "T06" in self.questions.pop()
        self.follow("Watch")
        *_, last_holder, next_holder = rows(page, "Wearers by day")
        assert (last_holder[1:7], last_holder[-1]) == (["4.2"] * 6, "No device at present")
        assert next_holder[1:8] == ["–"] * 7

    def withdraw(self, teacher):
        page = self.page
        self.follow("Wearers", teacher)
        press(page.get_by_text(f"Delete {teacher} and all their data"))
        self.expect(page.locator("#deleted")).to_contain_text("29 h 24 min")
        tab_to(page.get_by_label(f"Type {teacher} to confirm")).fill(teacher)
        page.keyboard.press("Enter")
        told(page, f"{teacher} is deleted")
