import tempfile

import msgspec
from hypothesis import given, settings
from hypothesis import strategies as st

from echo_host.store import Store, intake, queries
from echo_shared.protocol.messages import BatchEntry, Status
from echo_shared.protocol.records import Gesture, PrivacyPause, SignalGap
from tests.delivery import NOON, batch, gesture, gestures, stored, stored_onsets


def accept(store, *arguments, device="echo-01", **settings):
    return intake.accept_batch(store, device, batch(*arguments, **settings), NOON)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 8)), max_size=12))
def test_batches_in_any_order_leave_exactly_the_records_up_to_the_cursor(spans):
    with tempfile.TemporaryDirectory() as folder, Store(folder, create=True) as store:
        cursor = 0
        for after, count in spans:
            expected = max(cursor, after + count) if after <= cursor else cursor
            cursor = accept(store, gestures(after, after + count), after=after).cursor
            assert cursor == expected
        assert stored_onsets(folder) == list(range(cursor))


def test_the_same_run_id_from_another_device_is_another_run(store):
    accept(store, gestures(0, 2))
    assert accept(store, gestures(5, 6), device="echo-02").cursor == 1
    assert stored_onsets(store.folder, "echo-01") == [0, 1]


def test_records_that_the_device_no_longer_has_become_a_gap(store):
    accept(store, gestures(0, 3))
    assert accept(store, gestures(10, 12), after=3, first=11, through=14, length_s=20).cursor == 14
    gaps = [(gap.seq, gap.record.onset_s, gap.record.duration_s) for gap in stored(store.folder, SignalGap)]
    assert gaps == [(4, 2.5, 7.5), (13, 11.5, 8.5)]
    assert queries.runs(store)[0].lost == 9


def test_one_bad_record_is_quarantined_and_the_rest_are_stored(store):
    good = batch(gestures(0, 3))
    entries = (good.entries[0], BatchEntry(2, msgspec.Raw(b'{"kind":"gesture"}')), good.entries[2])
    assert (
        intake.accept_batch(store, "echo-01", msgspec.structs.replace(good, entries=entries), NOON).cursor
        == 3
    )
    assert stored_onsets(store.folder) == [0, 2]
    assert queries.quarantine_counts(store) == {"malformed": 1}


def test_a_last_will_keeps_the_last_status(store):
    accept(store)
    intake.accept_status(store, "echo-01", Status(state="recording", battery_percent=40.0))
    intake.accept_status(store, "echo-01", Status(state="lost"))
    (device,) = queries.devices(store)
    assert (device.status.state, device.status.battery_percent, device.online) == ("lost", 40.0, False)


def test_a_span_takes_gestures_by_onset_and_other_records_by_overlap(store):
    accept(store, [gesture(9.8), gesture(10), gesture(20), PrivacyPause(onset_s=1.0, duration_s=3000.0)])
    span = ("echo-01", NOON + 10, NOON + 20)
    assert [event.record.onset_s for event in queries.records(store, Gesture, *span)] == [10]
    assert len(list(queries.records(store, PrivacyPause, *span))) == 1
    assert [event.seq for event in queries.arrivals(store, Gesture, after_key=1)] == [2, 3]
