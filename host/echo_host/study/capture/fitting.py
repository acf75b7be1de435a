"""Putting the electrodes on: live traces, a verdict for each channel, the paper's placement check, and gains."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from echo_host.hub import Remote
from echo_host.hub.remote import live_samples
from echo_host.store import Store
from echo_host.store import capture as tables
from echo_host.study.assignments import require_device
from echo_host.study.capture.levels import MIN_RISE, Traces, rise
from echo_host.study.capture.sessions import Session, latest_finished, trial_signals
from echo_host.study.people import find_wearer, wearer_key
from echo_shared.chunks import Chunk
from echo_shared.errors import InputError
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.monitoring.load import overall_percent
from echo_shared.protocol import commands
from echo_shared.protocol.fields import Activity
from echo_shared.quality import REMEDIES, assess

MAX_GAIN = 100_000
MAX_NOTE_LENGTH = 2000
_LIVE_STEPS_HZ = 50
_LIVE_ANSWER_S = 4.0
# Smith et al.: a swallow works both muscle groups, the front vowel the upper and the back vowel the lower.
_EXPECTED = {"swallow": NECK_CHANNELS, "i": NECK_CHANNELS[:2], "u": NECK_CHANNELS[2:]}
_UNJUDGED = "waiting"
_WAIT = "The device has no signal to judge yet. If this lasts, switch it off and on."
_MOVE_IT = (
    "Too little activity. Move this pair to where the diagram shows it, along the muscle, and check again."
)


@dataclass(frozen=True)
class ChannelVerdict:
    """`noise_floor` is the RMS at rest, in the signal's unit."""

    channel: str
    passed: bool
    fault: str | None
    remedy: str | None
    noise_floor: float | None


@dataclass(frozen=True)
class VoiceReading:
    """The voice sensor over the last second. `fault` is None if its signal is good.

    The others are None without voice. `level_db` is re full scale, and `spl_db` needs a calibration.
    """

    fault: str | None
    f0_hz: float | None
    level_db: float | None
    spl_db: float | None


@dataclass(frozen=True)
class LiveSignal:
    """Pass `run` and `next_s` to the next call, to get what follows.

    `levels_percent` is each channel's muscle level in percent of the reference, and `level_percent` the one
    number that feedback compares with its threshold. They are empty and None without a reference.
    `activity` and `pressed_probability` are the device's latest decisions, about a second old. `voice` is
    None without a voice sensor.
    """

    run: str
    next_s: float
    traces: Traces
    verdicts: tuple[ChannelVerdict, ...]
    levels_percent: tuple[float | None, ...] = ()
    level_percent: float | None = None
    activity: Activity | None = None
    pressed_probability: float | None = None
    voice: VoiceReading | None = None


@dataclass(frozen=True)
class Response:
    """How many times its resting level a channel reached. `passed` is None where the task expects nothing."""

    task: str
    channel: str
    rise: float
    passed: bool | None
    remedy: str | None


@dataclass(frozen=True)
class Placement:
    passed: bool
    responses: tuple[Response, ...]


@dataclass(frozen=True)
class Fitting:
    """The gain that each channel's trimmer was set to."""

    time_s: float
    device: str
    gains: tuple[float, ...]
    note: str


def watch(remote: Remote, device: str, run: str | None = None, after_s: float = 0.0) -> LiveSignal:
    """The filtered signal since `after_s` of `run`, or the latest if the device has restarted since."""
    live = remote.ask(device, commands.Watch(after_s=after_s), commands.Live, _LIVE_ANSWER_S)
    if after_s and live.run != run:
        return watch(remote, device)
    signal = Chunk(live_samples(live), live.rate_hz, live.channels, live.unit, start_s=live.onset_s)
    traces = Traces.of(signal, _LIVE_STEPS_HZ)
    faults, floors = dict(enumerate(live.faults)), dict(enumerate(live.noise_floor))
    verdicts = tuple(
        _verdict(name, faults.get(n, _UNJUDGED), floors.get(n)) for n, name in enumerate(live.channels)
    )
    drawn_s = traces.step_s * len(traces.values[0]) / 2
    return LiveSignal(
        run=live.run,
        next_s=max(after_s, live.onset_s + drawn_s),
        traces=traces,
        verdicts=verdicts,
        levels_percent=live.level_percent,
        level_percent=overall_percent(live.level_percent),
        activity=live.activity,
        pressed_probability=live.pressed_probability,
        voice=msgspec.convert(live.voice, VoiceReading, from_attributes=True) if live.voice else None,
    )


def _verdict(channel: str, fault: str | None, noise_floor: float | None) -> ChannelVerdict:
    remedy = _WAIT if fault == _UNJUDGED else REMEDIES.get(fault or "")
    return ChannelVerdict(channel, not fault, fault, remedy, noise_floor)


def judge_placement(store: Store, session: Session) -> Placement:
    """Whether each task of a finished placement check worked the muscles that it should. The verdict is kept."""
    if session.kind != "placement" or session.remaining:
        raise InputError("Placement is judged once the swallow, the /i/ and the /u/ are all recorded.")
    if kept := tables.session_result(store, session.key):
        return msgspec.json.decode(kept, type=Placement)
    mains_hz, responses = find_wearer(store, session.wearer).mains_hz, []
    for task, signal in trial_signals(store, session):
        responses += _responses(task, signal, mains_hz)
    placement = Placement(all(response.passed is not False for response in responses), tuple(responses))
    tables.save_session_result(store, session.key, msgspec.json.encode(placement).decode())
    return placement


def latest_placement(store: Store, wearer: str) -> Placement | None:
    """The verdict of the wearer's last finished placement check."""
    session = latest_finished(store, wearer, "placement")
    return judge_placement(store, session) if session else None


def _responses(task: str, signal: Chunk, mains_hz: float) -> list[Response]:
    verdicts = assess(signal.samples, signal.rate_hz, unit=signal.unit, mains_hz=mains_hz)
    # Channels with other names are taken to be in the board's order.
    sites = signal.channels if set(signal.channels) <= set(NECK_CHANNELS) else NECK_CHANNELS
    rises, responses = rise(signal, mains_hz).tolist(), []
    for site, channel, times, verdict in zip(sites, signal.channels, rises, verdicts, strict=False):
        if site not in _EXPECTED[task]:
            responses.append(Response(task, channel, times, None, None))
        elif not verdict.usable:
            responses.append(Response(task, channel, times, False, verdict.remedy))
        elif times < MIN_RISE:
            responses.append(Response(task, channel, times, False, _MOVE_IT))
        else:
            responses.append(Response(task, channel, times, True, None))
    return responses


def record_gains(store: Store, wearer: str, gains: Sequence[float], note: str = "") -> Fitting:
    if len(gains) != len(NECK_CHANNELS) or not all(1 <= gain <= MAX_GAIN for gain in gains):
        raise InputError(f"Give {len(NECK_CHANNELS)} gains, each from 1 to {MAX_GAIN:,}, such as 1000.")
    if len(note) > MAX_NOTE_LENGTH:
        raise InputError(f"The note has {len(note)} characters, and the limit is {MAX_NOTE_LENGTH}.")
    fitting = Fitting(time.time(), require_device(store, wearer), tuple(gains), note)
    row = tables.FittingRow(fitting.time_s, fitting.device, json.dumps(fitting.gains), note)
    tables.add_fitting(store, wearer_key(store, wearer), row)
    return fitting


def fittings(store: Store, wearer: str) -> list[Fitting]:
    """Newest first."""
    rows = tables.fittings(store, wearer_key(store, wearer))
    return [Fitting(row.time_s, row.device, tuple(json.loads(row.gains)), row.note) for row in rows]
