"""Publishes the wearable's events as an LSL marker stream, for a recorder such as LabRecorder."""

from echo_device.sources.lsl.library import load_pylsl
from echo_device.sources.lsl.receiver import clock_offset_s
from echo_device.sources.source import EmgSource
from echo_shared.errors import warn
from echo_shared.protocol.records import ActivityBout, Cue, Gesture, Marker, Record


class MarkerOutlet:
    """One channel of text. Each marker is sent when its event is known, and is stamped with the event's time."""

    def __init__(self, name: str, device_id: str, source: EmgSource, *, network: bool) -> None:
        self._pylsl = pylsl = load_pylsl(network=network)
        self._source = source
        info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"echo-{device_id}")
        self._outlet = pylsl.StreamOutlet(info)
        warn(
            f"The marker stream {name!r} can be read, with no login, by any machine that reaches this one: "
            "liblsl listens on every address, from port 16572 up. On an open network, use a firewall."
        )

    def publish(self, record: Record) -> None:
        for time_s, text in _markers(record):
            self._outlet.push_sample([text], self._source.started_s + time_s - clock_offset_s(self._pylsl))

    def close(self) -> None:
        del self._outlet


def _markers(record: Record) -> list[tuple[float, str]]:
    match record:
        case Gesture():
            return [(record.onset_s, record.label)]
        case ActivityBout(activity="speech"):
            return [(record.onset_s, "speech_start"), (record.onset_s + record.duration_s, "speech_end")]
        case Cue():
            return [(record.onset_s, f"cue_{record.trigger}")]
        case Marker():
            return [(record.onset_s, "mark")]
    return []
