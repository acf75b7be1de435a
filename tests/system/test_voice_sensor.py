"""A wearable with a voice sensor, through a real broker into the host's store."""

import base64
import csv
import io
import json
import re
import zlib
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np
import paho.mqtt.client as mqtt
import pytest
import soundfile
from scipy import signal

from echo_host.commands import hub_options
from echo_host.hub import Hub, Remote
from echo_host.store import Store
from echo_host.store.capture import voice_calibrations
from echo_host.study import Wearer, assign, enrol
from echo_host.study.people import wearer_key
from echo_shared.chunks import decode_chunk
from echo_shared.protocol import commands
from echo_shared.protocol.records import Minute
from tests.alsa import RATE_HZ, FileCard, talk, vowel
from tests.delivery import stored
from tests.device.runtime.rig import worn
from tests.support import wait_until

pytestmark = pytest.mark.slow

ENCODINGS = ("<i2", ">i2", "<i4", "<f4", "<f8")
NUMBER = re.compile(rb"-?\d+(?:\.\d+)?(?:e-?\d+)?")
BASE64 = re.compile(rb"[A-Za-z0-9+/]{64,}={0,2}")
STRETCH = 48


def holds_samples(content, secret):
    """Whether 3 ms of the sound are in it at any scale: as binary or text, also within base64 or zlib."""
    layers = [content]
    for text in BASE64.findall(content):
        layers.append(base64.b64decode(text.rstrip(b"=")[: len(text.rstrip(b"=")) // 4 * 4]))
    for layer in list(layers):
        for header in re.finditer(rb"\x78[\x01\x5e\x9c\xda]", layer):
            with suppress(zlib.error):
                layers.append(zlib.decompressobj().decompress(layer[header.start() :]))
    series = [np.array([float(number[:30]) for number in NUMBER.findall(content)])]
    for layer in layers:
        for dtype in map(np.dtype, ENCODINGS):
            for offset in range(min(dtype.itemsize, len(layer))):
                series.append(np.frombuffer(layer, dtype, (len(layer) - offset) // dtype.itemsize, offset))
    return any(shares_a_stretch(values, form) for values in series for form in secret)


def ups_and_downs(values):
    """Each stretch's pattern of rises and falls as one number, which gain and offset do not change."""
    rises = (values[1:] > values[:-1]).astype(np.uint64)
    count = max(0, len(rises) - STRETCH + 1)
    return sum(rises[bit : bit + count] << np.uint64(bit) for bit in range(STRETCH))


def shares_a_stretch(values, patterns):
    found = ups_and_downs(values)
    return bool(np.any(patterns[np.searchsorted(patterns, found) % len(patterns)] == found))


def patterns_of(codes):
    """Those of the noisy stretches, at the sensor's rate and at the rate of the analysis."""
    forms = []
    for values in (codes, signal.resample_poly(codes.astype(float), 1, 2, window=("kaiser", 7.0))):
        patterns = np.unique(ups_and_downs(values))
        turns = np.bitwise_count(patterns ^ (patterns >> np.uint64(1)))
        forms.append(patterns[(turns > 26) & (turns < 38)])
    return forms


def test_the_search_finds_samples_however_they_are_written():
    codes = np.rint(talk(1) * 2**15).astype("<i2")
    secret, part = patterns_of(codes), codes[1000:1400]
    leaks = [
        b"x" + part.tobytes(),
        (part / 2**15).astype("<f4").tobytes(),
        json.dumps({"data": base64.b64encode(zlib.compress(part.tobytes())).decode()}).encode(),
        json.dumps((part / 2**15).tolist()).encode(),
    ]
    assert [holds_samples(leak, secret) for leak in leaks] == [True] * 4
    assert not holds_samples(np.random.default_rng(1).bytes(20_000), secret)


def test_no_sample_of_the_sensor_is_stored_or_sent(tmp_path, monkeypatch, launch):
    secret = patterns_of(FileCard(tmp_path, monkeypatch).plug_in(talk(12)))
    state, payloads = tmp_path / "state", []
    with Hub(tmp_path / "data") as hub, Remote.of_host(hub.folder) as remote:
        listener = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        listener.on_message = lambda _, __, message: payloads.append(message.payload)
        listener.connect("127.0.0.1", int(hub.url.rpartition(":")[2]))
        listener.subscribe("#")
        listener.loop_start()
        flags = ["--simulate", 600, "--rate", 1000, "--voice-device", "neck", "--broker", hub.access.url]
        device = launch("echo_device", "run", "--device-id", "d1", "--state", state, *flags)
        wait_until(lambda: any(b'"recording"' in payload for payload in payloads), "the wearable")

        def hears_the_voice_after_5_s():
            live = remote.ask("d1", commands.Watch(), commands.Live)
            return live if live.onset_s > 5 and live.voice.f0_hz else None

        live = wait_until(hears_the_voice_after_5_s)
        remote.send("d1", commands.Pause())
        chunks = remote.ask("d1", commands.Fetch(live.run, 0, 600), commands.Chunks).chunks
        device.terminate()
        assert device.wait() == 0
        listener.disconnect()
        listener.loop_stop()

    assert sum(minute.record.phonation_s or 0 for minute in stored(tmp_path / "data", Minute)) > 2
    assert {decode_chunk(chunk.data).channels for chunk in chunks} == {live.channels}
    files = [path for path in state.rglob("*") if path.is_file()]
    assert len(files) >= 2
    assert any(b'"cycle_dose"' in payload for payload in payloads)
    assert [path for path in files if holds_samples(path.read_bytes(), secret)] == []
    # Live answers repeat the same sEMG many times over, so every tenth is searched.
    lives = [payload for payload in payloads if b'"name":"live"' in payload]
    others = [payload for payload in payloads if b'"name":"live"' not in payload]
    assert not holds_samples(b"\n".join(others + lives[::-10]), secret)
    # Nor is there room for them in another form: they would take 32 kB a second.
    assert sum(len(payload) for payload in others if b'"name":"chunks"' not in payload) < 100_000


def test_a_replayed_recording_gives_its_phonation_time_in_the_hosts_store(tmp_path, reference, device):
    stem = reference / "data" / "lessons" / "sub-008_ses-003_task-modes"
    with Path(f"{stem}_events.tsv").open() as file:
        events = list(csv.DictReader(file, delimiter="\t"))
    with Hub(tmp_path / "data") as hub:
        flags = [
            "--replay",
            f"{stem}_emg.edf",
            "--replay-voice",
            f"{stem}_audio.flac",
            "--fast",
            "--mains",
            50,
        ]
        flags += [
            "--device-id",
            "d1",
            "--state",
            tmp_path / "state",
            "--broker",
            hub.access.url,
            "--wait",
            90,
        ]
        assert device("run", *flags, "--json").json["pending_records"] == 0
    minutes = [minute.record for minute in stored(tmp_path / "data", Minute)]
    voiced_s = sum(float(event["voiced_s"]) for event in events)
    spoken_s = sum(float(event["duration"]) for event in events if event["trial_type"] == "speech")
    assert sum(minute.phonation_s for minute in minutes) == pytest.approx(voiced_s, rel=0.15)
    # Two sentences in three are whispered or mouthed.
    assert sum(minute.speaking_s for minute in minutes) == pytest.approx(spoken_s, rel=0.25)


class SteppedRemote:
    """Lets half a second of a wearable's simulated clock pass with each command."""

    def __init__(self, rig):
        self.rig = rig

    def ask(self, device, command, *_):
        self.rig.wear(0.5)
        return self.rig.ask(command)

    send = ask


def test_the_guided_calibration_takes_typed_readings_and_can_be_cleared(tmp_path, host, monkeypatch):
    levels_db = [-14, -20, -20, -26, -32, -38]
    vowels = [np.r_[np.zeros(RATE_HZ * 3 // 4), vowel(2.5, rms=10 ** (level / 20))] for level in levels_db]
    samples = np.r_[np.concatenate(vowels), np.zeros(6 * RATE_HZ)]
    soundfile.write(
        tmp_path / "a.wav", samples + np.random.default_rng(0).normal(0, 1e-4, len(samples)), RATE_HZ
    )
    # The second vowel is repeated, and one reading is mistyped twice.
    monkeypatch.setattr("sys.stdin", io.StringIO("91\n\n85 dB\nabc\n790\n79,0\n73\n67\n"))
    with Store(tmp_path / "data", create=True) as store:
        enrol(store, Wearer("T01"))
        assign(store, "T01", "d1", 0)
    calibrate = ["calibrate-voice", "--device", "d1", "--data", store.folder]
    with worn(tmp_path / "state", script="rest", replay_voice=tmp_path / "a.wav") as rig:
        monkeypatch.setattr(hub_options, "open_remote", lambda _: nullcontext(SteppedRemote(rig)))
        made = host(*calibrate, "--folds", "male", "--json").json
        assert made["readings_db"] == [91, 85, 79, 73, 67]
        line = rig.wearable.status().voice_calibration
        assert (line.slope, line.intercept_db) == pytest.approx((1, 105), rel=0.005)
        assert host(*calibrate, "--clear").status == 0
        assert rig.wearable.status().voice_calibration is None
    with Store(store.folder) as store:
        kept = voice_calibrations(store, wearer_key(store, "T01"))
    assert [row.calibration for row in kept] == [line, None]
