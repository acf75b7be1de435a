import numpy as np
import pytest
import soundfile
from scipy import signal

from echo_host.analyses import coherence
from echo_host.analyses.coherence.example import simulate
from echo_shared.errors import EchoWarning, InputError
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.recording import Annotation, Recording


def analyse(samples, rate_hz=1000, **details):
    return coherence.analyse(Recording.from_array(samples, rate_hz, unit="uV"), **details)


@pytest.fixture
def session(rng):
    """Ten seconds of rest, twenty of speech at 8 and 4 times its level, and ten of rest."""
    quiet = rng.normal(size=(2, 2, 10_000))
    return np.hstack([quiet[0], [[8], [4]] * simulate(rng, 0.3, 20), quiet[1]])


@pytest.mark.parametrize("duration_s", [31, 130])
def test_the_result_equals_the_papers_steps_in_scipy(rng, duration_s):
    samples = simulate(rng, 0.3, duration_s, 2500)
    rectified = np.abs(samples) - np.abs(samples).mean(axis=1, keepdims=True)
    hz, expected = signal.coherence(
        *rectified, 2500, signal.windows.hamming(2048), noverlap=1024, detrend=False
    )
    found, band = analyse(samples, 2500), expected[(hz >= 15) & (hz <= 35)]
    np.testing.assert_allclose(found.coherence, expected[hz <= 450], rtol=0, atol=1e-9)
    assert found.beta == pytest.approx(band.mean(), abs=1e-9)
    assert found.beta_atanh == pytest.approx(np.arctanh(np.sqrt(band)).mean(), abs=1e-9)
    assert found.segments == duration_s * 2500 // 1024 - 1
    assert found.limit == pytest.approx(1 - 0.05 ** (1 / (found.segments - 1)))
    assert found.limit < found.limit_effective


@pytest.mark.parametrize("planted", [0, 0.14, 0.26, 0.5])
def test_a_known_coherence_comes_back_inside_its_intervals(rng, planted):
    found = analyse(simulate(rng, planted, 300))
    band = (found.frequencies_hz > 13) & (found.frequencies_hz < 42)
    assert found.beta == pytest.approx(planted, abs=0.02)
    assert np.mean((found.coherence_low[band] <= planted) & (planted <= found.coherence_high[band])) > 0.85
    assert not found.crosstalk.likely


def test_independent_signals_give_the_chance_level_and_pass_the_limit_one_time_in_twenty(rng):
    results = [analyse(rng.normal(size=(2, 15_000))) for _ in range(12)]
    bins = np.array([result.coherence[2:] for result in results])
    assert bins.mean() == pytest.approx(results[0].chance_beta, rel=0.05)
    assert np.mean(bins > results[0].limit_effective) == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize(("on_s", "period_s"), [(2, 4), (3, 10)])
def test_bursts_that_coincide_raise_the_chance_level_and_do_not_hide_common_drive(rng, on_s, period_s):
    envelope = 0.1 + (np.arange(30_000) / 1000 % period_s < on_s)
    results = [analyse(envelope * rng.normal(size=(2, 30_000))) for _ in range(40)]
    assert sum(result.above_chance for result in results) <= 6
    stated = np.mean([result.chance_beta for result in results])
    assert np.mean([result.beta for result in results]) == pytest.approx(stated, rel=0.15)
    bins = np.array([result.coherence[12:] > result.limit_effective for result in results])
    assert bins.mean() == pytest.approx(0.05, abs=0.02)
    assert analyse(envelope * simulate(rng, 0.26, 30)).above_chance


def test_a_knock_on_both_channels_is_not_compared_with_the_papers_groups(rng):
    samples = rng.normal(size=(2, 60_000))
    samples[:, 30_000] += 10_000
    with pytest.warns(EchoWarning) as caught:
        found = analyse(samples)
    assert any("same moment" in str(warning.message) for warning in caught)
    assert not found.above_chance
    assert np.isnan(found.references[0].z)


def test_mild_hum_on_a_small_offset_is_filtered_only_if_the_band_holds_the_mains(rng):
    samples = rng.normal(size=(2, 60_000)) + 0.3 + 0.4 * np.sin(2 * np.pi * 60 * np.arange(60_000) / 1000)
    assert not analyse(samples).filtered
    with pytest.warns(EchoWarning):
        found = analyse(samples, settings=coherence.Settings(band_hz=(35, 70)))
    assert found.filtered
    assert found.beta == pytest.approx(found.chance_beta, rel=0.5)


def test_phase_is_positive_when_the_second_channel_leads(rng):
    samples = simulate(rng, 0.5, 60)
    found = analyse(np.array([samples[0, :-5], samples[1, 5:]]))
    assert found.beta_phase_rad == pytest.approx(2 * np.pi * 25 * 0.005, abs=0.08)


@pytest.mark.parametrize("sign", [1, -1])
def test_crosstalk_is_flagged_but_a_delayed_copy_is_not(rng, sign):
    first, second = rng.normal(size=(2, 20_000))
    with pytest.warns(EchoWarning, match="Crosstalk is likely"):
        assert analyse([first, second + sign * 0.5 * first]).crosstalk.coherence == pytest.approx(
            0.2, abs=0.03
        )
    assert not analyse([first, second + sign * 0.5 * np.roll(first, 7)]).crosstalk.likely


def test_offset_and_hum_are_filtered_out_before_they_are_rectified(rng):
    samples = simulate(rng, 0.3, 60)
    raw = samples + [[5000], [-300]] + 20 * np.sin(2 * np.pi * 60 * np.arange(60_000) / 1000)
    with pytest.warns(EchoWarning, match="first high-passed"):
        filtered = analyse(raw).beta
    assert filtered == pytest.approx(
        analyse(samples, settings=coherence.Settings(filter="on")).beta, abs=1e-4
    )
    # The filter also takes a tenth of this white signal's band, and some of the modulation with it.
    assert 0.8 < filtered / analyse(samples).beta < 1
    with pytest.warns(EchoWarning, match="not filtered"):
        assert analyse(raw, settings=coherence.Settings(filter="off")).beta < 0.05


def test_speech_is_padded_by_a_second_and_gives_the_snr(session):
    found = analyse(session, speech=[Annotation(10, 9, "read"), Annotation(20, 10, "read")])
    assert found.spans_s.tolist() == [[9, 31]]
    assert found.beta == analyse(session[:, 9000:31_000]).beta
    np.testing.assert_allclose(found.snr, [8.2, 4.1], rtol=0.03)
    assert np.isnan(analyse(session).snr).all()


def test_speech_and_rest_come_from_files_names_audio_or_a_recording(host, save, session, rng, tmp_path):
    path = save("x", session, 1000, events=[Annotation(10, 20, "Read"), Annotation(0, 8, "quiet")])
    (tmp_path / "labels.tsv").write_text(
        "onset\tduration\ttrial_type\n0\t8\trest\n10\t20\tread\n35\t1\tcough\n"
    )
    voice = np.repeat([0.001, 0.2, 0.2, 0.001], 40_000) * rng.normal(size=160_000)
    soundfile.write(tmp_path / "voice.wav", voice, 4000)
    for flags in (
        ("--speech", tmp_path / "labels.tsv"),
        ("--speech", "read", "--rest", "quiet"),
        ("--speech", "read", "--rest", tmp_path / "labels.tsv"),
        ("--audio", tmp_path / "voice.wav", "--rest", save("rest", session[:, :9000], 1000)),
    ):
        found = host("coherence", path, *flags, "--json").json
        np.testing.assert_allclose(found["spans_s"], [[9, 31]], atol=0.03)
        np.testing.assert_allclose(found["snr"], [8.2, 4.1], rtol=0.03)
    assert "neither a file nor among the labels" in host("coherence", path, "--speech", "gone.tsv").error
    soundfile.write(tmp_path / "voice.wav", voice[:140_000], 4000)
    assert (
        "audio lasts 35.00 s and the sEMG 40.00 s"
        in host("coherence", path, "--audio", tmp_path / "voice.wav").err
    )


def test_a_gap_is_skipped_with_a_warning(session):
    session[1, 15_000:16_000] = np.nan
    with pytest.warns(EchoWarning, match=r"1 gap.* on ch2"):
        assert analyse(session, span_s=(10, 30)).spans_s.tolist() == [[10, 15], [16, 30]]
    session[1, ::800] = np.nan
    with pytest.raises(InputError, match="Gaps leave too short a signal: 0 whole windows"):
        analyse(session)


@pytest.mark.parametrize(
    ("gains", "count", "rate_hz", "message"),
    [
        ([1, 1], 1200, 1000, "too short: it holds 1 whole"),
        ([1, 1], 3, 1000, "too short: it holds 0 whole"),
        ([1, 0], 9000, 1000, "ch2 is flat"),
        ([1, 1], 3000, 60, "60 Hz is too low"),
        ([1, 1, 1], 9000, 1000, "--channels"),
    ],
)
def test_what_cannot_be_analysed_is_refused(host, save, rng, gains, count, rate_hz, message):
    samples = np.array(gains)[:, None] * rng.normal(size=(len(gains), count))
    assert message in host("coherence", save("x", samples, rate_hz)).error


def test_the_wearables_channels_default_to_the_strap_muscles_and_get_context(host, save, rng, tmp_path):
    samples = np.vstack([rng.normal(size=(2, 9000)), simulate(rng, 0.3, 9)])
    path = save("x", samples, 1000, names=NECK_CHANNELS)
    found = host("coherence", path, "-o", tmp_path / "out", "--json").json
    assert found["channels"] == ["infrahyoid_left", "infrahyoid_right"]
    assert found["references"][0]["z"] == pytest.approx((found["beta"] - 0.26) / 0.16)
    assert "not a diagnosis" in (tmp_path / "out/report.html").read_text()


def test_real_unfiltered_channels_with_one_reference_are_filtered_and_flagged(host, reference):
    stem = reference / "data/words/sub-01_run-1"
    flags = ("--channels", "larynx,chin", "--speech", f"{stem}_events.tsv", "--json")
    found = host("coherence", f"{stem}_emg.bdf", *flags).json
    assert found["filtered"]
    assert found["crosstalk"]["likely"]
    assert found["beta"] > 10 * found["limit"]
