"""Layouts and habits of single instruments, beyond the sample of each format."""

import json

import numpy as np
import pytest

from echo_host.formats import read
from echo_shared.errors import EchoWarning, InputError
from tests.host.formats import makers
from tests.host.formats.makers import SIGNAL, TEXTS, TIMES, read_noting, rows, saved, spans, summary

DISCOVER = "Application:, Trigno Discover (1.6.4)\nS1 (11), , S2 (12)\nsensor mode: 55, , sensor mode: 40\n"
RAGGED = "".join(f"{a}, {b if n < 24 else ''}, {b}\n" for n, (a, b) in enumerate(SIGNAL.T))


@pytest.fixture
def text(tmp_path):
    return lambda content: saved(tmp_path / "a.txt", content)


def test_discover_without_times_names_the_sensor_and_leaves_out_irregular_channels(text):
    header = "EMG 1 (mV), Heart Rate (BPM), EMG 1 (mV)\n1259.2593 Hz, -1 Hz, 1259.2593 Hz\n"
    recording, notes = read_noting(text(DISCOVER + header + RAGGED))
    assert summary(recording) == [(f"{name}: EMG 1", 1259.2593, "mV", 200) for name in ("S1 (11)", "S2 (12)")]
    assert "no fixed rate are left out: S1 (11): Heart Rate" in notes


def test_discover_1_4_rounds_its_rates_in_the_names(text):
    recording = read(text(DISCOVER + "EMG 1 (1259Hz), ACC X (148Hz), Analog I (4444Hz), \n" + RAGGED))
    assert [channel[1:] for channel in summary(recording)] == [
        (1259.2593, None, 200),
        (148.1481, None, 24),
        (4444.4444, None, 200),
    ]


def test_discover_markers_stand_beside_the_channels(text):
    content = TEXTS["Delsys Trigno Discover CSV"].replace(
        "0.001 s\n", "0.001 s, , Type, Name, Label, Time (s), , Pair\n"
    )
    lines = content.split("\n")
    lines[7] += ", , General, E1, swallow, 0.12, , "
    recording = read(text("\n".join(lines)))
    assert spans(recording.events) == [(0.12, 0, "swallow")]
    np.testing.assert_array_equal(recording.data(), SIGNAL)


def test_emgworks_without_labels_drops_the_zeros_after_a_slow_channel(text):
    body = "".join(
        f"{n / 1000},{a},{n / 250 * (n < 50)},{b * (n < 50)}\n" for n, (a, b) in enumerate(SIGNAL.T)
    )
    recording = read(text('X[s],"EMG 1 [V]",X[s],"ACC X 1 [g]"\n' + body))
    assert summary(recording) == [("EMG 1", 1000, "V", 200), ("ACC X 1", 250, "g", 50)]


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("sec,CH1,CH2,\n,200 samples,200 samples,\n", "{t},{a},{b},"),
        ("sec\tCH1\tCH2\n\t2.0e+02\t200.0\n", "{t}\t{a}\t{b}"),
        ("CH1\tCH2\t\n200\t200\t\n", "{a}\t{b}\t"),
        ("CH1\tCH2\t\n", "{a:.0f}\t{b:.0f}\t"),
        ("", "{a}\t{b}"),
    ],
)
def test_biopac_text_with_or_without_times_and_counts(text, heading, row):
    header = (
        "a.acq\nRecording on: 2025-02-21 11:05:38\n0.5 msec/sample\n2 channels\nEMG, left\nmV\nForce\nkg\n"
    )
    recording = read(text(header + heading + rows(row, SIGNAL // 100 + 9)))
    assert summary(recording) == [("EMG, left", 2000, "mV", 200), ("Force", 2000, "kg", 200)]
    np.testing.assert_array_equal(recording.data(), SIGNAL // 100 + 9)


def test_a_tektronix_spectrum_is_refused(text):
    with pytest.raises(InputError, match="Hz along its horizontal axis"):
        read(text(TEXTS["Tektronix CSV"].replace("Units,S", "Units,Hz")))


def test_noraxon_keeps_its_stated_rate_and_its_activities(text):
    header = '"type";"begin_time";"frequency";"count"\n"record";"0,00000";"2000.4";"200"\n'
    header += '\n"time";"Activity";"Marker";"LT (uV)"\n'
    body = "".join(f"{n / 2000.4:.5f};{'Vowel' * (n == 0)};;{a}\n" for n, a in enumerate(SIGNAL[0]))
    recording = read(text(header + body.replace(".", ",")))
    assert (summary(recording), spans(recording.events)) == ([("LT", 2000.4, "uV", 200)], [(0, 0, "Vowel")])


def test_bitalino_s_four_bit_counter_shows_losses(text):
    device = {"column": ["nSeq", "I1", "I2", "O1", "O2", "A1"], "label": ["A1"], "sampling rate": 1000}
    lines = [f"{n % 16}\t0\t0\t0\t0\t{a:.0f}\n" for n, a in enumerate(SIGNAL[0]) if not 30 <= n < 35]
    header = f"# OpenSignals Text File Format\n# {json.dumps({'20:16': device})}\n# EndOfHeader\n"
    recording = read(text(header + "".join(lines)))
    assert summary(recording) == [("A1", 1000, "ADC counts", 200)]
    assert [(gap.onset_s, gap.duration_s) for gap in recording.gaps] == [(0.03, 0.005)]


@pytest.mark.parametrize(
    "counter", [lambda n: 2 * n % 256, lambda n: (n + 1) // 2 % 101], ids=["Daisy", "Ganglion"]
)
def test_openbci_boards_that_do_not_count_by_one_lose_nothing(text, counter):
    lines = [f"{counter(n)}, {a}, {b}, 1, 2, 0.1, 0.2, 0.3\n" for n, (a, b) in enumerate(SIGNAL.T)]
    with pytest.warns(EchoWarning, match="column 6, column 7, column 8"):
        recording = read(text("%OpenBCI Raw EEG Data\n%Sample Rate = 200.0 Hz\n" + "".join(lines)))
    assert (recording.data().shape, recording.gaps) == ((4, 200), ())


def test_labchart_text_comments_are_events(text):
    lines = TEXTS["LabChart text"].split("\n")
    lines[13] += "\t#* cough "
    assert spans(read(text("\n".join(lines))).events) == [(0.01, 0, "cough")]


def test_poly5_reads_any_slice_from_disk(tmp_path):
    recording = read(makers.poly5(tmp_path / "a.Poly5"))
    assert (summary(recording)[1], str(recording.start)) == (
        ("EMG2", 1000, "uVolt", 200),
        "2024-03-09 14:30:05",
    )
    for span in (slice(63, 65), slice(190, 300), slice(None, None, 7)):
        np.testing.assert_array_equal(recording.channels[1].samples[span], SIGNAL[1, span])


def test_xdf_markers_and_late_streams_are_placed_on_one_clock(tmp_path):
    streams = [
        ("a", 1000, 50 + TIMES, SIGNAL[:1]),
        ("b", 1000, 50.1 + TIMES, SIGNAL[1:]),
        ("cues", 0, [50.15], ["go"]),
    ]
    recording = read(makers.xdf(tmp_path / "a.xdf", streams))
    np.testing.assert_array_equal(recording.channels[1].samples[100:], SIGNAL[1])
    assert spans(recording.events) == [(0.15, 0, "go")]
    assert [(gap.onset_s, gap.duration_s, gap.channel) for gap in recording.gaps] == [(0, 0.1, "b[0]")]


@pytest.mark.parametrize("shape", [(1, 200), (10240, 1)])
def test_matlab_4_is_not_taken_for_acqknowledge(tmp_path, shape):
    path = makers.mat(tmp_path / "a.mat", {"data": np.ones(shape), "fs": 100}, format="4")
    assert read(path).sample_count == max(shape)


@pytest.mark.parametrize("start_s", [0, -0.5])
def test_emgworks_after_a_spreadsheet_cut_its_times_to_three_digits(text, start_s):
    label = "Label: EMG 1->TShift Sampling frequency: 1.925926e+003 Number of points: 25000"
    body = "".join(f"{start_s + n / 1925.926:.2E}\t{n % 7:.2E}\n" for n in range(25_000))
    recording = read(text(f"{label}\t\nX [s]\tEMG 1->TShift [Volts]\n{body}"))
    assert (summary(recording), recording.gaps) == ([("EMG 1->TShift", 1925.926, "Volts", 25_000)], ())


def test_opensignals_counts_with_fractions_are_named(text):
    content = TEXTS["OpenSignals text"].partition("0\t0\t")[0] + rows("{n}\t0\t32.768\t32.{n:03}\t")
    recording, notes = read_noting(text(content))
    assert (recording.channels[0].unit, "thousands separators" in notes) == (None, True)


def test_c3d_points_that_are_left_out_are_named(tmp_path):
    with pytest.warns(EchoWarning, match="left out: chin"):
        read(makers.c3d(tmp_path / "a.c3d"))
