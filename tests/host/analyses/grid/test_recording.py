import numpy as np
import pytest
import soundfile
from PIL import Image
from scipy import signal

from echo_host.analyses import grid
from echo_host.analyses.grid.example import VOWELS, simulate
from echo_host.analyses.grid.map_figures import correlation_maps_figure
from echo_host.analyses.grid.tables import TITLES
from echo_shared.errors import EchoWarning
from echo_shared.recording import Recording


@pytest.fixture(scope="module")
def rising():
    emg, audio = simulate(np.random.default_rng(0), VOWELS["a"])
    with pytest.warns(EchoWarning, match="left out of maps"):
        return grid.analyse(emg, audio=audio), audio


@pytest.fixture
def small(tmp_path):
    """The layout of a 3 x 4 grid of the channels 1 to 12."""
    rows = "".join(f"ch{n + 1}\t{n // 4}\t{n % 4}\n" for n in range(12))
    (tmp_path / "layout.tsv").write_text(f"name\trow\tcolumn\n{rows}")
    return tmp_path / "layout.tsv"


def test_eqs_4_and_5_equal_the_papers_steps_in_scipy(rng):
    samples = rng.normal(size=(2, 2048 * 20)) * np.linspace(1, 3, 2048 * 20) + 100
    filtered = signal.sosfiltfilt(signal.butter(3, (10, 500), "bandpass", fs=2048, output="sos"), samples)
    for hz in range(50, 501, 50):
        filtered = signal.sosfiltfilt(
            signal.butter(3, (hz - 1, hz + 1), "bandstop", fs=2048, output="sos"), filtered
        )
    expected = np.sqrt(np.mean(filtered.reshape(2, 80, 512) ** 2, axis=2)).T
    found = grid.analyse(Recording.from_array(samples, 2048), grid.Settings(mains_hz=50))
    np.testing.assert_allclose(found.rms[24:-24], expected[24:-24], rtol=1e-7)
    np.testing.assert_allclose(found.rms, expected, rtol=0.08)
    np.testing.assert_allclose(found.nrms, (found.rms - found.rms.min(axis=0)) / np.ptp(found.rms, axis=0))
    assert found.correlation is None


def test_eq_2_halves_the_audios_power_and_is_not_f0(rising):
    found, audio = rising
    hz, power = signal.periodogram(audio.data()[0].reshape(32, -1), 16_000, signal.windows.hamming(4000))
    expected = hz[np.argmax(np.cumsum(power, axis=1) >= power.sum(axis=1, keepdims=True) / 2, axis=1)]
    np.testing.assert_allclose(found.voice.median_frequency_hz, expected, atol=2.01)
    np.testing.assert_allclose(found.correlation[0], np.corrcoef(found.nmf, found.nrms[:, 0])[0, 1])
    assert np.flatnonzero(found.voice.phonated).tolist() == list(range(8, 24))
    np.testing.assert_allclose(np.diff(np.log2(found.voice.f0_hz[8:24])), 1 / 16, atol=0.01)
    assert np.nanmin(found.voice.median_frequency_hz / found.voice.f0_hz) > 2


def test_shared_silence_alone_gives_the_papers_correlation_but_no_phonated_one(rising, rng):
    # One trial has 16 phonated frames, so its r scatters by 0.26 about 0; the mean of eight, by 0.09.
    trials = [simulate(rng, VOWELS["schwa"]) for _ in range(8)]
    unrelated = [grid.analyse(emg.select(["A1", "G7"]), audio=audio) for emg, audio in trials]
    assert min(result.mean_correlation for result in unrelated) > 0.87
    assert abs(np.mean([result.mean_correlation_phonated for result in unrelated])) < 0.25
    assert abs(np.mean([result.mean_correlation_f0 for result in unrelated])) < 0.25
    assert min(rising[0].mean_correlation_phonated, rising[0].mean_correlation_f0) > 0.9


def test_planted_onsets_asymmetry_and_bad_channels_are_found(rising):
    found, _ = rising
    face, neck = found.regions
    assert found.onset_order == ("neck", "face")
    assert (face.onset_s, neck.onset_s, found.voice.onset_s) == pytest.approx((2, 1.7, 2), abs=0.051)
    assert (face.asymmetry, neck.asymmetry) == pytest.approx((0, -1 / 9), abs=0.02)
    assert {bad.channel: bad.reason for bad in found.bad_channels} == {"B8": "noisy", "G3": "flat"}


def test_each_kind_of_bad_channel_is_named_and_a_working_muscle_is_not(host, save, rng, small):
    samples = rng.normal(size=(12, 11_000))
    samples[0], samples[3], samples[5] = 2.5, samples[3] * 0.05, samples[5].clip(-0.8, 0.8)
    samples[8, 1000:], samples[11] = np.nan, samples[11] * 6
    samples[9, 4000:7000] *= 20
    path = save("x", samples, 1100)
    found = host("grid", path, "--layout", small, "--bad", "2", "--json").json
    assert {bad["channel"]: bad["reason"] for bad in found["bad_channels"]} == {
        "ch1": "flat",
        "ch2": "marked as bad",
        "ch4": "weak",
        "ch6": "clipping",
        "ch9": "mostly missing",
        "ch12": "noisy",
    }
    assert {frame[0] for frame in found["rms"]} == {None}
    assert found["regions"][0]["channels"] == 6
    assert (
        host("grid", path, "--layout", small, "--keep-suspect", "--json").json["regions"][0]["channels"] == 11
    )


def test_a_gap_blanks_only_the_frames_and_channel_that_it_meets(rng):
    samples = rng.normal(size=(2, 2048 * 3))
    samples[1, 1500:1540] = np.nan
    with pytest.warns(EchoWarning, match=r"1 gap.* on ch2"):
        found = grid.analyse(Recording.from_array(samples, 2048))
    assert np.argwhere(np.isnan(found.rms)).tolist() == [[2, 1], [3, 1]]


def test_audio_of_another_length_is_compared_where_both_exist(host, save, rng, tmp_path):
    path, sound = save("x", rng.normal(size=(2, 4400)), 1100), tmp_path / "x.wav"
    soundfile.write(sound, rng.normal(0, 0.1, 16_000), 8000)
    ran = host("grid", path, "--audio", sound, "--json")
    assert "audio lasts 2.00 s and the sEMG 4.00 s" in ran.err
    assert [value is None for value in ran.json["nmf"]] == [False] * 8 + [True] * 8
    soundfile.write(sound, np.zeros(32_000), 8000)
    silent = host("grid", path, "--audio", sound, "--json")
    assert silent.json["correlation"] == [None, None]
    assert "silent" in silent.err
    soundfile.write(sound, rng.normal(0, 0.1, 240), 8000)
    assert "audio is too short" in host("grid", path, "--audio", sound).error


@pytest.mark.parametrize(
    ("gain", "count", "rate_hz", "message"),
    [(1, 300, 1100, "too short"), (0, 5000, 1100, "Every channel"), (1, 500, 30, "30 Hz is too low")],
)
def test_what_cannot_be_analysed_is_refused(host, save, rng, gain, count, rate_hz, message):
    assert message in host("grid", save("x", gain * rng.normal(size=(2, count)), rate_hz)).error


@pytest.mark.slow
def test_the_command_writes_a_sheet_an_animation_and_tidy_tables(host, save, rng, small, rising, tmp_path):
    soundfile.write(tmp_path / "x.wav", rising[1].data()[0], 16_000)
    path, out = save("x", rng.normal(size=(12, 8800)), 1100), tmp_path / "out"
    found = host(
        "grid", path, "--layout", small, "--audio", tmp_path / "x.wav", "--start", 1, "-o", out, "--json"
    ).json
    assert (np.shape(found["rms"]), found["times_s"][0], found["voice"]["phonated"].index(True)) == (
        (28, 12),
        1,
        4,
    )
    with Image.open(out / "figures/animation.gif") as animation:
        assert animation.n_frames == 28
    assert (out / "figures/sheet_1_grid.svg").is_file()
    assert len((out / "frames.csv").read_text().splitlines()) == 1 + 28 * 12


@pytest.mark.slow
def test_the_example_gives_its_known_answer_as_the_papers_table(host, tmp_path):
    result = host("grid", "--example", "-o", tmp_path, "--json").json
    table = {(row["measure"], row["task"]): row for row in result["table"]}
    assert [key for key, row in table.items() if row["p"] > 0.05] == [
        ("correlation_phonated", "schwa"),
        ("correlation_f0", "schwa"),
    ]
    cells = [
        cell["mean"] for cell in result["subjects"] if (cell["measure"], cell["task"]) == ("correlation", "a")
    ]
    assert (table["correlation", "a"]["mean"], table["correlation", "a"]["sd"]) == pytest.approx(
        (np.mean(cells), np.std(cells, ddof=1))
    )
    delays_s = [row["delay_s"] for row in result["regions"] if row["region"] == "neck"]
    assert delays_s == pytest.approx([-0.3, 0.3, 0], abs=0.03)


def test_a_real_grid_is_quiet_until_its_first_gesture(host, reference):
    folder = reference / "data/grid"
    found = host("grid", folder / "sub-01_emg.edf", "--layout", folder / "layout.tsv", "--json").json
    assert np.shape(found["rms"]) == (112, 64)
    assert found["regions"][0]["onset_s"] == pytest.approx(5.2, abs=0.3)


@pytest.mark.slow
def test_real_speech_is_correlated_with_the_audio_beside_it(host, reference):
    result = host("grid", reference / "data/speech", "--mains", 50, "--json").json
    cells = [cell for cell in result["subjects"] if cell["measure"] == "correlation"]
    assert [cell["trials"] for cell in cells] == [8] * 4
    assert all(row["subjects"] == 4 for row in result["table"])


def test_the_titles_of_a_small_grids_correlation_maps_keep_clear_of_the_colour_bar(rng, tmp_path):
    rows = "".join(f"{n + 1},neck,{n // 4 + 1},{n % 4 + 1}\n" for n in range(16))
    (tmp_path / "layout.csv").write_text(f"name,region,row,column\n{rows}")
    recording = Recording.from_array(rng.normal(size=(16, 2200)), 1100)
    places = grid.analyse(recording, layout=grid.read_layout(tmp_path / "layout.csv")).places
    values = dict.fromkeys(TITLES.values(), rng.uniform(-1, 1, 16))
    figure = correlation_maps_figure(places, values, dict.fromkeys(values, 0.3))
    figure.draw_without_rendering()
    *panels, bar = figure.axes
    assert max(panel.title.get_window_extent().x1 for panel in panels) < bar.get_window_extent().x0
