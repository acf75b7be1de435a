"""The voice sensor's part of the self-test. It keeps no samples."""

import time
from collections.abc import Callable

import numpy as np

from echo_device.sources.check import Check
from echo_device.sources.voice import VoiceSource
from echo_shared.protocol.voice import FRAME_S
from echo_shared.voice import VoiceAnalyser, VoiceFrames
from echo_shared.voice.frames import SensorFault

_STEP_S = 0.1
_MIN_VOICE_S = 0.3
_MIN_HEADROOM_DB = 15.0
_MIN_ABOVE_NOISE_DB = 20.0
_MAX_VOICED_SHARE = 0.9


def check_voice(
    source: VoiceSource, seconds: float, wait: Callable[[float], None] = time.sleep
) -> list[Check]:
    """Listen while the wearer hums for a part of the time.

    Args:
        source: The sensor, which is stopped afterwards.
        seconds: How long to listen.
        wait: Lets so many seconds pass.

    Returns:
        Whether samples come, whether they are a live signal, and whether it hears a voice.
    """
    analyser, parts = VoiceAnalyser(source.rate_hz), []
    for step in range(round(seconds / _STEP_S)):
        sound = source.read(step * _STEP_S, (step + 1) * _STEP_S)
        if source.problem:
            break
        if sound is not None:
            parts.append(analyser.push(sound.samples))
        wait(_STEP_S)
    source.stop()
    if not parts or (source.problem and source.kind == "alsa"):
        problem = source.problem or "The voice sensor gave no samples."
        return [Check("voice sensor", "fail", problem, "Check its plug, and voice_device.")]
    frames = VoiceFrames.joined([*parts, analyser.finish()])
    capture = Check("voice sensor", "pass", f"{len(frames) * FRAME_S:.1f} s at {source.rate_hz:g} Hz")
    signal = _check_signal(frames)
    return [capture, signal] if signal.status == "fail" else [capture, signal, _check_contact(frames)]


def _check_signal(frames: VoiceFrames) -> Check:
    name = "voice signal"
    if np.mean(np.isnan(frames.level_db)) > 0.5:
        remedy = "Unmute it with alsamixer. On the I2S connector, check the data wire and the left channel."
        return Check(name, "fail", "the samples are constant", remedy)
    if np.mean(frames.fault == SensorFault.CLIPPED) > 0.05:
        return Check(name, "fail", "the samples are clipped", "Lower the sensor's gain with alsamixer.")
    return Check(name, "pass", f"noise floor {np.nanpercentile(frames.level_db, 5):.0f} dB re full scale")


def _check_contact(frames: VoiceFrames) -> Check:
    name, voiced = "voice contact", frames.voiced
    if voiced.sum() * FRAME_S < _MIN_VOICE_S:
        return Check(name, "warn", "no voice was heard", "Tape the sensor to the neck, and hum when asked.")
    level_db = float(np.median(frames.level_db[voiced]))
    detail = f"{np.median(frames.f0_hz[voiced]):.0f} Hz at {level_db:.0f} dB re full scale"
    if level_db > -_MIN_HEADROOM_DB:
        return Check(name, "warn", detail, "A loud voice will clip. Lower the sensor's gain with alsamixer.")
    if voiced.mean() > _MAX_VOICED_SHARE:
        return Check(name, "warn", f"{detail}, without a break", "If nobody hummed, move away from chargers.")
    above_db = level_db - float(np.nanpercentile(frames.level_db, 5))
    detail += f", {above_db:.0f} dB above the noise"
    if above_db < _MIN_ABOVE_NOISE_DB:
        return Check(name, "warn", detail, "Tape the sensor flat on bare skin, or raise its gain.")
    return Check(name, "pass", detail)
