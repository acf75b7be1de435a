import csv
from dataclasses import replace

import pytest

from echo_host.formats import write
from echo_shared.model import Model, load_model
from tests.bursts import LABELS, session, trained

EVENT_KEYS = {"onset_s", "duration_s", "label", "confidence", "voice", "pressed_probability"}
LATER = session(seed=1)


@pytest.fixture
def recording(tmp_path):
    write(tmp_path / "sub-01_ses-2_emg.edf", LATER)
    return tmp_path / "sub-01_ses-2_emg.edf"


@pytest.fixture
def model(tmp_path):
    trained().save(tmp_path / "model.echo")
    return tmp_path / "model.echo"


@pytest.mark.parametrize("change", [{"data": {}}, {"settings": None}, {"held_out": 3}, {"versions": []}])
def test_a_damaged_card_is_named(host, recording, tmp_path, change):
    good, path = trained(), tmp_path / "odd.echo"
    Model.build(replace(good.header, card={**good.header.card, **change}), good.classifier).save(path)
    for result in (host("card", path), host("adapt", path, recording, "-o", tmp_path / "new.echo")):
        assert "card of model" in result.err
        assert "is damaged" in result.err
    assert not (tmp_path / "new.echo").exists()


def test_train_prints_the_card_that_the_file_holds(host, recording, tmp_path):
    card = host("train", recording.parent, "-o", tmp_path / "new.echo", "--json").json
    assert card == host("card", tmp_path / "new.echo", "--json").json
    assert card["data"]["recordings"] == [
        {"name": recording.name, "subject": "01", "session": "2", "trials": 24}
    ]
    assert "100.0% balanced accuracy on other trials" in host("card", tmp_path / "new.echo").out


def test_classify_reads_spans_in_the_given_encoding_and_never_writes_over_an_input(
    host, model, recording, tmp_path
):
    spans, first = tmp_path / "spans.csv", LATER.events[0]
    spans.write_text(f"onset,duration,примечание\n{first.onset_s},{first.duration_s},ЌЃ\n", encoding="cp1251")
    words = ("classify", model, recording, "--events", spans, "--encoding", "cp1251", "--no-reject")
    assert [event["label"] for event in host(*words, "--json").json["events"]] == [first.label]
    for path in (model, recording, spans):
        before = path.read_bytes()
        assert str(path) in host(*words, "--csv", path).error
        assert path.read_bytes() == before


def test_classify_gives_the_contracts_keys_as_json_and_csv(host, model, recording, tmp_path):
    events = host("classify", model, recording, "--no-reject", "--csv", tmp_path / "e.csv", "--json").json[
        "events"
    ]
    assert [event["label"] for event in events] == [event.label for event in LATER.events]
    assert set(events[0]) >= EVENT_KEYS
    with (tmp_path / "e.csv").open(encoding="utf-8-sig") as file:
        assert [row["label"] for row in csv.DictReader(file)] == [event["label"] for event in events]


def test_classify_takes_spans_from_a_table_without_labels(host, model, recording, tmp_path):
    (tmp_path / "spans.tsv").write_text("onset\tduration\n5.0\t0.5\n2.0\t0.5\n")
    events = host(
        "classify", model, recording, "--events", tmp_path / "spans.tsv", "--no-reject", "--json"
    ).json["events"]
    assert [(e["onset_s"], e["label"]) for e in events] == [
        (5, LATER.events[2].label),
        (2, LATER.events[0].label),
    ]


def test_adapt_writes_a_model_that_names_its_parent(host, model, recording, tmp_path):
    ran = host("adapt", model, recording, "-o", tmp_path / "new.echo", "--repetitions", 2)
    assert f"from {trained().model_id}" in ran.out
    assert load_model(tmp_path / "new.echo").card["data"]["trials_per_label"] == dict.fromkeys(LABELS, 2)


def test_a_failed_training_leaves_the_old_model_and_no_recording_is_overwritten(host, model, recording):
    before = model.read_bytes(), recording.read_bytes()
    assert "no column 'effort'" in host("train", recording, "-o", model, "--label-column", "effort").error
    assert "is no model" in host("train", recording, "-o", recording).error
    assert (model.read_bytes(), recording.read_bytes()) == before


def test_classify_names_what_is_wrong(host, model, recording, tmp_path):
    assert "no such model file" in host("classify", tmp_path / "gone.echo", recording).error
    assert "gone.edf" in host("classify", model, tmp_path / "gone.edf").error
    assert "not an ECHO model" in host("classify", recording, model).error
    assert (
        "has 2 channels" in host("classify", model, recording, "--channels", ",".join(LATER.names[:2])).error
    )
    model.write_bytes(model.read_bytes()[:-100])
    assert "damaged" in host("classify", model, recording).error
