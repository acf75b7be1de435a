import numpy as np
import pytest

from echo_host.store import Store, intake, queries
from echo_host.store.signal import save_chunks
from echo_host.study import Wearer, assign, correct_label, enrol
from echo_host.study.capture.sessions import save_trial, start_session
from echo_shared import chunks
from echo_shared.protocol import records
from echo_shared.protocol.commands import EncodedChunk
from tests.delivery import NOON, batch, gesture, moment, run

CHANNELS = ("left", "right")
RAW = np.random.default_rng(0).normal(0, 40, (2, 30_000)).round() / 4
FETCHED_S = (1, 2, 5, 25)
RECORDS = [
    records.Minute(
        onset_s=0.0, duration_s=20.0, valid_s=18.0, gap_s=2.0, rms=(4.5, 6.0), faults=(None, "flat")
    ),
    gesture(2.25, "cough"),
    gesture(10, "a"),
    records.Marker(onset_s=11.0, note='=HYPERLINK("x"),\nmüde'),
    records.ActivityBout(
        onset_s=12.0, duration_s=3.0, window_s=1.0, pressed_probabilities=(0.25, None), model="m1"
    ),
    records.Cue(onset_s=16.0, given=True),
    records.PrivacyPause(onset_s=17.0, duration_s=1.0),
    records.SignalGap(onset_s=18.0, duration_s=2.0, cause="overrun"),
    records.Notice(onset_s=19.0, code="battery"),
    gesture(25.25, "u"),
    gesture(50, "s"),
]


@pytest.fixture
def data(tmp_path):
    """One run of echo-01 from NOON. T-01 has it for 20 s, and then T01. Some seconds of RAW were fetched."""
    with Store(tmp_path / "data", create=True) as store:
        intake.accept_batch(store, "echo-01", batch(RECORDS), NOON)
        for pseudonym, from_s in (("T-01", NOON - 100), ("T01", NOON + 20)):
            enrol(store, Wearer(pseudonym, "America/Chicago"))
            assign(store, pseudonym, "echo-01", from_s)
        seconds = {
            n: chunks.Chunk(RAW[:, n * 1000 :][:, :1000], 1000.0, CHANNELS, "uV", 0.25) for n in FETCHED_S
        }
        fetched = [EncodedChunk(float(n), 1.0, chunks.encode_chunk(each)) for n, each in seconds.items()]
        save_chunks(store, queries.runs(store)[0], fetched)
        correct_label(store, next(queries.records(store, records.Gesture)).key, "throat_clear")
    return tmp_path / "data"


@pytest.fixture
def mixed_data(data):
    """With a prompted session of T01, and a device that nobody has."""
    with Store(data) as store:
        other = run("run2", start=moment("boot2"))
        intake.accept_batch(store, "echo-02", batch([gesture(1, "-i")], of=other, sent=other.start), NOON)
        session = start_session(store, "T01", "calibration", 3)
        for position in (1, 2):
            signal = chunks.Chunk(RAW[:, :3000], 1000.0, CHANNELS, "uV", 0.25, -0.5)
            save_trial(
                store, session.key, position, signal, cue_s=session.time_s + 4 * position, simulated=True
            )
    return data
