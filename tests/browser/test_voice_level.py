"""The guided calibration of the voice's level, with a wearable that runs in real time."""

import subprocess
import sys

import numpy as np
import pytest
import soundfile

from tests.alsa import RATE_HZ, vowel
from tests.studies import ZONE, serving

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voice")
    # Vowels of 2 s, each 6 dB softer than the last, over and over.
    steps = [np.r_[vowel(2, rms=0.2 / 2**step), np.zeros(RATE_HZ)] for step in range(5)]
    samples = np.tile(np.concatenate(steps), 40)
    soundfile.write(
        folder / "vowels.wav", samples + np.random.default_rng(0).normal(0, 1e-4, len(samples)), RATE_HZ
    )
    with serving(folder / "data") as served:
        served.call("POST", "/wearers", {"pseudonym": "T01", "time_zone": ZONE})
        served.call("POST", "/wearers/T01/assignments", {"device": "echo-01"})
        flags = ["--device-id=echo-01", f"--state={folder / 'state'}", f"--broker={served.hub.access.url}"]
        flags += ["--simulate=600", "--script=rest", "--rate=1000", f"--replay-voice={folder / 'vowels.wav'}"]
        with subprocess.Popen([sys.executable, "-m", "echo_device", "run", *flags]) as device:
            try:
                served.online("echo-01")
                yield served
            finally:
                device.terminate()


def test_five_vowels_calibrate_the_level_and_the_calibration_is_removed(page, expect, site):
    page.goto("/wearers/T01/fit")
    expect(page.locator("#voice-level")).to_contain_text("relative")
    for loudness in ("Very loud", "Loud", "Comfortable", "Soft", "Very soft"):
        page.get_by_label(f"Listen to the {loudness.lower()} vowel").click()
        sensor = page.get_by_label(f"{loudness}: sensor (dB)", exact=True)
        expect(sensor).not_to_have_value("")
        reading_db = 1.2 * float(sensor.input_value()) + 110
        page.get_by_label(f"{loudness}: meter (dB)", exact=True).fill(f"{reading_db:.2f}")
    page.get_by_label("Vocal folds").select_option("female")
    page.get_by_role("button", name="Calibrate the level").click()
    expect(page.locator("#voice-level")).to_contain_text("dB SPL")
    expect(page.locator("#voice-reading")).to_contain_text("SPL")

    for answer, level in (("dismiss", "dB SPL"), ("accept", "relative")):
        page.once("dialog", lambda dialog, answer=answer: getattr(dialog, answer)())
        page.get_by_role("button", name="Remove the calibration").click()
        expect(page.locator("#voice-level")).to_contain_text(level)
        assert site.online("echo-01")["voice_calibrated"] == (answer == "dismiss")
    expect(page.locator("#voice-reading")).to_contain_text("relative")
    expect(page.get_by_role("button", name="Remove the calibration")).to_have_count(0)
