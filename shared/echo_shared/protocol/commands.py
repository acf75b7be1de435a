"""What the host can ask of a wearable, and the answers. Bytes travel as base64."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from echo_shared.protocol.fields import (
    Activity,
    ChannelFaults,
    ChannelNames,
    ChannelValues,
    FeedbackMode,
    FeedbackTrigger,
    MusclePercent,
    Name,
    Rate,
    Score,
    Seconds,
    Text,
    Token,
)
from echo_shared.protocol.messages import Message, Status
from echo_shared.protocol.voice import Decibels, LevelCalibration, RestMinutes, VoiceLive

MAX_SIGNAL_BYTES = 500_000


class Command(Struct, frozen=True, kw_only=True, tag_field="name"):
    """Answered with the device's status after the change, unless its docstring names another answer."""


class Ping(Command, frozen=True, tag="status"):
    """Changes nothing."""


class Mark(Command, frozen=True, tag="mark"):
    """As the mark button."""

    note: Text = ""


class Pause(Command, frozen=True, tag="pause"):
    """Starts a privacy pause."""


class Resume(Command, frozen=True, tag="resume"):
    """Ends a pause that the host began. A pause that the wearer began is the wearer's to end."""


class Restart(Command, frozen=True, tag="restart"):
    """Restarts acquisition."""


class Configure(Command, frozen=True, tag="configure"):
    """Changes the settings that are given. They last through restarts.

    `feedback_on` lists what is cued. `muscle_level_percent` is the threshold of `muscle_level`, in percent
    of the reference. `voice_level_db` is that of `voice_level`: in dB SPL, or if negative in dB re full
    scale. `voice_rest_minutes` is that of `voice_rest`. With 0, either is off.
    """

    feedback: FeedbackMode | None = None
    feedback_every: Annotated[int, Meta(ge=1, le=1000)] | None = None
    mains_hz: Literal[50, 60] | None = None
    feedback_on: Annotated[tuple[FeedbackTrigger, ...], Meta(max_length=4)] | None = None
    muscle_level_percent: MusclePercent | None = None
    voice_level_db: Decibels | None = None
    voice_rest_minutes: RestMinutes | None = None


class CalibrateVoice(Command, frozen=True, tag="calibrate_voice"):
    """Gives the voice's level in dB SPL until the power goes, up to 18 hours. None makes it relative."""

    calibration: LevelCalibration | None


class Deploy(Command, frozen=True, tag="deploy"):
    """Checks a model file and swaps it in. `sha256` is the hex digest of `model`."""

    sha256: Token
    model: bytes


class Rollback(Command, frozen=True, tag="rollback"):
    """Goes back to the model that the last deploy replaced."""


class Fetch(Command, frozen=True, tag="fetch"):
    """Answered with `Chunks`: the raw chunks of a run that overlap the span."""

    run: Token
    start_s: Seconds
    stop_s: Seconds


class Watch(Command, frozen=True, tag="watch"):
    """Answered with `Live`: the signal since `after_s`, and at most the last 2 s. Refused in a pause."""

    after_s: Seconds = 0.0


class Prompt(Command, frozen=True, tag="prompt"):
    """Answered with `Prompted`. The wearer will be cued in `delay_s`; a simulated wearer obeys."""

    label: Name
    delay_s: Annotated[float, Meta(ge=0, le=60)] = 0.0


class Answer(Struct, frozen=True, kw_only=True, tag_field="name"):
    """The result of a command that was carried out."""


class Done(Answer, frozen=True, tag="done"):
    status: Status


class EncodedChunk(Struct, frozen=True):
    """`data` is in the raw-chunk codec."""

    onset_s: Seconds
    duration_s: Seconds
    data: bytes


class Chunks(Answer, frozen=True, tag="chunks"):
    """At most `MAX_SIGNAL_BYTES` of chunks. `next_s` is where to ask again, or None if that was all."""

    chunks: tuple[EncodedChunk, ...]
    next_s: Seconds | None = None


class Live(Answer, frozen=True, tag="live"):
    """Filtered signal as little-endian float32 of shape (channels, samples), with its present quality.

    `level_percent` is each channel's RMS over the last half second, in percent of the reference, and is
    empty without one. `activity` and `pressed_probability` are the latest decisions, about a second old.
    """

    run: Token
    onset_s: Seconds
    rate_hz: Rate
    channels: ChannelNames
    unit: Name | None
    samples: bytes
    faults: ChannelFaults = ()
    noise_floor: ChannelValues = ()
    level_percent: ChannelValues = ()
    activity: Activity | None = None
    pressed_probability: Score | None = None
    voice: VoiceLive | None = None


class Prompted(Answer, frozen=True, tag="prompted"):
    """When, in the device's run, the cue falls."""

    run: Token
    onset_s: Seconds


AnyCommand = (
    Ping
    | Mark
    | Pause
    | Resume
    | Restart
    | Configure
    | CalibrateVoice
    | Deploy
    | Rollback
    | Fetch
    | Watch
    | Prompt
)
AnyAnswer = Done | Chunks | Live | Prompted


class Request(Message, frozen=True, kw_only=True):
    """The host repeats a request until it is answered; the device carries out each `id` once."""

    id: Token
    command: AnyCommand


class Reply(Message, frozen=True, kw_only=True):
    id: Token
    answer: AnyAnswer | None = None
    error: Text | None = None
