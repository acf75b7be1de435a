"""What each device last reported of itself."""

from dataclasses import dataclass

from echo_host.store import Store, StoredDevice, queries
from echo_host.study.assignments import device_now
from echo_shared.protocol.messages import Status
from echo_shared.protocol.streams import VOICE, stream_named

LOW_BATTERY_PERCENT = 20


@dataclass(frozen=True)
class Health:
    """A device at its last contact. `backlog` is the records that it had still to send; `faults` is by channel.

    `state` and the feedback's fields are None for a device that has never reported. One on `release_1`
    ignores what a model knows of running speech.
    """

    device: str
    online: bool
    state: str | None
    last_contact_s: float | None
    battery_percent: float | None
    backlog: int | None
    faults: dict[str, str]
    problems: tuple[str, ...]
    model: str | None
    simulated: bool
    feedback: str | None
    feedback_on: tuple[str, ...] | None
    muscle_level_percent: float | None
    voice_sensor: bool
    voice_calibrated: bool
    release_1: bool

    @classmethod
    def of(cls, device: StoredDevice) -> "Health":
        reported = device.status is not None
        status = device.status or Status(state="lost")
        faults = zip(status.channels, status.faults, strict=False)
        return cls(
            device=device.id,
            online=device.online,
            state=status.state if reported else None,
            last_contact_s=device.last_contact_s,
            battery_percent=status.battery_percent,
            backlog=status.pending if reported else None,
            faults={channel: fault for channel, fault in faults if fault},
            problems=status.problems,
            model=status.model,
            simulated=status.source in ("simulated", "replay"),
            feedback=status.feedback if reported else None,
            feedback_on=status.feedback_on if reported else None,
            muscle_level_percent=status.muscle_level_percent,
            voice_sensor=stream_named(status.streams, VOICE) is not None,
            voice_calibrated=status.voice_calibration is not None,
            release_1=status.software is not None and not status.streams,
        )

    @property
    def battery_low(self) -> bool:
        return self.battery_percent is not None and self.battery_percent <= LOW_BATTERY_PERCENT


def device_health(store: Store) -> dict[str, Health]:
    """Every device that has made contact, by id."""
    return {device.id: Health.of(device) for device in queries.devices(store)}


def health_of(store: Store, wearer: str) -> Health | None:
    """That of the wearer's present device, or None if they have none."""
    device = device_now(store, wearer)
    if device is None:
        return None
    known = (stored for stored in queries.devices(store) if stored.id == device)
    return Health.of(next(known, StoredDevice(device, None, None)))
