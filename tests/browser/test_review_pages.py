"""The review's charts and the diary, in a browser."""

import io
import subprocess

import openpyxl
import pytest

from echo_host.store import Store
from tests.browser.looking import ALL_DRAWN, button, drawn, follow, leave_charts_out, open_tab, rows, told
from tests.host.web.pages.known import AUTUMN, BUSY, MARKUP, SPRING, gesture
from tests.studies import ZONE, at, minutes, spoken, wear
from tests.support import need_program

pytestmark = pytest.mark.browser


def test_missing_time_is_drawn_as_missing_on_a_day_of_25_hours(page):
    page.goto(f"/wearers/T01/review?first_day={AUTUMN}")
    traces = drawn(page, "[data-timeline]")
    patterned = {trace["fillpattern"]["shape"]: trace["x"][::2] for trace in traces if "fillpattern" in trace}
    hours = {"/": [0, 1, 4, 25], ".": [3, 3.5], "x": [3.5, 3 + 5 / 6], "|": [3 + 5 / 6, 4]}
    assert patterned == {shape: pytest.approx(edges, abs=1e-3) for shape, edges in hours.items()}
    assert page.locator("[data-timeline] .xtick text").all_text_contents()[:4] == [
        "00:00",
        "01:00",
        "01:00",
        "02:00",
    ]
    assert drawn(page, "[data-trend=median_frequency_hz]")[-1]["y"][:7] == [None, None, 90, 90, 90, 90, None]


def test_a_mark_shows_its_note_as_text_and_opens_its_event(page, expect, audit):
    def middle(name):
        trace = page.locator("[data-timeline]").evaluate(
            "(chart, name) => chart._fullData.find(trace => trace.name === name).uid", name
        )
        box = page.locator(f"[data-timeline] .trace{trace} .point").first.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    page.goto(f"/wearers/T01/review?first_day={SPRING}")
    page.wait_for_function(ALL_DRAWN)
    page.mouse.move(*middle("marker"))
    expect(page.locator(".hovertext")).to_contain_text(MARKUP)
    page.mouse.move(*middle("cough"))
    expect(page.locator(".hovertext")).to_contain_text("01:10 Cough")
    page.mouse.click(*middle("cough"))
    expect(page.locator("#waveform-note")).to_contain_text("still on echo-01, which is off")
    assert audit(page) == {}


def test_the_review_shows_no_model_a_brief_fault_and_a_day_without_wear_as_they_were(page, expect, site):
    site.call("POST", "/wearers", {"pseudonym": "U1", "time_zone": ZONE})
    site.call("POST", "/wearers/U1/assignments", {"device": "echo-11", "start": "2025-03-03T08:00"})
    site.call("POST", "/wearers/U1/diary", {"day": "2025-03-06", "fatigue": 4})
    brief_faults = spoken(60, 10, valid_s=58.0, bad_s=2.0, faults=("detached", None, None, None), gestures=())
    with Store(site.hub.folder) as store:
        wear(store, "echo-11", at("2025-03-03 09:00"), [*spoken(0, 60, gestures=()), *brief_faults])
        for day in ("04", "05"):
            wear(store, "echo-11", at(f"2025-03-{day} 09:00"), [*spoken(0, 60), gesture(10, "cough")])
    leave_charts_out(page)
    page.goto("/wearers/U1/review?first_day=2025-03-03")
    expect(page.locator("#coughs")).to_have_text("–")
    expect(page.locator("#time")).to_contain_text("20 s of bad signal")
    page.goto("/wearers/U1/review?first_day=2025-03-05")
    assert page.locator("#measure-coughs_per_hour td").all_inner_texts()[-2:] == ["1.0", "0.0"]
    follow(page, "Later")
    expect(page.locator("#diary tbody tr")).to_have_text("Thu 6 Mar 2025 4", use_inner_text=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"date,fatigue\n2025-03-09,tired\n", "'tired'"), (b"0" * 5_000_001, "the limit is 5 MB")],
    ids=["a word for a rating", "too large"],
)
def test_a_diary_that_is_refused_says_why(page, expect, content, cause):
    page.goto("/wearers/T02/diary")
    page.get_by_label("Diary file").set_input_files(
        {"name": "week.csv", "mimeType": "text/csv", "buffer": content}
    )
    expect(page.locator("#import [data-error]")).to_contain_text(cause)
    expect(page.locator("#store")).to_be_hidden()
    expect(page.locator("#ratings")).to_contain_text("No ratings yet")


def choose_file(page, name, content):
    page.get_by_label("Diary file").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})


def test_the_preview_shows_whose_rows_it_takes_on_which_day_and_refuses_what_cannot_be(page, expect):
    page.goto("/wearers/T01/diary")
    for content, shown in (
        ("Teacher,Date,Fatigue\nT02,2025-03-03,9\nT01,2025-03-04,1", "T01 Tue 4 Mar 2025 1"),
        (
            "Date,Time,Fatigue\n2025-03-03,08:00,2\n,16:00,6",
            "T01 Mon 3 Mar 2025 08:00 2 T01 Mon 3 Mar 2025 16:00 6",
        ),
        ("Timestamp,Fatigue score\n2025/03/04 8:05:00 AM GMT-6,6/10", "T01 Tue 4 Mar 2025 08:05 6"),
        ("Timestamp,Vocal fatigue (0–10)\n2025/03/05 8:31:05 PM CST,2", "T01 Wed 5 Mar 2025 20:31 2"),
    ):
        choose_file(page, "diary.csv", content.encode())
        expect(page.locator("#found tbody")).to_have_text(shown, use_inner_text=True)
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, day, share in (("Week 1", "2025-03-03", 0.6), ("Week 2", "2025-03-10", 0.35)):
        sheet = book.create_sheet(name)
        sheet.append(("Date", "Fatigue"))
        sheet.append((day, share))
        sheet["B2"].number_format = "0%"
    book.save(content)
    choose_file(page, "weeks.xlsx", content.getvalue())
    weeks = "T01 Mon 3 Mar 2025 60 T01 Mon 10 Mar 2025 35"
    expect(page.locator("#found tbody")).to_have_text(weeks, use_inner_text=True)
    expect(page.locator("#summary")).to_contain_text("0 to 100")
    for content, cause in (
        ("Date,Fatigue\n2062-12-21,6", "2062, which is in the future"),
        ("Date,Fatigue (0-10)\n2025-03-04,66", "not a rating from 0 to 10"),
    ):
        choose_file(page, "diary.csv", content.encode())
        expect(page.locator("#import [data-error]")).to_contain_text(cause)
        expect(page.locator("#store")).to_be_hidden()


def test_an_import_shows_what_it_understood_takes_choices_and_is_undone(page, expect, site):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rating in (("Anna", 9), (MARKUP[9:16], 2)):
        sheet = book.create_sheet(name)
        for row in (
            ("Date", "Morning", "Evening", "Note"),
            ("2025-03-03", 1, rating, MARKUP),
            ("2025-03-04", 1, "n/a"),
        ):
            sheet.append(row)
    book.save(content)
    problem = page.locator("#import [data-error]")
    page.goto("/wearers/T02/diary")
    choose_file(page, "ratings.xlsx", content.getvalue())
    expect(problem).to_contain_text("Choose the sheets")
    page.get_by_label(MARKUP[9:16]).check()
    expect(problem).to_contain_text("clearly the fatigue")
    page.get_by_label("Fatigue column").select_option("Evening")
    page.locator("#import [name=scale]").select_option("0 to 10")
    expect(page.locator("#summary")).to_contain_text(
        "1 rating of T02, on Mon 3 Mar 2025. The scale is 0 to 10."
    )
    expect(page.locator("#left-out")).to_contain_text("line 3: no rating")
    assert rows(page, "Ratings to import") == [["T02", "Mon 3 Mar 2025", "2", MARKUP]]
    assert site.call("GET", "/wearers/T02/diary") == []

    button(page, "Import 1 rating").press("Enter")
    told(page, "Ratings imported: 1.")
    assert rows(page, "Fatigue ratings")[0][:3] == ["Mon 3 Mar 2025", "2", MARKUP]
    page.once("dialog", lambda question: question.accept())
    button(page, "Undo this import").click()
    expect(page.locator("#ratings")).to_contain_text("No ratings yet")


def test_one_rating_is_added_changed_and_removed(page, expect):
    page.goto("/wearers/T02/diary")
    add, ratings = page.locator("#add"), page.locator("#ratings")
    add.get_by_label("Day", exact=True).fill("2025-03-05")
    add.get_by_label("Time").fill("16:30")
    for rating in ("66", "6"):
        add.get_by_label("Fatigue").fill(rating)
        page.keyboard.press("Enter")
        if rating == "66":
            expect(add).to_contain_text("not a rating from 0 to 10")
    told(page, "The rating is added")
    ratings.locator("summary").press("Enter")
    ratings.get_by_label("Fatigue", exact=True).fill("0")
    page.keyboard.press("Enter")
    told(page, "The rating is changed")
    assert rows(page, "Fatigue ratings")[0][:2] == ["Wed 5 Mar 2025 16:30", "0"]
    page.once("dialog", lambda question: question.accept())
    button(ratings, "Remove").click()
    expect(ratings).to_contain_text("No ratings yet")


def test_the_day_and_the_filter_last_through_events_and_back(page, expect):
    leave_charts_out(page)
    page.goto(f"/wearers/T01/review?first_day={SPRING}")
    expect(page.locator("#settings")).to_contain_text("America/Chicago")
    open_tab(page, "Events")
    expect(page.get_by_label("Day", exact=True)).to_have_value(SPRING)
    page.get_by_label("Day", exact=True).fill(BUSY)
    button(page, "Show").click()
    page.get_by_role("combobox").select_option("i")
    button(page, "Show").click()
    page.wait_for_url("**label=i**")
    follow(page, "09:00:00")
    page.get_by_role("navigation", name="Events").get_by_role("link", name="Next").click()
    expect(page.locator("#event")).to_contain_text("/i/ Mon 10 Mar 2025, 09:00:30")
    open_tab(page, "Review")
    expect(page.locator("#period")).to_have_text("Monday 10 March 2025")
    open_tab(page, "Events")
    expect(page.get_by_role("combobox")).to_have_value("i")
    page.get_by_role("link", name="Next wearer").click()
    page.wait_for_url(f"**/T02/events?day={BUSY}&label=i*")


def test_a_group_is_set_by_keyboard_and_cleared(page, expect):
    page.goto("/result")
    follow(page, "Groups and phases")
    page.get_by_role("checkbox", name="T01").press("Space")
    page.get_by_label("Group", exact=True).fill("Nodules")
    page.keyboard.press("Enter")
    told(page, "are saved")
    expect(page.locator("#phases-T01 b")).to_have_text("Nodules")
    page.once("dialog", lambda question: question.accept())
    button(page, "Clear T01").click()
    expect(page.locator("#phases-T01")).to_contain_text("Without feedback")


def test_every_printed_page_has_the_pseudonym_the_period_and_its_number(page, tmp_path):
    program = need_program("pdftotext")
    page.goto(f"/api/wearers/T01/report?first_day={SPRING}&days=28")
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    text = subprocess.check_output([program, tmp_path / "report.pdf", "-"], encoding="utf-8")
    sheets = text.split("\f")[:-1]
    assert len(sheets) > 2
    for number, sheet in enumerate(sheets, 1):
        assert "T01, Sun 9 Mar to Sat 5 Apr 2025" in sheet
        assert f"Page {number} of {len(sheets)}" in sheet
    assert "Working hours: Mon to Fri, 08:00 to 16:00. Feedback: off." in sheets[0]


def test_the_report_has_missing_time_as_missing_the_trends_and_the_start_of_feedback(page, expect, site):
    feedback = {"mode": "every", "first_day": "2025-03-04"}
    site.call("POST", "/wearers", {"pseudonym": "U2", "time_zone": ZONE, "feedback": feedback})
    site.call("POST", "/wearers/U2/assignments", {"device": "echo-12", "start": "2025-03-03T08:00"})
    site.call("POST", "/wearers/U2/diary", {"day": "2025-03-03", "fatigue": 4})
    records = [spoken(n, 1)[0] if n % 5 == 0 else minutes(n, 1, bad_s=60.0)[0] for n in range(120)]
    with Store(site.hub.folder) as store:
        wear(store, "echo-12", at("2025-03-03 09:00"), records)
    page.goto("/api/wearers/U2/report?first_day=2025-03-03&days=2")
    for words in (
        "Only 24 min of 2 h 00 min",
        "Patterns are missing time",
        "Tue 4 Mar",
        "feedback are shaded",
    ):
        expect(page.locator("body")).to_contain_text(words)
