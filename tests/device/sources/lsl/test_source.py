"""The source on samples that the test hands it, for what no outlet can be made to do."""

import time
from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest

from echo_device.sources.lsl import source as lsl
from echo_device.sources.lsl.receiver import StampedSamples
from echo_device.sources.lsl.selection import StreamRequest, select
from echo_device.sources.lsl.streams import StreamChannel, StreamDescription, describe
from echo_device.sources.source import Block

STREAM = StreamDescription("amp", "EMG", "", "lab", 1000.0, "float32", (StreamChannel("left", "uV", "EMG"),))


def test_a_laptops_sleep_is_a_gap_and_later_samples_keep_their_true_times(monkeypatch):
    asleep_s, start_s = [100.0], time.monotonic()
    monkeypatch.setattr(lsl, "time_asleep_s", lambda: asleep_s[0])
    monkeypatch.setattr(lsl, "_GIVE_UP_S", 600.0)
    receiver = SimpleNamespace(
        news=deque([StampedSamples(start_s + np.arange(500) / 1000, np.zeros((1, 500)))])
    )
    source = lsl.LslSource(receiver, STREAM, select(STREAM, StreamRequest("amp")), 1000.0)
    assert [source.read(60).start_s for _ in range(2)] == [0, 0.25]
    asleep_s[0] += 3600
    receiver.news.append(StampedSamples(start_s + np.arange(500, 1000) / 1000, np.ones((1, 500))))
    gap, block = source.read(60), source.read(60)
    assert (gap.start_s, gap.duration_s, gap.reason) == pytest.approx((0.5, 3600, "computer asleep"))
    assert (type(block), block.start_s) == (Block, pytest.approx(3600.5))


def test_a_unit_that_is_not_utf_8_is_kept_garbled_and_not_taken_for_volts():
    class Element:
        def child(self, name):
            return self

        next_sibling = child

        def child_value(self, name):
            return b"\xb5V".decode() if name == "unit" else ""

    facts = {"name": "amp", "type": "", "source_id": "", "hostname": "", "nominal_srate": 1000.0}
    facts |= {"channel_format": 1, "channel_count": 1, "desc": Element()}
    info = SimpleNamespace(**{key: lambda value=value: value for key, value in facts.items()})
    stream = describe(SimpleNamespace(info=lambda timeout_s: info))
    assert select(stream, StreamRequest("amp")).unit == "\ufffdV"
