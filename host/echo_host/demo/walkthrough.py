"""Record, train, wear and receive: each step as it is done in life, with the device in its own process."""

import itertools
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from echo_host.hub import Hub
from echo_host.learning import train
from echo_host.store import Store, queries
from echo_host.study.processes import end_programs, failure, start_program
from echo_shared.amplifier import NOISE_UV
from echo_shared.errors import DeviceError
from echo_shared.files.edf import write_edf
from echo_shared.gestures import GESTURES, NON_GESTURES, UNKNOWN
from echo_shared.model import Model
from echo_shared.protocol.records import ActivityBout, Gesture, Minute, Record
from echo_shared.recording import Annotation, Recording
from echo_shared.wearer import follow_script, simulate_session
from echo_shared.wearer.session import SPEECH_CALIBRATION, simulate_steps

DEVICE_ID = "echo-demo"
DATA_FOLDER = "data"
_REPETITIONS = 12
_SCRIPT = "school_noon"
_LOOK_EVERY_S = 0.1
# On a machine that is busy, the host may be slow to answer.
_PATIENCE_S = 60


@dataclass(frozen=True)
class Outcome:
    """`device` is what the device reported at its end; the three lists of records come from the host's store."""

    training: Recording
    model: Model
    truth: list[Annotation]
    device: dict[str, Any]
    gestures: list[Gesture]
    bouts: list[ActivityBout]
    minutes: list[Minute]


def walk_through(hub: Hub, out: Path, seed: int, seconds: float, tell: Callable[[str], None]) -> Outcome:
    """Run the steps, keeping every file in `out`, and `tell` each step and event as it happens."""
    tell(f"1/4 Calibrating a simulated teacher: {len(GESTURES)} gestures, sentences, chewing and postures.")
    training = simulate_session(seed, GESTURES + NON_GESTURES, _REPETITIONS, noise_uv=NOISE_UV)
    speech = simulate_steps(seed, SPEECH_CALIBRATION, rate_hz=training.rate_hz, take=2, noise_uv=NOISE_UV)
    files = [out / f"sub-{training.subject}_task-{task}_emg.bdf" for task in ("gestures", "speech")]
    for file, recording in zip(files, (training, speech), strict=True):
        write_edf(file, recording)

    tell(f"2/4 Training on {files[0].name} and {files[1].name}.")
    model = train(files)
    model.save(out / "model.echo")

    tell(
        f"3/4 Wearing it for {seconds:g} simulated seconds: a voice exercise, the end of a lesson, and lunch."
    )
    tell(f"    Gestures and minutes as they reach the host through {hub.url}:")
    with Store(hub.folder) as store:
        device = _wear(store, hub.url, out, seed, seconds, tell)
        gestures = _records(store, device["run"], Gesture)
        bouts, minutes = _records(store, device["run"], ActivityBout), _records(store, device["run"], Minute)
    truth = list(itertools.takewhile(lambda action: action.onset_s < seconds, follow_script(_SCRIPT, seed)))
    return Outcome(training, model, truth, device, gestures, bouts, minutes)


def _wear(
    store: Store, broker: str, out: Path, seed: int, seconds: float, tell: Callable[[str], None]
) -> dict[str, Any]:
    arguments = (
        f"run --model model.echo --device-id {DEVICE_ID} --state device --broker {broker} --wait {_PATIENCE_S} "
        f"--simulate {seconds} --wearer {seed} --script {_SCRIPT} --fast --json"
    )
    result, log = out / "device.json", out / "device.log"
    seen: dict[type[Record], int] = {
        kind: max((stored.key for stored in queries.arrivals(store, kind, most=1)), default=0)
        for kind in (Gesture, Minute)
    }
    process = start_program("echo_device", arguments.split(), out, result, log)
    try:
        running = True
        while running:
            time.sleep(_LOOK_EVERY_S)
            running = process.poll() is None
            news = [stored for kind, key in seen.items() for stored in queries.arrivals(store, kind, key)]
            for stored in sorted(news, key=lambda stored: stored.record.onset_s + stored.record.duration_s):
                seen[type(stored.record)] = max(seen[type(stored.record)], stored.key)
                tell(_line(stored.record))
    finally:
        end_programs(process)
    if process.returncode:
        raise DeviceError(f"The simulated wearable stopped: {failure(log, process.returncode)} See {log}.")
    return dict(json.loads(result.read_text()))


def _records(store: Store, run_id: str, kind: type[queries.Kind]) -> list[queries.Kind]:
    return [stored.record for stored in queries.records(store, kind, DEVICE_ID) if stored.run.id == run_id]


def _line(event: Record) -> str:
    if isinstance(event, Minute):
        times = f"{event.speaking_s or 0:.0f} s of speech, {event.pressed_s or 0:.0f} s of it pressed"
        return f"    minute {event.onset_s / 60 + 1:.0f}   {times}"
    assert isinstance(event, Gesture)
    sure = "" if event.label == UNKNOWN else f"confidence {event.confidence:.2f}"
    voice = f"  {event.voice} voice (pressed {event.pressed_probability:.2f})" if event.voice else ""
    return f"    {event.onset_s:7.2f} s  {event.label:<13} {sure}{voice}".rstrip()
