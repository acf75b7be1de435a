"""The calibration of a wearable's voice sensor against a sound level meter."""

import time
from dataclasses import dataclass

from fastapi import APIRouter

from echo_host.store import Store
from echo_host.store.capture import add_voice_calibration
from echo_host.study.assignments import require_device
from echo_host.study.health import health_of
from echo_host.study.people import StrictInput, wearer_key
from echo_host.voice.calibration import fit_calibration, listen_for_vowel, sensor_of
from echo_host.web.context import Context, Data, Host, Person
from echo_shared.protocol.commands import CalibrateVoice, Live, Watch
from echo_shared.protocol.voice import LevelCalibration, VocalFolds, VoiceLive

router = APIRouter(tags=["fit and calibrate"])
_REPORT_WAIT_S, _POLL_S = 10.0, 0.1


@dataclass(frozen=True)
class VowelLevel:
    """The sensor's median level in a held vowel, in dB re full scale."""

    level_db: float


@dataclass(frozen=True)
class Vowels(StrictInput):
    """For each vowel, the sensor's level and the meter's reading. `folds` gives a distance dose."""

    levels_db: list[float]
    readings_db: list[float]
    distance_cm: float = 30.0
    folds: VocalFolds | None = None


@dataclass(frozen=True)
class VoiceCalibration:
    """dB SPL at 30 cm is `slope` x level + `intercept_db`. The readings lie `error_db` off that line."""

    slope: float
    intercept_db: float
    error_db: float


def _sensor(host: Context, device: str) -> VoiceLive:
    return sensor_of(host.remote.ask(device, Watch(), Live))


def _send(host: Context, store: Store, wearer: str, calibration: LevelCalibration | None) -> None:
    device = require_device(store, wearer)
    _sensor(host, device)
    host.remote.send(device, CalibrateVoice(calibration))
    add_voice_calibration(store, wearer_key(store, wearer), device, calibration)
    # Pages read the status that the device publishes, which arrives a moment after its answer.
    for _ in range(round(_REPORT_WAIT_S / _POLL_S)):
        health = health_of(store, wearer)
        if health is None or health.voice_calibrated == (calibration is not None):
            return
        time.sleep(_POLL_S)


@router.post("/wearers/{pseudonym}/voice/vowel")
def listen(host: Host, store: Data, wearer: Person) -> VowelLevel:
    """Wait up to 20 s for the wearer to hold a vowel and stop."""
    device = require_device(store, wearer.pseudonym)
    return VowelLevel(listen_for_vowel(lambda: _sensor(host, device)))


@router.put("/wearers/{pseudonym}/voice/calibration")
def calibrate_level(host: Host, store: Data, wearer: Person, given: Vowels) -> VoiceCalibration:
    """Have the device give the voice's level in dB SPL, until it stops or restarts."""
    distance_m = given.distance_cm / 100
    line = fit_calibration(given.levels_db, given.readings_db, distance_m=distance_m, folds=given.folds)
    _send(host, store, wearer.pseudonym, line)
    return VoiceCalibration(line.slope, line.intercept_db, line.error_db)


@router.delete("/wearers/{pseudonym}/voice/calibration", status_code=204)
def remove_calibration(host: Host, store: Data, wearer: Person) -> None:
    """Make the voice's level relative again. Minutes that are already recorded keep theirs."""
    _send(host, store, wearer.pseudonym, None)
