import pytest

from echo_device.sources.lsl.selection import StreamRequest, select
from echo_device.sources.lsl.streams import StreamChannel, StreamDescription
from echo_shared.errors import EchoWarning, InputError

CHANNELS = (
    StreamChannel("counter", None, "misc"),
    StreamChannel("left", "mV", "EMG"),
    StreamChannel("right", "microvolts", "emg"),
)


def chosen(channels=CHANNELS, declared_hz=2000.0, kind="float32", **asked):
    return select(
        StreamDescription("amp", "EMG", "", "lab", declared_hz, kind, channels), StreamRequest("amp", **asked)
    )


def test_the_channels_typed_emg_are_taken_in_microvolts():
    selection = chosen()
    assert (selection.rows, selection.names, selection.unit) == ((1, 2), ("left", "right"), "uV")
    assert selection.gains == pytest.approx([1000, 1])


def test_channels_are_chosen_by_name_or_number_and_can_be_renamed():
    assert chosen(names=("right", "left")).rows == (2, 1)
    selection = chosen(picks=("3", "left"), names=("a", "b"))
    assert (selection.rows, selection.names) == ((2, 1), ("a", "b"))
    with pytest.warns(EchoWarning, match="in this order"):
        assert chosen(names=("a", "b")).rows == (1, 2)


def test_flags_replace_what_the_stream_declares():
    selection = chosen(picks=("counter", "left"), unit="µV", stream_rate_hz=1926.0)
    assert (selection.unit, selection.gains.tolist(), selection.stream_rate_hz) == ("uV", [1, 1], 1926)
    assert chosen(picks=("counter",)).unit is None
    assert chosen(declared_hz=None, fallback_rate_hz=500.0).stream_rate_hz == 500
    assert chosen(fallback_rate_hz=500.0).stream_rate_hz == 2000


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"kind": "string"}, "carries text"),
        ({"declared_hz": None, "rate_hz": 1000.0}, "--lsl-rate"),
        ({"picks": ("middle",)}, "no channel 'middle'.*counter, left, right"),
        ({"picks": ("0",)}, "no channel '0'"),
        ({"picks": ("left", "2")}, "twice"),
        ({"picks": ("left",), "names": ("a", "b")}, "1 channels .* for 2"),
        ({"names": ("a", "b", "c", "d")}, "--lsl-channels"),
        ({"picks": ("counter", "left")}, "counter in no unit, left in mV"),
        ({"channels": tuple(StreamChannel(str(n), "uV", "") for n in range(65))}, "65 channels"),
    ],
)
def test_what_does_not_fit_is_explained(settings, words):
    with pytest.raises(InputError, match=words):
        chosen(**settings)
