"""Results as a notebook user meets them, and figures that never draw chance as a finding."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

from echo_host.analyses import Study, Trial, coherence, grid, network
from echo_host.analyses.coherence.example import simulate as simulate_pair
from echo_host.analyses.coherence.measures import band_mean_limit
from echo_host.analyses.network.chance import chance
from echo_host.analyses.network.example import simulate
from echo_host.analyses.plots import CHANCE_GREY
from echo_host.formats import read
from echo_host.reporting.folder import ResultFolder
from echo_shared.errors import InputError
from echo_shared.recording import Recording
from echo_shared.spectral import BETA_BAND_HZ, BETA_WINDOW_S, Windows, cross_spectra, rectify

pytestmark = pytest.mark.filterwarnings("ignore::echo_shared.errors.EchoWarning")
ANALYSES = {"network": (network, "adjacency"), "coherence": (coherence, "beta"), "grid": (grid, "rms")}


def words(figure):
    texts = figure.findobj(lambda artist: hasattr(artist, "get_text"))
    return " ".join(" ".join(text.get_text().split()) for text in texts)


def recording(samples, rate_hz=1000):
    return Recording.from_array(samples, rate_hz, unit="uV")


@pytest.mark.parametrize("name", ANALYSES)
def test_a_path_gives_what_its_recording_gives_and_the_result_shows_itself(name, save, manifest, rng):
    analysis, key = ANALYSES[name]
    path = save("x", rng.normal(size=(3, 9900)), 1100, names=["<b>", "B", "C"])
    found = analysis.analyse(str(path), reading={"channels": [1, 3]})
    np.testing.assert_array_equal(
        getattr(found, key), getattr(analysis.analyse(read(path).select(["<b>", "C"])), key)
    )
    study = analysis.analyse_study(manifest("subject,file,channels", [("S1", path.name, "1|3")]))
    for result in (found, study):
        assert "\n" not in repr(result)
        assert len(repr(result)) < 110
        assert "<table>" in result._repr_html_()
        assert len(result.to_dataframe()) > 0
        assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert "&lt;b&gt;" in found._repr_html_()
    for ask in (found.plot, found.to_dataframe):
        with pytest.raises(InputError, match=r"'pie'\. It has: "):
            ask("pie")


def test_a_data_frame_holds_the_results_numbers(rng):
    found = network.analyse(recording(np.vstack([rng.normal(size=(2, 9000)), np.zeros(9000)])))
    np.testing.assert_array_equal(found.to_dataframe()["degree"], found.degree)
    assert found.to_dataframe("edges")["coherence"][0] == found.adjacency[0, 1]


@pytest.mark.parametrize("name", ANALYSES)
def test_a_clock_a_counter_or_a_trigger_is_analysed_only_if_it_is_asked_for(
    name, host, manifest, rng, tmp_path
):
    analysis, _ = ANALYSES[name]
    count = np.arange(9900)
    columns = [count / 1100, count % 256, *rng.normal(0, 20, (2, len(count))), count // 1100 % 2]
    np.savetxt(
        tmp_path / "x.csv",
        np.transpose(columns),
        delimiter=",",
        comments="",
        header="Time (s),Counter,left,right,Trigger",
    )
    found = analysis.analyse(tmp_path / "x.csv")
    assert found.channels == ("left", "right")
    assert any("Trigger" in note for note in found.notes)
    (trial,) = analysis.analyse_study(manifest("subject,file", [("S1", "x.csv")])).trials.values()
    assert trial.channels == ("left", "right")
    assert host(name, tmp_path / "x.csv", "--channels", "left,Trigger", "--json").json["channels"] == [
        "left",
        "Trigger",
    ]


def test_only_edges_above_the_limit_have_a_colour_and_the_scale_marks_that_limit(rng):
    found = network.analyse(recording(simulate(rng, np.array([0.9, 0.9, 0.9, 0, 0, 0]), 12, 1000)))
    figure = found.plot()
    drawing, scale = figure.axes
    (lines,) = drawing.findobj(LineCollection)
    coloured = np.any(lines.get_colors() != to_rgba(CHANCE_GREY), axis=1)
    assert (
        3 <= coloured.sum() == np.sum(np.triu(found.adjacency) > found.chance_edge_limit) < len(coloured) / 2
    )
    widths = np.array(lines.get_linewidths())
    assert widths.max() > 5 * widths[~coloured].max()
    assert scale.findobj(LineCollection)[-1].get_segments()[0][0, 1] == found.chance_edge_limit
    assert "within chance" in words(figure)


def test_one_in_twenty_edges_of_a_median_network_of_noise_passes_its_limit(rng):
    subjects = [
        [network.analyse(recording(rng.normal(size=(40, 4000)), 500)) for _ in range(2)] for _ in range(3)
    ]
    edges = np.median([np.median([trial.adjacency for trial in own], axis=0) for own in subjects], axis=0)
    limit = chance(tuple(tuple(trial.estimate for trial in own) for own in subjects)).edge_limit
    assert np.mean(edges[np.triu_indices(40, 1)] > limit) == pytest.approx(0.05, abs=0.025)


def test_okeeffes_figure_6_compares_the_highest_task_of_each_family(save, rng):
    shares = {"soft": ("vowel", 0.0), "loud": ("vowel", 0.5), "glide": ("single", 0.9)}
    trials = [
        Trial(
            f"S{n}",
            save(f"{n}{task}", simulate(rng, np.full(3, share), 8, 500), 500),
            task=task,
            family=family,
        )
        for n in range(6)
        for task, (family, share) in shares.items()
    ]
    study = network.analyse_study(Study(trials))
    test = study.family_tests[0]
    assert (test.measure, test.first, test.second, test.significant) == ("degree", "loud", "glide", True)
    figure = study.plot("families")
    assert [tick.get_text() for tick in figure.axes[0].get_xticklabels()] == ["loud", "glide"]
    assert "picked as the highest" in words(figure)


@pytest.mark.parametrize("duration_s", [2.1, 7, 30])
def test_one_in_twenty_independent_pairs_passes_the_limit_of_the_band_mean(rng, duration_s):
    windows = Windows.of(250, BETA_WINDOW_S)
    spectra = cross_spectra(rectify(rng.normal(size=(120, round(250 * duration_s)))), windows, BETA_BAND_HZ)
    betas = spectra.coherence.mean(axis=0)[np.triu_indices(120, 1)]
    limit = band_mean_limit(windows, BETA_BAND_HZ, spectra.effective_segments, 0.05)
    assert np.mean(betas > limit) == pytest.approx(0.05, abs=0.015)


def test_a_real_value_at_chance_is_not_compared_with_patients(reference, tmp_path, monkeypatch):
    monkeypatch.setattr(
        ResultFolder, "figure", lambda out, _name, _figure, caption, _caveat: out.report.paragraph(caption)
    )
    stem = reference / "data/speech/sub-004_sentence-0004"
    (emg,), (audio,) = (stem.parent.glob(f"{stem.name}_{kind}.*") for kind in ("emg", "audio"))
    found = coherence.analyse(emg, coherence.Settings(mains_hz=50), audio=audio, reading={"channels": [1, 6]})
    assert (found.beta < found.chance_beta, found.above_chance) == (True, False)
    assert np.isnan([group.z for group in found.references]).all()
    report = coherence.write_results(found, tmp_path).read_text()
    for text in (words(found.plot("context")), coherence.summary(found), report):
        assert ("nodules" in text, "within chance" in text) == (False, True)


def test_a_value_above_chance_gets_the_papers_groups_with_their_caveats_and_the_warnings(rng):
    samples = simulate_pair(rng, 0.3, 20)
    found = coherence.analyse(recording(samples))
    assert ("nodules" in words(found.plot("context")), "not a diagnosis" in words(found.plot("context"))) == (
        True,
        True,
    )
    other_band = coherence.analyse(recording(samples), coherence.Settings(band_hz=(20, 40)))
    assert "nodules" not in words(other_band.plot("context"))
    leaking = coherence.analyse(recording(samples + samples[::-1] / 2))
    assert "Crosstalk is likely" in words(leaking.plot("context"))


def test_stepps_figure_2_has_20_s_of_each_signal(rng):
    samples = simulate_pair(rng, 0.3, 30)
    samples[1, 12_000] = 40
    outline = coherence.analyse(recording(samples), span_s=(5, None)).outline
    assert outline.times_s[[0, -1]] == pytest.approx([5, 25], abs=0.01)
    assert (outline.high[1].max(), outline.times_s[outline.high[1].argmax()]) == pytest.approx(
        (40, 12), abs=0.01
    )


def test_a_grid_of_noise_says_so_and_leaves_its_correlations_without_colour(rng, tmp_path):
    rows = "".join(f"{n + 1},{n // 8 + 1},{n % 8 + 1}\n" for n in range(64))
    (tmp_path / "layout.csv").write_text(f"name,row,column\n{rows}")
    times_s = np.arange(8 * 4000) / 4000
    voice = recording(np.sin(2 * np.pi * (120 + 6 * times_s) * times_s) * (times_s > 1), 4000)
    found = grid.analyse(
        recording(rng.normal(size=(64, 8800)), 1100), layout=tmp_path / "layout.csv", audio=voice
    )
    np.testing.assert_array_equal(
        np.abs(found.correlation) > found.chance_limit("correlation"), found.correlation_p < 0.05
    )
    cells = found.plot("correlation_maps").axes[0].images[0].get_array()
    assert np.any(cells != 1, axis=2).sum() == np.sum(found.correlation_p < 0.05) < 10
    assert "noise alone" in words(found.plot("sheet_1_grid"))
