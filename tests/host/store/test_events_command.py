import csv

import pytest

from echo_host.store import intake
from echo_shared.protocol.records import Minute
from tests.delivery import NOON, batch, gesture, moment, run


@pytest.fixture
def events(store, host):
    records = [gesture(1), gesture(2, "=HYPERLINK(1)\x1b[2J"), Minute(onset_s=0.0, rms=(1.0, None))]
    intake.accept_batch(store, "echo-01", batch(records), NOON)
    intake.accept_batch(store, "echo-02", batch([gesture(3)], of=run(start=moment(None))), NOON)
    return lambda *words: host("events", "--data", store.folder, *words)


def test_json_has_the_contract_keys(events):
    first = events("--json").json["events"][0]
    assert (
        first | {"device": "echo-01", "seq": 1, "time": "2026-05-28T20:26:41.000Z", "onset_s": 1.0} == first
    )
    assert {"duration_s", "label", "confidence", "voice", "pressed_probability", "model"} <= first.keys()


def test_filters(events):
    def onsets(*words):
        return [event["onset_s"] for event in events(*words, "--json").json["events"]]

    assert onsets("--device", "echo-02") == onsets("--last", 1) == [3]
    assert onsets("--label", "a") == [1, 3]
    assert onsets("--from", "2026-05-28T15:26:42-05:00", "--to", "2026-05-28T20:26:43") == [2]
    assert onsets("--kind", "minute") == [0]
    assert "echo-01, echo-02" in events("--device", "echo-1").error
    assert "is not a time" in events("--from", "28/05/2026").error


def test_a_label_stays_text_in_csv_and_in_the_terminal(events):
    assert [row["label"][:3] for row in csv.DictReader(events("--csv").out.splitlines())] == ["a", "'=H", "a"]
    table = events().out
    assert "\x1b" not in table
    assert table.count("Z~") == 1


def test_a_kind_that_is_not_stored_names_those_that_are(events):
    assert "there is no cue. --kind can list gesture, minute." in events("--kind", "cue").out
    assert max(map(len, events("--kind", "minute").out.splitlines())) < 120
