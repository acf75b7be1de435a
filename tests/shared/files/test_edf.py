"""EDF and BDF against pyedflib and edfio."""

import pickle
from datetime import datetime

import edfio
import numpy as np
import pyedflib
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from echo_shared.errors import EchoWarning, InputError
from echo_shared.files.edf import read_edf, signal_labels, write_edf
from echo_shared.files.edf.layout import physical_range
from echo_shared.recording import Annotation, Channel, Recording
from tests.host.formats import makers
from tests.host.formats.makers import SIGNAL, spans

BITS = {"edf": 16, "bdf": 24}


@pytest.mark.parametrize("ending", BITS)
def test_a_pulse_at_59_s_stays_within_one_sample_at_1259_2593_hz(tmp_path, ending):
    rate_hz, samples = 1259.2593, np.zeros(75_556)
    samples[round(59 * rate_hz)] = 1.5
    write_edf(path := tmp_path / f"a.{ending}", Recording.from_array(samples, rate_hz, unit="mV"))
    with pyedflib.EdfReader(str(path)) as peer:
        assert peer.readSignal(0).argmax() / peer.getSampleFrequency(0) == pytest.approx(59, abs=1 / rate_hz)
    back = read_edf(path)
    assert (back.rate_hz, back.sample_count, back.data().argmax()) == (rate_hz, 75_556, samples.argmax())


@given(
    rate_hz=st.sampled_from([3.90625, 250, 1259.2593, 1925.9259, 2000, 2000.1, 2048, 44100]),
    length=st.integers(1, 3000),
    scale=st.sampled_from([1e-9, 1e-5, 1, 1e4, 1e9]),
    offset=st.sampled_from([0, -30, 30]),
    ending=st.sampled_from(list(BITS)),
)
def test_any_rate_length_and_size_reads_back_here_and_in_pyedflib(
    tmp_path_factory, rate_hz, length, scale, offset, ending
):
    samples = scale * (offset + np.sin(np.arange(length) * 2.0))
    write_edf(path := tmp_path_factory.getbasetemp() / f"a.{ending}", Recording.from_array(samples, rate_hz))
    back, step = read_edf(path), scale * 64 / 2 ** BITS[ending]
    assert back.rate_hz == pytest.approx(rate_hz, rel=1e-12)
    np.testing.assert_allclose(back.data()[0], samples, atol=step, rtol=0)
    with pyedflib.EdfReader(str(path)) as peer:
        np.testing.assert_allclose(peer.readSignal(0)[:length], samples, atol=step, rtol=0)
        assert length / peer.getSampleFrequency(0) == pytest.approx(length / rate_hz, abs=0.5 / rate_hz)


def test_edfio_reads_the_start_the_events_and_no_person(tmp_path):
    start, events = datetime(2026, 3, 9, 14, 30, 5), (Annotation(0.05, 0.1, "müde"),)
    write_edf(tmp_path / "a.edf", Recording(Recording.from_array(SIGNAL, 1000).channels, events, start=start))
    peer = edfio.read_edf(tmp_path / "a.edf")
    np.testing.assert_array_equal([signal.data for signal in peer.signals], SIGNAL)
    assert [tuple(annotation) for annotation in peer.annotations] == [(0.05, 0.1, "müde")]
    assert (datetime.combine(peer.startdate, peer.starttime), peer.patient.name) == (start, "X")
    assert read_edf(tmp_path / "a.edf").start == start


@given(start=st.integers(-250, 250), stop=st.integers(-250, 250), step=st.sampled_from([1, 3, -2]))
def test_any_slice_is_read_from_disk(tmp_path_factory, start, stop, step):
    samples = read_edf(makers.bdf(tmp_path_factory.getbasetemp() / "a.bdf")).channels[1].samples
    np.testing.assert_array_equal(samples[start:stop:step], SIGNAL[1, start:stop:step])


def test_an_open_file_can_go_to_another_process_without_its_samples(tmp_path):
    write_edf(tmp_path / "a.bdf", Recording.from_array(np.arange(100_000), 1000))
    assert len(pickle.dumps(read_edf(tmp_path / "a.bdf"))) < 2000


def paused(path, stamp):
    content = makers.edf(path).read_bytes().replace(b"EDF+C", b"EDF+D")
    assert content.count(b"+0.1000000\x14\x14") == 1
    path.write_bytes(content.replace(b"+0.1000000\x14\x14", stamp + b"\x14\x14"))
    return path


def test_a_pause_between_records_is_a_gap(tmp_path):
    recording = read_edf(paused(tmp_path / "a.edf", b"+7.5000000"))
    assert [(gap.onset_s, gap.duration_s) for gap in recording.gaps] == [(0.1, 7.4)]
    assert np.isnan(recording.data(0.1, 7.5)).all()
    np.testing.assert_array_equal(recording.data(7.5), SIGNAL[:, 100:])


@pytest.mark.parametrize("stamp", [b"-7.5000000", b"+999999999"])
def test_a_record_out_of_its_time_is_refused(tmp_path, stamp):
    with pytest.raises(InputError, match="record 2 is stamped"):
        read_edf(paused(tmp_path / "a.edf", stamp))


def test_a_file_that_its_recorder_never_closed_is_read_whole(tmp_path):
    path = makers.bdf(tmp_path / "a.bdf")
    path.write_bytes(path.read_bytes().replace(b"2       0.1", b"-1      0.1") + bytes(50))
    with pytest.warns(EchoWarning, match="not closed"):
        np.testing.assert_array_equal(read_edf(path).data(), SIGNAL)


def test_more_events_than_records_all_come_back(tmp_path):
    events = [Annotation(n / 1000, 0.001, f"event {n}") for n in range(200)]
    write_edf(tmp_path / "a.edf", Recording.from_array(SIGNAL, 1000, events=events))
    assert spans(read_edf(tmp_path / "a.edf").events) == spans(events)


def test_labels_fit_sixteen_characters_and_differ():
    names = ["Avanti Sensor 1 (10001): EMG 1", "Avanti Sensor 2 (10002): EMG 1", "喉", "EDF Annotations"]
    assert signal_labels(names) == ["EMG 1", "EMG 1-2", "ch3", "EDF Annotation-2"]


def test_rates_that_no_record_fits_are_refused_and_leave_no_file(tmp_path):
    channels = (Channel("fast", 1e6, "V", np.ones(10)), Channel("slow", 0.01, "V", np.ones(2)))
    with pytest.raises(InputError, match="No EDF record fits"):
        write_edf(tmp_path / "a.bdf", Recording(channels))
    assert not list(tmp_path.iterdir())


@given(st.lists(st.floats(-1e80, 1e80), min_size=2, max_size=2).map(sorted))
@example([-1e9, 5.0])
@example([-9.9999e-10, 1e-9])
def test_a_physical_range_fits_its_fields_and_encloses_the_values(values):
    low, high = physical_range(*values)
    assert max(len(low), len(high)) <= 8
    assert float(low) <= values[0] <= values[1] <= float(high)
    assert float(low) < float(high)
