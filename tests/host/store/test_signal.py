import numpy as np
import pytest

from echo_host.store import intake, queries
from echo_host.store.signal import save_chunks, stored_signal
from echo_shared import chunks
from echo_shared.errors import InputError
from echo_shared.protocol.commands import EncodedChunk
from tests.delivery import NOON, batch, gesture

RAMP = np.array([np.arange(6000.0), -np.arange(6000.0)])


def second(number, rate_hz=1000.0):
    piece = chunks.Chunk(RAMP[:, number * 1000 : (number + 1) * 1000], rate_hz, ("left", "right"), "uV", 1.0)
    return EncodedChunk(float(number), 1.0, chunks.encode_chunk(piece))


@pytest.fixture
def run(store):
    intake.accept_batch(store, "echo-01", batch([gesture(2.25)]), NOON)
    return queries.runs(store)[0]


def test_a_span_has_its_samples_its_gaps_and_its_events(store, run):
    assert save_chunks(store, run, [second(n) for n in (1, 2, 2, 5)]) == [(1, 2), (2, 3), (2, 3), (5, 6)]
    recording = stored_signal(store, "echo-01", NOON + 1.5, NOON + 100)
    expected = RAMP[:, 1500:].copy()
    expected[:, 1500:3500] = np.nan
    np.testing.assert_array_equal(recording.data(), expected)
    np.testing.assert_array_equal(np.hstack(list(recording.blocks(0.7))), expected)
    assert [(gap.onset_s, gap.duration_s) for gap in recording.gaps] == [(1.5, 2.0)]
    assert [(event.onset_s, event.label) for event in recording.events] == [(0.75, "a")]
    assert recording.start.timestamp() == NOON + 1.5


def test_signal_that_was_never_fetched_says_how_to_fetch_it(store, run):
    with pytest.raises(InputError, match="device fetch"):
        stored_signal(store, "echo-01")


def test_a_chunk_at_another_rate_is_refused(store, run):
    with pytest.raises(InputError, match="does not match"):
        save_chunks(store, run, [second(0, rate_hz=500.0)])
