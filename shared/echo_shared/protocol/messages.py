"""The messages that deliver records and status."""

from typing import Annotated, Literal

from msgspec import Meta, Raw, Struct

from echo_shared.protocol.fields import (
    ChannelFaults,
    ChannelNames,
    Count,
    FeedbackMode,
    FeedbackTrigger,
    MusclePercent,
    Name,
    Rate,
    Seconds,
    SourceKind,
    Text,
    Token,
    UnixSeconds,
)
from echo_shared.protocol.streams import SignalStreams
from echo_shared.protocol.voice import Decibels, LevelCalibration, RestMinutes

VERSION = 1
MAX_BATCH_RECORDS = 500
MAX_ERASURES = 1000


class Message(Struct, frozen=True, kw_only=True):
    """Unknown keys are ignored, so keys can be added without a new version."""

    v: int = VERSION


class Moment(Struct, frozen=True, kw_only=True):
    """The device's two clocks. `boot_s` never steps; `clock_s` is its own idea of Unix time.

    `boot` is None on a simulated clock, which the host cannot anchor.
    """

    boot: Token | None
    boot_s: Seconds
    clock_s: UnixSeconds


class Run(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One start of the device. Its records are one stream, numbered upwards from `base` + 1.

    `recovered` marks a description that the device made up for records whose own was lost to damage.
    """

    id: Token
    base: Count
    start: Moment
    source: SourceKind
    rate_hz: Rate
    channels: ChannelNames
    unit: Name | None
    streams: SignalStreams = ()
    recovered: bool = False


class BatchEntry(Struct, frozen=True):
    """The record stays undecoded here, so that one bad record does not hold up its batch."""

    seq: Count
    record: Raw


class Batch(Message, frozen=True, kw_only=True):
    """All that the device still holds of a run's records with `after` < seq <= `through`.

    With `after` equal to `through` it only asks for the host's cursor. `erased_epoch` is the host's epoch,
    once the device has asked about every run in it and has erased all that it was told to.
    """

    run: Run
    length_s: Seconds
    sent: Moment
    after: Count
    through: Count
    entries: Annotated[tuple[BatchEntry, ...], Meta(max_length=MAX_BATCH_RECORDS)] = ()
    erased_epoch: Token | None = None

    def __post_init__(self) -> None:
        numbers = [self.after, *(entry.seq for entry in self.entries)]
        if numbers != sorted(set(numbers)) or numbers[-1] > self.through:
            raise ValueError("sequence numbers must rise from `after` to `through`")


class Ack(Message, frozen=True, kw_only=True):
    """The host has committed the run up to `cursor`. `after` is that of the batch being answered.

    `epoch` changes whenever the host may have gone back in time: at each start, after a restore and after a
    withdrawal. `lost` counts the run's records that the host will never have. `erase` lists spans of the run,
    and `erase_models` the ids of models, that the device is to delete.
    """

    run: Token
    cursor: Count
    after: Count
    epoch: Token
    lost: Count = 0
    erase: Annotated[tuple[tuple[Seconds, Seconds], ...], Meta(max_length=MAX_ERASURES)] = ()
    erase_models: Annotated[tuple[Name, ...], Meta(max_length=MAX_ERASURES)] = ()


class Refusal(Message, frozen=True, kw_only=True):
    """Sent in place of an `Ack` while the host cannot store. Wearables on release 1 ignore it."""

    problem: Text


class Status(Message, frozen=True, kw_only=True):
    """Retained. `lost` is the last will; `faults` has one entry for each channel, None if it is good."""

    state: Literal["recording", "paused", "recovering", "stopped", "lost"]
    software: Name | None = None
    source: SourceKind | None = None
    run: Token | None = None
    signal_s: Seconds = 0.0
    model: Name | None = None
    previous_model: Name | None = None
    pending: Count = 0
    battery_v: float | None = None
    battery_percent: float | None = None
    channels: ChannelNames = ()
    faults: ChannelFaults = ()
    achieved_rate_hz: float | None = None
    holes: Count = 0
    overruns: Count = 0
    mains_hz: int | None = None
    feedback: FeedbackMode = "off"
    feedback_on: Annotated[tuple[FeedbackTrigger, ...], Meta(max_length=4)] = ("pressed",)
    muscle_level_percent: MusclePercent | None = None
    streams: SignalStreams = ()
    voice_level_db: Decibels | None = None
    voice_rest_minutes: RestMinutes | None = None
    voice_calibration: LevelCalibration | None = None
    problems: Annotated[tuple[Text, ...], Meta(max_length=20)] = ()
