"""The ALS clinic, tried as a new user would."""

import re

import pytest

from tests import clinic as files
from tests.browser.looking import button, download, fits_a_phone, follow, rows, tab_to, told
from tests.studies import serving

pytestmark = pytest.mark.browser
MEASURING_MS = 300_000
COMMAND_LINE = re.compile(r"(?<![\w-])--[a-z]|echo-host")


@pytest.fixture
def site(tmp_path):
    with serving(tmp_path / "data") as running:
        yield running


def press(page, role, name):
    tab_to(page.get_by_role(role, name=name).first)
    page.keyboard.press("Enter")


def type_in(page, label, text):
    tab_to(page.get_by_label(label).first)
    page.keyboard.type(text)


def choose(page, label, path):
    with page.expect_file_chooser() as chooser:
        tab_to(page.get_by_label(re.compile(f"^{label}")).first)
        page.keyboard.press("Space")
    chooser.value.set_files(path)


def arrive(page, heading):
    page.get_by_role("heading", level=1, name=heading, exact=True).wait_for()
    page.wait_for_load_state()


def check_page(page, audit):
    page.wait_for_function("() => [...document.images].every(image => image.complete && image.naturalWidth)")
    assert audit(page) == {}
    assert not COMMAND_LINE.findall(page.inner_text("main"))
    assert fits_a_phone(page)


def test_a_second_visit_is_finished_from_an_empty_study_by_keyboard(page, expect, audit, tmp_path):
    first, second = (
        files.write_reading(tmp_path / "1"),
        files.write_reading(tmp_path / "2", slower=1.3, f0_hz=105),
    )
    page.goto("/")
    press(page, "link", "ALS clinic")
    arrive(page, "ALS clinic")
    type_in(page, "Pseudonym", "P01")
    type_in(page, "Sex", "Male")
    press(page, "button", "Add the patient")
    arrive(page, "P01")

    # The later visit is entered first, and both have files of the same names.
    press(page, "link", "Add a visit")
    arrive(page, "P01: a new visit")
    type_in(page, "Date of the visit", "06062025")
    type_in(page, "Intelligibility", "81")
    type_in(page, "ALSFRS-R", "7")
    choose(page, "Audio", second / "audio.wav")
    choose(page, "sEMG", second / "emg.edf")
    type_in(page, "What was read", files.PASSAGE)
    expect(page.get_by_text("temporalis, masseter, digastric")).to_be_visible()
    press(page, "button", "Store and measure")
    arrive(page, "P01")

    # One file holds both the audio and the sEMG. The passage is remembered.
    press(page, "link", "Add a visit")
    arrive(page, "P01: a new visit")
    expect(page.get_by_label("What was read")).to_have_value(files.PASSAGE)
    expect(page.get_by_label("Date of the visit")).to_have_attribute("required", "")
    type_in(page, "Date of the visit", "03032025")
    type_in(page, "ALSFRS-R", "11")
    choose(page, "Audio", first / "both.wav")
    choose(page, "sEMG", first / "both.wav")
    check_page(page, audit)
    press(page, "button", "Store and measure")
    arrive(page, "P01")

    # Its four channels need a choice, and the message names the field for it.
    expect(page.locator("#course .notice.bad")).to_contain_text("“Microphone channel”", timeout=MEASURING_MS)
    press(page, "link", "Open the visit to fix it")
    arrive(page, "P01: visit of 2025-03-03")
    check_page(page, audit)
    type_in(page, "Microphone channel", "1")
    press(page, "button", "Measure again")
    arrive(page, "P01")

    expect(page.locator("#speech")).to_contain_text("Since the first", timeout=MEASURING_MS)
    table = {row[0]: row[1:] for row in rows(page, "Speech over visits")}
    rate, slower_rate, _ = map(float, table["Speaking rate (words/min)"])
    assert rate / slower_rate == pytest.approx(1.3, rel=0.03)
    assert list(map(float, table["Mean f0 (Hz)"][:2])) == pytest.approx([120, 105], rel=0.04)
    assert table["ALSFRS-R bulbar (of 12)"] == ["11", "7", "-4"]
    assert table["Intelligibility (%)"] == ["-", "81", "-"]
    check_page(page, audit)
    press(page, "link", "2025-06-06")
    arrive(page, "P01: visit of 2025-06-06")
    assert dict(rows(page, "This visit's speech"))["Speaking rate (words/min)"] == f"{slower_rate:.0f}"
    expect(page.locator("#text-read")).to_contain_text("We were away a year ago")
    page.go_back()
    press(page, "link", "Open the printable page")
    arrive(page, "Bulbar assessment: P01")
    assert "Visit 2025-06-06" in page.inner_text("main")
    assert not COMMAND_LINE.findall(page.inner_text("main"))


def test_a_cohort_becomes_a_reference_and_a_removal_lists_what_goes(page, expect, audit, site, tmp_path):
    for name, table in (("cohort", files.cohort_table()), ("patient", files.patient_table())):
        (tmp_path / name).mkdir()
        (tmp_path / name / "features.csv").write_text(table)
    page.goto("/als")
    follow(page, "Cohort")
    assert (
        download(page, page.get_by_role("link", name="Download the template"))
        .read_text()
        .startswith("subject,")
    )
    page.get_by_label("Filled-in template").set_input_files(list(tmp_path.glob("*/features.csv")))
    button(page, "Read the import").click()
    expect(page.locator("#preview")).to_be_focused()
    assert len(rows(page, "Visits to import")) == 13
    check_page(page, audit)
    button(page, "Import 13 visits").click()
    told(page, "Visits imported: 13.")
    button(page, "Leave out sim-patient").click()
    expect(page.locator("#cohort-count")).to_contain_text("4 controls and 4 with ALS")

    follow(page, "Go on to the reference")
    page.locator("#fit").get_by_text("Settings").click()
    page.locator("#fit").get_by_label("Repeats").fill("1")
    button(page, "Fit a reference to the cohort").click()
    expect(page.locator("#in-use")).to_contain_text(
        re.compile(r"AUC \d\.\d\d \(\d\.\d\d to"), timeout=MEASURING_MS
    )
    check_page(page, audit)

    page.goto("/als/patients/sim-patient")
    assert any("one feature" in row[-1] for row in rows(page, "Factors"))
    check_page(page, audit)

    page.goto("/als/patients/sim02")
    follow(page, "Remove sim02…")
    listed = page.locator("#deleted li")
    expect(listed).to_contain_text(["sim02", "2025-01-12", "2025-01-26", "The reference of", "backups"])
    expect(listed).to_have_count(5)
    check_page(page, audit)
    button(page, "Delete all of this").click()
    told(page, "sim02 is removed")
    assert len(rows(page, "Patients")) == 8
    check_page(page, audit)
    assert site.call("GET", "/als/references") == []

    button(page, "Export all as CSV").click()
    expect(page.locator(".job h3")).to_contain_text("CSV export")
