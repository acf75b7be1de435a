"""Bringing a span of raw signal from a wearable into the store."""

from collections.abc import Callable

from echo_host.hub.remote import TIMEOUT_S, Remote
from echo_host.store import Store, queries
from echo_host.store.signal import save_chunks

# A run in progress reaches this far past its last record.
_UNRECORDED_S = 120.0


def fetch_span(
    store: Store,
    remote: Remote,
    device: str,
    start_s: float,
    stop_s: float,
    *,
    timeout_s: float = TIMEOUT_S,
    progress: Callable[[float], object] = lambda seconds: None,
) -> float:
    """Store what the wearable still has between two Unix times, and return its length in seconds.

    Each reply is stored as it comes, so an interrupted fetch keeps what it got. `progress` is told the seconds
    that have been stored so far.
    """
    total_s = 0.0
    for run in queries.runs(store, device, start_s - _UNRECORDED_S, stop_s):
        first_s = max(0.0, start_s - run.start_s)
        last_s = min(stop_s - run.start_s, run.length_s + _UNRECORDED_S)
        for chunks in remote.fetch(device, run.id, first_s, last_s, timeout_s):
            for onset_s, end_s in save_chunks(store, run, chunks):
                total_s += max(0.0, min(end_s, last_s) - max(onset_s, first_s))
            progress(total_s)
    return total_s
