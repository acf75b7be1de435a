import numpy as np
import pytest

from echo_shared.files.edf import read_edf
from echo_shared.quality import FAULTS, QualityMonitor, assess, assess_channel

RATE = 5000
TIME = np.arange(4 * RATE) / RATE
REST = np.random.default_rng(1).normal(0, 3, len(TIME))
SPEECH = REST * np.where(TIME % 2 < 1, 1, 12)


def hum(rms, hz=50.0):
    return rms * np.sqrt(2) * np.sin(2 * np.pi * hz * TIME + 1)


CASES = {
    "ok": SPEECH + hum(2),
    "flat": np.full(len(TIME), 1650.0),
    "detached": REST + hum(1100, 60.05),
    "clipping": np.clip(REST * 500, -1650, 1650),
    "mains": SPEECH + hum(60),
    "noisy": REST * 15,
}


@pytest.mark.parametrize("state", CASES)
def test_each_fault_is_named_alike_in_a_file_and_in_a_stream(state):
    (whole,) = assess(CASES[state], RATE, unit="uV")
    monitor = QualityMonitor(1, RATE, unit="uV")
    usable = [monitor.push(block[None])[0] for block in np.split(CASES[state], 16)]
    assert whole.state == monitor.report()[0].state == state
    assert set(usable) == {whole.usable} == {state in ("ok", "mains", "noisy")}
    assert (whole.remedy is None) == (state not in FAULTS)


@pytest.mark.parametrize(("hum_hz", "other_hz"), [(50.1, 60), (59.9, 50)])
def test_hum_that_the_filter_leaves_is_a_fault_through_speech_too_until_the_mains_is_corrected(
    hum_hz, other_hz
):
    humming = SPEECH + hum(9, hum_hz)
    assert assess(humming, RATE, unit="uV", mains_hz=other_hz)[0].state == "wrong_mains"
    assert assess(humming, RATE, unit="uV", mains_hz=round(hum_hz))[0].usable
    monitor = QualityMonitor(1, RATE, unit="uV", mains_hz=other_hz)
    usable = [monitor.push(block[None])[0] for block in np.split(humming, 16)]
    assert not any(usable)
    assert monitor.report()[0].state == "wrong_mains"
    monitor.set_mains(round(hum_hz))
    assert monitor.push(humming[None, : RATE // 4])[0]


def test_a_brief_hum_at_the_other_frequency_costs_only_its_own_time():
    humming = REST + hum(25) * ((TIME >= 1) & (TIME < 1.5))
    assert assess(humming, RATE, unit="uV", mains_hz=60)[0].state == "ok"
    monitor = QualityMonitor(1, RATE, unit="uV", mains_hz=60)
    usable = [monitor.push(block[None])[0] for block in np.split(humming, 16)]
    assert usable == [True] * 4 + [False] * 2 + [True] * 10


@pytest.mark.parametrize("added", [hum(3), hum(60, 150), hum(60, 100), hum(60, 60) + hum(20)])
def test_weak_hum_a_motors_tone_and_a_lesser_second_hum_are_not_the_wrong_mains(added):
    assert assess(SPEECH + added, RATE, unit="uV", mains_hz=60)[0].usable


def test_levels_match_what_was_mixed_whatever_the_offset_and_drift():
    (found,) = assess(SPEECH + hum(40, 49.9) + 2e4 + 300 * TIME, RATE, unit="uV")
    assert found.noise_floor == pytest.approx(3, rel=0.06)
    assert found.mains_rms == pytest.approx(40, rel=0.03)
    assert found.rms == pytest.approx(SPEECH.std(), rel=0.03)


def test_the_verdict_does_not_depend_on_the_unit():
    signals = np.array(list(CASES.values()))
    assert [found.state for found in assess(signals * 1e-6, RATE, unit="V")] == list(CASES)


def test_without_a_unit_size_alone_condemns_nothing():
    signals = np.array([SPEECH * 1e-9, SPEECH * 1e9, CASES["detached"]])
    assert [found.state for found in assess(signals, RATE)] == ["ok", "ok", "mains"]


def test_hum_from_rail_to_rail_is_a_loose_electrode_in_any_unit():
    assert assess(np.clip(hum(2000) + REST, -1650, 1650), RATE)[0].state == "detached"


def test_a_quiet_signal_of_a_few_codes_is_not_clipping():
    assert assess(np.rint(REST / 6), RATE)[0].state == "ok"


@pytest.mark.parametrize("samples", [[], [1.0], [np.nan] * 2000])
def test_no_signal_is_flat(samples):
    assert assess(np.array(samples), RATE)[0].state == "flat"


def test_missing_samples_and_slow_channels_are_judged_on_what_is_there():
    holed = np.where(TIME < 1.1, np.nan, SPEECH)
    assert assess(holed, RATE, unit="uV")[0].state == assess(REST[:100], 1.0)[0].state == "ok"


def test_a_stream_recovers_with_the_first_good_block_however_short():
    monitor = QualityMonitor(1, RATE, unit="uV")
    assert not monitor.push(CASES["flat"][None, :1250])[0]
    assert monitor.push(REST[None, :1250])[0]
    assert monitor.push(REST[None, 1250:1251])[0]


@pytest.mark.parametrize("folder", ["forearm", "effort", "words", "speech"])
def test_real_recordings_are_usable(reference, folder):
    for path in sorted((reference / "data" / folder).glob("*.?df"))[::5]:
        assert all(assess_channel(channel).usable for channel in read_edf(path).channels), path.name
