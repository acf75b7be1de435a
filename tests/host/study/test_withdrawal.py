import os
import random
import struct
import time

import numpy as np
import pytest

from echo_host.store import intake, queries
from echo_host.store.holdings import own_folder
from echo_host.store.people import withdrawn_keys
from echo_host.store.signal import save_chunks
from echo_host.study import Wearer, assign, correct_label, enrol, wearers, withdraw
from echo_host.study.capture.fitting import record_gains
from echo_host.study.capture.sessions import save_trial, start_session
from echo_host.study.diary import Rating, save_ratings
from echo_host.study.people import wearer_key
from echo_host.study.review import review
from echo_shared.chunks import Chunk, encode_chunk
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.protocol import commands
from echo_shared.protocol.records import Gesture, Marker
from tests.capturing import report
from tests.custody import every_byte
from tests.delivery import NOON, batch, gesture
from tests.studies import MONDAY, ZONE, at, minutes, wear

START_S = at("2025-03-03 09:00")


def live_through(store, name, start_s):
    """Store one of everything under `name`, and return bytes that only this person's data has."""
    enrol(store, Wearer(name, ZONE))
    assign(store, name, "echo-01", start_s)
    records = [*minutes(0, 5), gesture(9, f"{name}-label"), Marker(onset_s=20.0, note=f"{name} marked")]
    run = wear(store, "echo-01", start_s, records)
    signal = Chunk(
        np.random.default_rng(int(start_s)).normal(0, 50, (4, 5000)), 5000.0, NECK_CHANNELS, "uV", 0.25
    )
    save_chunks(store, run, [commands.EncodedChunk(9.0, 1.0, encode_chunk(signal))])
    correct_label(store, queries.arrivals(store, Gesture)[-1].key, f"{name} corrected")
    save_ratings(store, [Rating(name, MONDAY, "", 4, f"{name} was hoarse")])
    record_gains(store, name, [1000] * 4, f"{name} has a beard")
    save_trial(store, start_session(store, name, "check").key, 1, signal, cue_s=start_s, simulated=False)
    key = wearer_key(store, name)
    store.db.execute(
        "INSERT INTO models VALUES (NULL, ?, 'm', 0, NULL, '{}', ?)", (key, f"{name} model".encode())
    )
    for kind in ("jobs", "cache"):
        own_folder(store.folder, kind, key).mkdir(parents=True)
        (own_folder(store.folder, kind, key) / "file").write_text(name)
    return [name.encode(), *(encode_chunk(signal)[first : first + 16] for first in (6000, 9000, 12_000))]


@pytest.mark.parametrize("leaver", [0, 1])
def test_no_byte_of_the_person_stays_and_the_other_holder_loses_nothing(store, leaver):
    names = ["Heron", "Plover"]
    traces = [live_through(store, name, START_S + 3600 * n) for n, name in enumerate(names)]
    stayer, key = wearers(store)[1 - leaver], wearer_key(store, names[leaver])
    before = review(store, stayer, MONDAY)
    assert all(trace in every_byte(store.folder) for trace in traces[leaver])

    assert withdraw(store, names[leaver]) == 7
    assert not any(trace in every_byte(store.folder) for trace in traces[leaver])
    assert all(trace in every_byte(store.folder) for trace in traces[1 - leaver])
    assert (wearers(store), withdrawn_keys(store)) == ([stayer], [key])
    assert review(store, stayer, MONDAY) == before


@pytest.mark.parametrize("seed", range(int(os.environ.get("ECHO_WALKS", "5"))))
def test_no_copy_stays_of_a_record_that_sqlite_has_moved_between_pages(store, seed):
    """Deleting alone, which zeroes the row where it now is, fails this for some seeds."""
    draw, onsets = random.Random(seed), {name: [] for name in ("Heron", "Plover", "Curlew", "Dunlin")}
    devices = {name: f"echo-{number}" for number, name in enumerate(onsets)}
    with store.transaction():
        for name, device in devices.items():
            enrol(store, Wearer(name))
            assign(store, name, device, 0)
        for _ in range(200):
            name = draw.choice(list(onsets))
            sent = len(onsets[name])
            onsets[name] += [sent + later + draw.random() for later in range(draw.randint(1, 15))]
            events = [gesture(onset_s, name) for onset_s in onsets[name][sent:]]
            intake.accept_batch(store, devices[name], batch(events, after=sent), NOON)
    for name in list(onsets)[:3]:
        # An index holds a record's onset as a big-endian double.
        traces = [name.encode(), *(struct.pack(">d", onset_s) for onset_s in onsets[name])]
        before = every_byte(store.folder)
        assert all(trace in before for trace in traces[:20])
        withdraw(store, name)
        after = every_byte(store.folder)
        assert [trace for trace in traces if trace in after] == []


@pytest.mark.parametrize(("heard_ago_s", "stays"), [(5000, False), (100, True)])
def test_a_returned_devices_status_goes_if_it_dates_from_the_wearers_time(store, heard_ago_s, stays):
    enrol(store, Wearer("Heron", ZONE))
    assign(store, "Heron", "echo-01", time.time() - 7200, time.time() - 3600)
    report(store, "echo-01", heard_ago_s, state="stopped", model="their-model")
    withdraw(store, "Heron")
    assert (b"their-model" in every_byte(store.folder)) == stays


def test_a_backlog_that_arrives_afterwards_is_dropped(store, teacher):
    withdraw(store, "T01")
    wear(store, "echo-01", START_S, [gesture(1)])
    assert list(queries.records(store, Gesture)) == []


def test_the_pseudonym_can_be_used_again_and_inherits_nothing(store):
    live_through(store, "T01", START_S)
    withdraw(store, "T01")
    wearer = enrol(store, Wearer("T01", ZONE))
    assign(store, "T01", "echo-01", START_S)
    seen = review(store, wearer, MONDAY)
    assert (seen.counts, seen.diary, seen.time.wear_s) == ({}, (), 0)
