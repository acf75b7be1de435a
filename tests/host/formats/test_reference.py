"""Real files from lab instruments, against answers that were worked out without ECHO."""

import json

import pytest

from echo_shared.files.units import same_unit
from tests.host.formats.makers import read_noting


@pytest.fixture
def answers(reference):
    listed = json.loads((reference / "formats" / "expected.json").read_text(encoding="utf-8"))
    return lambda key: [(reference / "formats" / entry["file"], entry) for entry in listed if key in entry]


def test_every_recording_gives_its_channels_rates_samples_and_rms(answers, host):
    assert len(answers("channels")) >= 21
    for path, answer in answers("channels"):
        channels = host("info", path, "--json").json["channels"]
        if path.name != "empty_streams.xdf":  # Its answer leaves out the label that the file gives.
            assert [channel["name"] for channel in channels] == [
                channel["name"] for channel in answer["channels"]
            ], path
        for found, expected in zip(channels, answer["channels"], strict=True):
            assert found["samples"] == expected["samples"], path
            assert found["rate_hz"] == pytest.approx(expected["rate_hz"], rel=1e-6), path
            assert found["rms"] == pytest.approx(expected["rms"], rel=1e-5), path
            assert same_unit(found["unit"], expected["unit"]), path


def span(event):
    return [
        pytest.approx(event["onset_s"]),
        pytest.approx(event["onset_s"] + event["duration_s"]),
        event["label"],
    ]


def test_every_audacity_file_gives_its_labels(answers, host):
    assert len(answers("n_labels")) >= 2
    for path, answer in answers("n_labels"):
        events = host("info", path, "--json").json["events"]
        assert (len(events), span(events[0])) == (answer["n_labels"], answer["first"])


def test_every_textgrid_gives_its_tiers(answers, host):
    assert len(answers("tiers")) >= 2
    for path, answer in answers("tiers"):
        for tier, expected in zip(host("info", path, "--json").json["tiers"], answer["tiers"], strict=True):
            assert (tier["name"], len(tier["events"])) == (expected["name"], expected["non_empty_entries"])
            assert span(tier["events"][0])[not tier["intervals"] :] == expected["first"]


@pytest.mark.parametrize(
    "name", ["biopac_acq/r42_test.acq", "c3d/Gait.c3d", "tmsi_poly5/vent_data_synth_pocc.Poly5"]
)
def test_half_a_real_file_gives_the_start_of_the_whole(name, reference, tmp_path):
    content = (reference / "formats" / name).read_bytes()
    (tmp_path / "half").write_bytes(content[: len(content) // 2])
    half, notes = read_noting(tmp_path / "half")
    whole = read_noting(reference / "formats" / name)[0]
    assert "cut short" in notes
    assert 0.3 < half.duration_s / whole.duration_s < 0.6
    assert (half.data() == whole.data()[:, : half.sample_count]).all()
