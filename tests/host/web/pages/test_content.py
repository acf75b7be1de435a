"""What the pages say of a study with known numbers."""

import time

import pytest

from echo_host.hub import Hub
from echo_host.store import Store
from echo_host.web.pages.rendering import ago_words
from tests.host.web.pages.known import LONG_NAME, SPRING
from tests.studies import at, minutes, wear


def test_an_empty_study_says_how_to_begin(visit, served):
    assert "Enrol the first wearer" in visit("/", on=served).text()
    for address in ("/wearers", "/analyse"):
        assert "Nobody is enrolled yet" in visit(address, on=served).text()
    assert visit("/enrol", on=served).all("select[@data-own-zone]")


def test_the_list_of_wearers_gives_each_ones_next_step(visit):
    assert [(row[0], row[2], row[-1]) for row in visit("/wearers").rows("Wearers")] == [
        ("T01", "echo-01", "Fit the electrodes"),
        ("T02 Simulated", "–", "Give a device"),
        (LONG_NAME, "echo-03", "Fit the electrodes"),
    ]


def test_the_grid_has_valid_hours_and_what_needs_attention(visit):
    page = visit(f"/?first_day={SPRING}")
    worn, without, handed_on = page.rows("Wearers by day")
    assert worn[1:8] == ["2.0", "1.0", *"–––––"]
    assert (worn[8].split()[0], worn[9]) == ("Off", "15%")
    for words in ("over a day", "1,200 records", "15%", "left: loose electrode", "No model", "of valid time"):
        assert words in worn[10]
    assert without[-1] == "No device at present"
    assert handed_on[8] == "Recording"
    assert "model was not made for" in handed_on[-1]
    assert [page.text(name) for name in ("enrolled", "online", "attention", "hours")] == ["3", "1", "2", "3"]


def test_the_first_page_says_when_the_host_cannot_store_and_what_is_nobodys(visit, api, monkeypatch):
    assert visit("/", on=api).text("alerts") == ""
    monkeypatch.setattr(Hub, "storage_problem", "The disk is full.")
    with Store(api.hub.folder) as store:
        wear(store, "stray", at("2025-03-03 09:00"), minutes(0, 120))
    page = visit("/", on=api)
    assert "The disk is full." in page.text("storage")
    assert "belongs to nobody" in page.text("alerts")


def test_a_device_with_someone_elses_model_is_pointed_out(visit):
    assert "Its model was not made for" in visit(f"/wearers/{LONG_NAME}/fit").text("device")


def test_the_gains_that_are_offered_are_those_of_the_present_device(visit, worn):
    def offered():
        return [
            field.get("value") for field in visit("/wearers/T01/fit", on=worn).all("input[@name='gains[]']")
        ]

    worn.call("POST", "/wearers/T01/fittings", {"gains": [500, 600, 700, 800]})
    assert offered() == ["500", "600", "700", "800"]
    worn.call("POST", "/wearers/T01/assignments", {"device": "spare"})
    assert offered() == [""] * 4


def test_simulated_data_is_labelled(visit):
    assert "Simulated data" in visit("/wearers/T02").text()
    assert "Simulated data" not in visit("/wearers/T01").text()
    # A real person, but these records did not come from a board.
    assert "Simulated data" in visit(f"/wearers/T01/review?first_day={SPRING}").text()


@pytest.mark.parametrize(
    ("past_s", "words"), [(-5, "just now"), (200, "3 min ago"), (90_000, "25 h ago"), (300_000, "3 days ago")]
)
def test_the_last_contact_in_words(past_s, words):
    assert ago_words(time.time() - past_s) == words
