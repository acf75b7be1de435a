"""What every reader owes, on one small file of each format."""

import re

import numpy as np
import pytest

from echo_host.formats import read, write
from echo_host.formats.readers import all_formats
from tests.host.formats.makers import MAKERS, PERSON, SIGNAL, TEXTS, read_noting, saved, summary


def test_every_format_has_a_sample_here():
    # These need a rate, a second file or further columns, and have their samples among the field cases.
    elsewhere = {"BrainFlow text", "OpenBCI SD card", "serial log", "Vicon CSV", "WFDB"}
    assert {name.split(",")[0] for name in MAKERS} | elsewhere == {kind.name for kind in all_formats()}


@pytest.mark.filterwarnings("ignore:.*tracked point")
@pytest.mark.parametrize("name", MAKERS)
def test_it_is_told_by_content_and_gives_its_samples(name, tmp_path, host):
    path = MAKERS[name](tmp_path / "no-ending")
    recording = read(path)
    assert (recording.rate_hz, recording.gaps) == (1000, ())
    np.testing.assert_array_equal(
        recording.data(), SIGNAL / 2**15 if name.startswith(("audio", "Kay")) else SIGNAL
    )
    assert host("info", path, "--json").json["format"] == name.split(",")[0]


@pytest.mark.filterwarnings("ignore:.*tracked point")
@pytest.mark.parametrize("name", MAKERS)
def test_names_and_birth_dates_are_not_carried_on(name, tmp_path, host):
    path = MAKERS[name](tmp_path / "in")
    made = [
        file for ending in ("bdf", "csv", "npy") for file in write(tmp_path / f"out.{ending}", read(path))
    ]
    for content in (host("info", path, "--json").out.encode(), *(file.read_bytes() for file in made)):
        assert PERSON.encode() not in content
        assert b"AUG-1951" not in content
        assert b"1951-08" not in content


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("latin-1", "\r")]
)
def test_text_in_any_encoding_gives_the_clean_result(name, encoding, line_end, tmp_path):
    recording = read(saved(tmp_path / "other", TEXTS[name].replace("\n", line_end), encoding))
    assert summary(recording) == summary(read(saved(tmp_path / "clean", TEXTS[name])))
    np.testing.assert_array_equal(recording.data(), SIGNAL)


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("row", [0, 57])
def test_an_empty_cell_is_a_gap_on_its_channel_alone(name, row, tmp_path):
    lines = TEXTS[name].split("\n")
    value = f"{SIGNAL[0, row]:.0f}"
    before, _, after = lines[row - 201].partition(value)
    lines[row - 201] = before + after.removeprefix(",0" if "Noraxon" in name else ".0")
    expected = SIGNAL.copy()
    expected[0, row] = np.nan
    recording = read(saved(tmp_path / "holed", "\n".join(lines)))
    np.testing.assert_array_equal(recording.data(), expected)
    assert [(gap.onset_s, gap.channel) for gap in recording.gaps] == [(row / 1000, recording.names[0])]


@pytest.mark.parametrize("name", TEXTS)
def test_a_title_above_and_no_line_end_below_lose_no_sample(name, tmp_path):
    recording = read(saved(tmp_path / "edited", "Neck study\n\n" + TEXTS[name].removesuffix("\n")))
    np.testing.assert_array_equal(recording.data(), SIGNAL)


@pytest.mark.parametrize("name", TEXTS)
def test_a_row_of_totals_is_no_sample(name, tmp_path):
    last = TEXTS[name].splitlines()[-1]
    recording, notes = read_noting(
        saved(tmp_path / "summed", TEXTS[name] + re.sub(r"^[\d.]*(,\d+(?=;))?", "Total", last))
    )
    np.testing.assert_array_equal(recording.data(), SIGNAL)
    assert "summary row" in notes
