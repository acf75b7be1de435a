"""Calibrates a sensor's level against a sound level meter, on vowels from loud to soft (Švec et al. 2005)."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import msgspec
import numpy as np

from echo_shared.errors import InputError
from echo_shared.files.atomic import write_atomically
from echo_shared.files.samples import runs
from echo_shared.jsontext import plain, to_json
from echo_shared.protocol.commands import Live
from echo_shared.protocol.voice import (
    FRAME_S,
    LIVE_S,
    SPL_DISTANCE_M,
    LevelCalibration,
    VocalFolds,
    VoiceLive,
)
from echo_shared.voice import VoiceFrames

FILE_VERSION = 1
STEPS = ("very loud", "loud", "comfortable", "soft", "very soft")
MIN_STEPS = 4
MIN_RANGE_DB = 10.0
MAX_ERROR_DB = 3.0
SLOPES = (0.4, 3.0)
READINGS_DB = (30.0, 130.0)
DISTANCES_M = (0.05, 2.0)
_MIN_VOWEL_S = 1.0
_MAX_BREAK_S = 0.1
_STEADY_SHARE = 0.9
_POLL_S = 0.25


def fit_calibration(
    levels_db: Sequence[float],
    readings_db: Sequence[float],
    *,
    distance_m: float = SPL_DISTANCE_M,
    folds: VocalFolds | None = None,
) -> LevelCalibration:
    """Fit the line from the sensor's level to sound pressure level. A poor fit is refused.

    Args:
        levels_db: The sensor's level in each of at least four vowels, in dB re full scale.
        readings_db: What the meter read in each, C-weighted or unweighted.
        distance_m: How far the meter was from the lips.
        folds: `female` or `male`, for the distance dose.

    Returns:
        The calibration, which gives dB SPL at 30 cm.
    """
    _check_readings(levels_db, readings_db, distance_m)
    spl_db = np.add(readings_db, 20 * math.log10(distance_m / SPL_DISTANCE_M))
    slope, intercept_db = statistics.linear_regression(levels_db, spl_db.tolist())
    misses_db = spl_db - (slope * np.array(levels_db) + intercept_db)
    error_db = math.sqrt(np.square(misses_db).sum() / (len(levels_db) - 2))
    if error_db > MAX_ERROR_DB:
        worst = int(np.abs(misses_db).argmax())
        raise InputError(
            f"The readings lie {error_db:.1f} dB off a straight line, and the limit is {MAX_ERROR_DB:g}. "
            f"Vowel {worst + 1}, at {readings_db[worst]:g} dB, fits worst. Check it, and keep the distance."
        )
    if not SLOPES[0] <= slope <= SLOPES[1]:
        raise InputError(
            f"The meter rose by {slope:.2f} dB for each dB of the sensor; {SLOPES[0]:g} to {SLOPES[1]:g} is "
            "plausible. Check the order of the readings, and turn off any automatic gain."
        )
    return LevelCalibration(
        slope=round(slope, 4),
        intercept_db=round(intercept_db, 2),
        error_db=round(error_db, 2),
        folds=folds,
        made_s=time.time(),
    )


def _check_readings(levels_db: Sequence[float], readings_db: Sequence[float], distance_m: float) -> None:
    if len(levels_db) != len(readings_db):
        raise InputError(f"There are {len(levels_db)} vowels and {len(readings_db)} readings. Give one each.")
    if len(levels_db) < MIN_STEPS:
        raise InputError(f"There are {len(levels_db)} vowels, and a calibration needs {MIN_STEPS} or more.")
    check_distance(distance_m)
    for reading_db in readings_db:
        check_reading(reading_db)
    if not all(abs(level_db) < 200 for level_db in levels_db):
        raise InputError(f"The sensor's levels are {list(levels_db)}, which are not dB re full scale.")
    if (range_db := max(levels_db) - min(levels_db)) < MIN_RANGE_DB:
        raise InputError(
            f"The sensor's level changed by {range_db:.1f} dB from the loudest vowel to the softest, and "
            f"must change by {MIN_RANGE_DB:g}. Go louder and softer, and turn off any automatic gain."
        )


def check_reading(reading_db: float) -> None:
    """Refuse a reading that no voice gives."""
    if not READINGS_DB[0] <= reading_db <= READINGS_DB[1]:
        raise InputError(
            f"A reading is {reading_db:g} dB; a voice gives {READINGS_DB[0]:g} to {READINGS_DB[1]:g}."
        )


def check_distance(distance_m: float) -> None:
    """Refuse a distance at which no meter is held."""
    if not DISTANCES_M[0] <= distance_m <= DISTANCES_M[1]:
        low_cm, high_cm = (100 * limit for limit in DISTANCES_M)
        raise InputError(f"The meter's distance is {100 * distance_m:g} cm; use {low_cm:g} to {high_cm:g}.")


def vowel_levels(frames: VoiceFrames) -> list[float]:
    """The median level of each stretch of voice that lasts a second or more, in order."""
    voiced = frames.voiced
    for start, stop in runs(~voiced):
        if start and stop < len(voiced) and (stop - start) * FRAME_S <= _MAX_BREAK_S:
            voiced[start:stop] = True
    vowels = [frames[start:stop] for start, stop in runs(voiced) if (stop - start) * FRAME_S >= _MIN_VOWEL_S]
    return [float(np.median(vowel.level_db[vowel.voiced])) for vowel in vowels]


def sensor_of(live: Live) -> VoiceLive:
    """The voice sensor's part of a wearable's answer. A wearable without one is refused."""
    if live.voice is None:
        raise InputError("This wearable has no voice sensor. Set voice_device in its configuration.")
    return live.voice


def listen_for_vowel(
    watch: Callable[[], VoiceLive], within_s: float = 20.0, wait: Callable[[float], None] = time.sleep
) -> float:
    """Wait until the wearer has held a vowel and stopped.

    Args:
        watch: Asks the wearable for its sensor's last second.
        within_s: How long to wait.
        wait: Lets so many seconds pass.

    Returns:
        The vowel's median level in dB re full scale.
    """
    levels_db: list[float] = []
    give_up_s = time.monotonic() + within_s
    while time.monotonic() < give_up_s:
        live = watch()
        # A sensor that was set aside as loose is trusted again once it hears the vowel.
        if live.fault not in (None, "loose"):
            raise InputError(f"The voice sensor's signal is {live.fault}. Fix that, and calibrate again.")
        if live.level_db is not None and live.voiced_s >= _STEADY_SHARE * LIVE_S:
            levels_db.append(live.level_db)
        elif len(levels_db) > 1:
            break
        else:
            levels_db.clear()
        wait(_POLL_S)
    if len(levels_db) < 2:
        raise InputError(f"No steady vowel was heard in {within_s:g} s. Hold /a/ for three seconds.")
    return statistics.median(levels_db)


def save_calibration(calibration: LevelCalibration, path: str | PathLike[str]) -> None:
    """Write a calibration as JSON.

    Args:
        calibration: From `fit_calibration`.
        path: The file, which is replaced.
    """
    write_atomically(Path(path), to_json({"version": FILE_VERSION, **plain(calibration)}, indent=2) + "\n")


class _CalibrationHeader(msgspec.Struct):
    version: int


def load_calibration(path: str | PathLike[str]) -> LevelCalibration:
    """Read a calibration.

    Args:
        path: A file that `save_calibration` wrote.

    Returns:
        The calibration.
    """
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
        version = msgspec.json.decode(text, type=_CalibrationHeader).version
        if version == FILE_VERSION:
            return msgspec.json.decode(text, type=LevelCalibration)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is no calibration of the voice's level ({error}).") from None
    raise InputError(
        f"{path} has version {version}, and this ECHO reads version {FILE_VERSION}. Upgrade ECHO."
    )
