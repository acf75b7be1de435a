"""A clinician's steps by keyboard in Chromium, from an empty study, with a simulated device on the real broker.

What the pages should say is read from the store's tables with SQL, past all of the study's own code.
"""

import csv
import io
import json
import re
import sqlite3
import zipfile
from collections import Counter
from contextlib import closing
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import edfio
import numpy as np
import pytest

from echo_host.store import Store
from tests.browser.looking import button, download, drawn, field, link, open_tab, press, rows, tab_to, told
from tests.host.web.pages.known import NOON_ZONE
from tests.studies import serving
from tests.support import wait_until

pytestmark = pytest.mark.browser
NOTE = "<img src=x onerror=alert(1)> & “hoarse”"


@pytest.fixture
def site(tmp_path):
    with serving(tmp_path / "data") as running:
        yield running


def test_a_study_from_enrolment_to_withdrawal(page, expect, site, tmp_path):
    walk = Walk(page, expect, site, tmp_path)
    walk.enrol()
    walk.fit()
    walk.calibrate()
    walk.check_in_the_morning()
    walk.give_biofeedback()
    # The review needs a minute without prompts. The first of a new run passes during the next five steps.
    walk.switch_off()
    walk.switch_on()
    walk.watch()
    walk.correct_an_event()
    walk.analyse_a_span()
    walk.analyse_an_upload()
    walk.import_a_diary()
    walk.review()
    walk.export()
    walk.read_the_result()
    walk.withdraw()


class Walk:
    def __init__(self, page, expect, site, folder):
        self.page, self.expect, self.site, self.folder = page, expect, site, folder
        with Store(site.hub.folder) as store:
            self.database = store.path
        self.zone = NOON_ZONE
        self.today = datetime.now(ZoneInfo(self.zone)).date()

    def sql(self, query, *values):
        with closing(sqlite3.connect(self.database, timeout=60)) as db:
            return db.execute(query, values).fetchall()

    def stored(self, kind):
        found = self.sql("SELECT key, record FROM records WHERE kind = ? ORDER BY key", kind)
        return {key: json.loads(text) for key, text in found}

    def labels(self):
        given = {key: gesture["label"] for key, gesture in self.stored("gesture").items()}
        return given | dict(self.sql("SELECT record, label FROM corrections"))

    def seconds(self, name):
        return sum(minute.get(name) or 0 for minute in self.stored("minute").values())

    def unprompted_minutes(self):
        """Those that touch no prompt, no break of under 30 s between two, and no therapy session."""
        cues = self.sql(
            "SELECT json_extract(cue, '$.time_s'), action_s FROM trials WHERE cue IS NOT NULL "
            "UNION SELECT time_s, action_s FROM trials WHERE cue IS NOT NULL AND time_s IS NOT NULL ORDER BY 1"
        )
        spans = [(cue_s - 1, cue_s + action_s + 0.75) for cue_s, action_s in cues]
        breaks = [(stop_s, start_s) for (_, stop_s), (start_s, _) in pairwise(spans)]
        spans += [(start_s, stop_s) for start_s, stop_s in breaks if stop_s + 1 - start_s < 30]
        spans += self.sql("SELECT time_s - measured_s, time_s FROM biofeedback")
        found = self.sql(
            "SELECT start_s + onset_s, duration_s, record FROM records JOIN runs ON runs.key = run "
            "WHERE kind = 'minute'"
        )
        return [
            json.loads(record)
            for onset_s, duration_s, record in found
            if not any(start_s < onset_s + duration_s and onset_s < stop_s for start_s, stop_s in spans)
        ]

    def takes(self):
        """The latest session's signals, by position."""
        latest = "session = (SELECT max(session) FROM trials)"
        return dict(self.sql(f"SELECT position, signal FROM trials WHERE {latest} AND signal IS NOT NULL"))

    def prompted(self, start, stop_at=None):
        """Sit through the prompts, and try again after a take that failed on a busy machine."""
        page, stage, retries = self.page, self.page.get_by_role("dialog"), 0
        press(start)
        self.expect(stage).to_be_visible()
        while stage.is_visible():
            if button(stage, "Try again").is_visible():
                retries += 1
                assert retries < 10, stage.inner_text()
                page.keyboard.press("Enter")
            elif button(stage, "Continue").is_visible():
                page.keyboard.press("Enter")
            elif stop_at and int(page.locator("#stage-place").text_content().split()[1]) >= stop_at:
                page.keyboard.press("Escape")
            page.wait_for_timeout(250)
        self.expect(page.locator("[aria-busy]")).to_have_count(0)

    def switch_on(self):
        press(button(self.page, "Switch on the simulated device"))
        self.expect(self.page.locator("#device")).to_contain_text("sim-T01 is recording")

    def switch_off(self):
        press(button(self.page, "Switch off"))
        self.expect(self.page.locator("#device")).to_contain_text("sim-T01 is off")

    def ended_job(self):
        """The newest one, once the page shows by itself that it is over."""
        job = self.page.locator(".job").first
        job.locator(".row > .status", has_text="Done").or_(job.locator(".notice.bad")).wait_for()
        assert job.get_attribute("data-state") == "done", job.inner_text()
        return job

    def enrol(self):
        page = self.page
        page.goto("/")
        press(link(page, "Enrol the first wearer"))
        page.wait_for_url("/enrol")
        tab_to(page.get_by_label("Pseudonym")).fill("T01")
        tab_to(page.get_by_label("Time zone")).select_option(self.zone)
        tab_to(page.get_by_label("Mains frequency")).select_option("50 Hz")
        tab_to(page.get_by_label("Work ends")).fill("17:30")
        press(page.get_by_label("Sat", exact=True), "Space")
        tab_to(page.get_by_label("The device gives a cue")).select_option("At some episodes")
        tab_to(page.get_by_label("One episode in")).fill("2")
        field(page, "First day").fill("")
        press(page.get_by_label("A simulated wearer"), "Space")
        press(button(page, "Enrol"))
        told(page, "T01 is enrolled")
        wearer = json.loads(self.sql("SELECT settings FROM wearers")[0][0])
        assert (wearer["time_zone"], wearer["mains_hz"]) == (self.zone, 50)
        assert wearer["work"] == {"days": [0, 1, 2, 3, 4, 5], "start": "08:00:00", "end": "17:30:00"}
        assert (wearer["feedback"]["mode"], wearer["feedback"]["every"]) == ("nth", 2)
        self.expect(page.locator("#phases")).to_contain_text("has no baseline")

        tab_to(page.get_by_label("Its id")).fill("sim-T01")
        press(button(page, "Assign the device"))
        told(page, "sim-T01 is assigned")
        self.switch_on()

    def fit(self):
        page, expect = self.page, self.expect
        press(link(page, "Next: fit the electrodes"))
        expect(page.locator("[data-verdict]")).to_have_text(["Pass"] * 4)
        for canvas in page.locator("#traces canvas").all():
            assert canvas.evaluate(
                "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
            )

        press(button(page, "Pause recording"))
        expect(page.locator("#trace-note")).to_have_text("The device is paused.")
        press(button(page, "Start the placement check"))
        told(page, "Resume recording first")
        press(button(page, "Resume recording"))
        expect(page.locator("[data-verdict]")).to_have_text(["Pass"] * 4)

        self.prompted(button(page, "Start the placement check"))
        assert self.sql("SELECT label FROM trials ORDER BY position") == [("swallow",), ("i",), ("u",)]
        assert "The placement is confirmed" in page.locator("#placement").inner_text()
        passes = [
            [cell.startswith("Pass") for cell in row[1:]] for row in rows(page, "Activity in each task")
        ]
        assert passes == [[True, True, False]] * 2 + [[True, False, True]] * 2

        for number, gain in enumerate(("1000", "1000", "750.5", "500"), 1):
            tab_to(page.get_by_label(f"Channel {number}", exact=True)).fill(gain)
        tab_to(page.get_by_label("Note (optional)")).fill(NOTE)
        press(button(page, "Record the gains"))
        told(page, "The gains are recorded")
        assert rows(page, "Recorded gains")[0][1:] == ["sim-T01", "1000, 1000, 750.5, 500", NOTE]

    def calibrate(self):
        page, expect = self.page, self.expect
        open_tab(page, "Calibrate")
        expect(page.locator("#pressed")).to_contain_text("tight, effortful voice")
        field(page, "Countdown in seconds").fill("1")
        field(page, "Rounds").fill("5")
        self.prompted(button(page, "Start the calibration"), stop_at=3)
        begun = self.takes()
        expect(page.locator("#recorded")).to_contain_text(f"{len(begun)} of 104")

        page.reload()
        field(page, "Countdown in seconds").fill("1")
        self.prompted(button(page, "Continue the calibration"), stop_at=len(begun) + 2)
        continued = self.takes()
        assert continued.items() > begun.items()

        press(page.get_by_text("Redo a trial"))
        self.prompted(button(page, "Redo trial 2,"))
        assert [position for position, take in self.takes().items() if take != continued[position]] == [2]

        press(button(page, "Simulate the rest at once"))
        expect(page.locator("#recorded")).to_contain_text("104 of 104")
        press(button(page, "Train a model"))
        told(page, "The model is trained")
        ((model, summary),) = self.sql("SELECT id, summary FROM models")
        confusion = np.array(json.loads(summary)["held_out"]["confusion"])
        recalls = [row[n] / row.sum() for n, row in enumerate(confusion) if row.sum()]
        shown = page.locator("[id^=accuracy-]").inner_text()
        assert float(shown.rstrip("%")) == pytest.approx(100 * np.mean(recalls), abs=0.51)
        assert np.mean(recalls) > 0.5

        press(button(page, "Deploy to the device"))
        expect(page.locator("#device-model")).to_have_text(f"Model {model[:8]}")

    def check_in_the_morning(self):
        page = self.page
        open_tab(page, "Morning check")
        press(button(page, "Start the morning check"))
        press(button(page.get_by_role("dialog"), "Stop for now"))
        press(button(page, "Simulate the rest at once"))
        press(button(page, "Send today's reference"))
        self.expect(page.locator("#reference")).to_contain_text("Today's reference is on sim-T01")
        trials = json.loads(self.sql("SELECT result FROM sessions WHERE kind = 'check'")[0][0])["trials"]
        right = [trial["asked"] == trial["heard"] for trial in trials]
        assert f"labelled {sum(right)} of 10 gestures correctly" in page.locator("#verdict").inner_text()
        assert [verdict == "Right" for _, verdict in rows(page, "That morning's gestures")] == right

        press(button(page, "Adapt it to today's electrodes"))
        *_, (adapted,) = wait_until(
            lambda: (ids := self.sql("SELECT id FROM models ORDER BY key"))[2:] and ids
        )
        self.expect(page.locator("#device-model")).to_have_text(f"Model {adapted[:8]}")
        press(button(page, "Add a marker"))
        told(page, "This moment is marked")

    def give_biofeedback(self):
        page = self.page
        open_tab(page, "Biofeedback")
        press(button(page, "Start a session"))
        self.expect(page.locator("#speaking")).to_have_text(re.compile(r":(0[2-9]|[1-5]\d)"))
        press(button(page, "Finish the session"))
        told(page, "totals are kept")
        ((measured_s, speaking_s),) = self.sql("SELECT measured_s, speaking_s FROM biofeedback")
        assert 2 <= speaking_s <= measured_s

    def watch(self):
        page = self.page
        press(link(page, "Watch"))
        self.expect(page.locator("#row-T01")).to_contain_text("Recording")
        assert page.locator("#online").inner_text() == "1"
        last = max(self.stored("gesture"), default=0)
        newer = wait_until(lambda: [key for key in self.stored("gesture") if key > last], "an event", 300)
        self.expect(page.locator(f"#feed #event-{newer[0]}")).to_contain_text("T01 · simulated")

    def correct_an_event(self):
        page = self.page
        key, gesture = next(
            (key, gesture) for key, gesture in self.stored("gesture").items() if gesture["label"] != "cough"
        )
        page.goto("/wearers/T01/events")
        press(page.locator(f"#events a[href$='/events/{key}']"))
        traces = drawn(page, "#waveform")
        assert len(traces) == 4
        assert len(traces[0]["y"]) * traces[0]["dx"] == pytest.approx(gesture["duration_s"] + 2, abs=0.05)

        tab_to(page.get_by_label("What it really was")).select_option("Cough")
        press(button(page, "Save the label"))
        told(page, "The label is saved")
        assert page.locator("#event").inner_text().startswith("Cough")
        assert self.sql("SELECT record, label FROM corrections") == [(key, "cough")]
        assert self.stored("gesture")[key] == gesture

        open_tab(page, "Calibrate")
        press(button(page, "Train a model"))
        self.expect(page.locator("#models")).to_contain_text("105 trials, 1 of them corrected")

    def import_a_diary(self):
        page, diary = self.page, self.folder / "diary.csv"
        diary.write_text(f"Date,Fatigue,Note\n{self.today},6,{NOTE}\n", encoding="utf-8-sig")
        page.goto("/wearers/T01/diary")
        tab_to(page.get_by_label("Diary file")).set_input_files(diary)
        press(button(page, "Import 1 rating"))
        told(page, "Ratings imported: 1.")

    def review(self):
        """With the device off, so that the numbers hold still."""
        page = self.page
        open_tab(page, "Set up")
        wait_until(
            lambda: sum(minute.get("valid_s", 0) for minute in self.unprompted_minutes()),
            "a free minute",
            300,
        )
        self.switch_off()
        open_tab(page, "Review")
        labels, valid_s = self.labels(), self.seconds("valid_s")
        counts = Counter(labels.values())
        assert counts.total() >= 5

        for length in ("Week", "Day"):
            press(link(page, length))
            page.locator(".switch [aria-current]", has_text=length).wait_for()
            page.wait_for_load_state()
            shown = {
                row.get_attribute("data-label"): int(row.locator("td").inner_text())
                for row in page.locator("[data-label]").all()
            }
            assert shown == counts
            assert [
                page.locator(f"#{name}").inner_text()
                for name in ("events", "coughs", "throat-clears", "markers")
            ] == [str(count) for count in (counts.total(), counts["cough"], counts["throat_clear"], 1)]
            assert int(page.locator("#valid").inner_text().removesuffix(" min")) == pytest.approx(
                valid_s / 60, abs=0.51
            )
            unprompted = self.unprompted_minutes()
            for name, minutes in (("speaking", unprompted), ("active", self.stored("minute").values())):
                share = float(page.locator(f"#measure-{name}_share td").first.inner_text().rstrip("%"))
                totals = [sum(minute.get(key) or 0 for minute in minutes) for key in (f"{name}_s", "valid_s")]
                assert share == pytest.approx(100 * totals[0] / totals[1], abs=0.06)
            assert rows(page, "Fatigue ratings")[0][1:] == ["6", NOTE]

        marks = {trace.get("name"): trace.get("customdata") for trace in drawn(page, "[data-timeline]")}
        for label in ("cough", "throat_clear"):
            assert sorted(marks[label]) == [key for key in labels if labels[key] == label]
        assert len(marks["marker"]) == len(self.stored("marker")) == 1
        assert len(marks["cue"] + marks["cue_withheld"]) == len(self.stored("cue"))

        press(link(page, "Watch"))
        self.expect(page.locator("#row-T01 .day").last).to_have_text(f"{valid_s / 3600:.1f}")

    def analyse_a_span(self):
        page = self.page
        open_tab(page, "Export")
        ((checked_s,),) = self.sql("SELECT time_s FROM sessions WHERE kind = 'check'")
        start = datetime.fromtimestamp(checked_s, ZoneInfo(self.zone))
        # The browser writes a whole minute without its seconds.
        tab_to(page.get_by_label("Empty: the span ends now")).fill(
            f"{start:%Y-%m-%dT%H:%M:%S}".removesuffix(":00")
        )
        tab_to(page.get_by_label("Length in seconds")).fill("40")
        press(button(page, "Fetch and analyse"))
        told(page, "The analysis has started")
        assert "network" in self.ended_job().locator("h3").inner_text().lower()

        page.reload()
        press(button(page, "Beta coherence").first)
        told(page, "The analysis has started")
        press(link(self.ended_job(), "Open the report"))
        self.expect(page.locator("body")).to_contain_text("imulated")
        assert "coherence" in page.title().lower()

    def analyse_an_upload(self):
        page, path = self.page, self.folder / "neck <1>.edf"
        noise = np.random.default_rng(0).normal(0, 5, (2, 8000))
        names = ("left", "<b>right</b>")
        signals = [
            edfio.EdfSignal(samples, 2000, label=name, physical_dimension="uV")
            for samples, name in zip(noise, names, strict=True)
        ]
        edfio.Edf(signals).write(path)
        page.goto("/analyse")
        press(page.get_by_role("link", name="Check a recording"))
        page.wait_for_url("/analyse/info")
        tab_to(page.get_by_label("Recording", exact=True)).set_input_files(path)
        press(button(page, "Run the analysis"))
        told(page, "The analysis has started")
        summary = self.ended_job().locator("pre").inner_text()
        assert all(words in summary for words in (*names, "2000"))

    def export(self):
        page = self.page
        page.goto("/wearers/T01")
        open_tab(page, "Export")
        report = download(page, button(page, "Download the report")).read_text(encoding="utf-8")
        assert all(words in report for words in ("T01", "imulated", "&lt;img src=x"))

        days = download(page, page.get_by_role("link", name="Day measures")).read_text(encoding="utf-8-sig")
        (day,) = csv.DictReader(io.StringIO(days))
        assert float(day["valid_s"]) == pytest.approx(self.seconds("valid_s"), abs=0.5)

        press(button(page, "Export all as CSV"))
        told(page, "The export has started")
        with zipfile.ZipFile(
            download(page, self.ended_job().get_by_role("link", name="Download all"))
        ) as archive:
            (name,) = (name for name in archive.namelist() if name.endswith("gestures.csv"))
            exported = list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))
        assert len(exported) == len(self.labels())

    def read_the_result(self):
        page = self.page
        press(link(page, "Result"))
        press(link(page, "Groups and phases"))
        press(page.get_by_label("T01", exact=True), "Space")
        tab_to(page.get_by_label("Group", exact=True)).fill("Teachers")
        press(button(page, "Save"))
        told(page, "The group and phases are saved")
        press(link(page, "The study's result"))
        tab_to(page.get_by_label("Valid hours that a day needs")).fill("0.01")
        tab_to(page.get_by_label("Valid days that a person needs")).fill("1")
        press(button(page, "Apply the rule"))
        page.wait_for_url("**/result?valid_hours=0.01*")
        self.expect(page.locator("main")).to_contain_text("Teachers")

    def withdraw(self):
        page = self.page
        page.goto("/wearers/T01")
        press(page.get_by_text("Delete T01 and all their data"))
        tab_to(page.get_by_label("Type T01 to confirm")).fill("T01")
        press(button(page, "Delete for good"))
        told(page, "T01 is deleted")
        assert "Nobody is enrolled yet" in page.locator("main").inner_text()
        for table in ("records", "chunks", "trials", "models", "diary", "biofeedback"):
            assert self.sql(f"SELECT count(*) FROM {table}") == [(0,)]
