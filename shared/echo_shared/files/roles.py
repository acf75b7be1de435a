"""Tell signals from clocks, counters, triggers and other sensors.

Values decide first, so that no name can hide a clock or disown a muscle. A name or a unit decides what values
cannot: whether a noisy channel is another sensor, and whether a still one is a trigger or a dead electrode.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.errors import warn
from echo_shared.files.triggers import is_trigger, trigger_events
from echo_shared.files.units import is_other_quantity, volts_per_unit
from echo_shared.recording import Channel, Recording, Role, Samples, in_time_order

MIN_JUDGED_SAMPLES = 16
_PROBES, _PROBE_SAMPLES = 8, 4096
_MAX_WHOLE_SAMPLES = 1 << 22
_MIN_TICKS = 4
_MAX_IRREGULAR_SHARE = 0.02
_UNIX_2001_S = 1e9

_EMG_WORD = re.compile(r"emg", re.IGNORECASE)
_CLOCK_WORDS = r"time(stamp)?s?|clock|millis|micros|elapsed|unix|epoch|zeit"
_PULSE_WORDS = r"trig(ger)?s?|ttl|sync"
_TRIGGER_WORDS = (
    rf"{_PULSE_WORDS}|stim|(re)?stimulus|sti|status|mark(er)?s?|events?|digital|din|button"
    r"|labels?|class|gesture|condition|trial|(re)?repetition|subject|session"
)
_SENSOR_WORDS = (
    r"accel\w*|(acc|mag) [xyz]|(acc|gyro?|mag)[xyz]|gyro?|gyroscope|magnetometer|imu|quat\w*|force|torque|angle"
    r"|pressure|airflow|temperature|respiration|^resp|eda|gsr|ecg|ekg|ppg|spo|battery|impedance"
    r"|mic|microphone|audio|sound|egg"
)


def with_roles(recording: Recording, stated: Mapping[str, Role] | None = None) -> Recording:
    """Give each channel its role, and add the events of the triggers that are found.

    A channel that its reader gave a role keeps it. `stated` has the roles that a sidecar gives, by name.
    """
    channels, triggers = [], []
    for channel in recording.channels:
        if channel.role == "signal":
            role = (stated or {}).get(channel.name) or find_role(channel)
            if role == "trigger" and len(recording.channels) == 1 and not _names(channel, _TRIGGER_WORDS):
                role = "signal"  # A trigger would have something to trigger.
            channel = replace(channel, role=role)
            if role == "trigger":
                triggers.append(channel)
            elif role == "signal" and re.fullmatch(_PULSE_WORDS, _words(channel.name)):
                warn(
                    f"{recording.source}: {channel.name!r} holds no pulses or codes, so it is taken for sEMG."
                )
        channels.append(channel)
    events = recording.events
    if found := trigger_events(triggers, recording.source):
        events = in_time_order((*events, *found))
    return replace(recording, channels=tuple(channels), events=events)


def find_role(channel: Channel) -> Role:
    """What a channel is, from its values, its unit and its name."""
    is_sensor = not _EMG_WORD.search(channel.name) and (
        is_other_quantity(channel.unit) or names_a_sensor(channel.name) or _is_spare_input(channel)
    )
    if is_sensor and not _names(channel, _TRIGGER_WORDS):
        return "auxiliary"
    values = _probe(channel.samples)
    present = values[np.isfinite(values)]
    if len(present) and _is_sparse(channel.samples, present):
        return "trigger" if np.array_equal(present, present.round()) else "auxiliary"
    if len(present) < MIN_JUDGED_SAMPLES or present.min() == present.max():
        return _role_of_a_still_channel(channel, present)
    named_trigger = _names(channel, _TRIGGER_WORDS)
    running = _running_role(channel, present)
    if running and not named_trigger:
        return running
    if is_trigger(present, channel.rate_hz, channel.unit, is_named=named_trigger):
        return "trigger"
    return running or ("auxiliary" if is_sensor else "signal")


def names_a_sensor(name: str) -> bool:
    """Whether a name, such as `ACC.X 10` or `Microphone`, is that of a sensor other than an electrode."""
    return bool(re.search(rf"\b({_SENSOR_WORDS})\b", _words(name))) and not _EMG_WORD.search(name)


def swings(values: Floats) -> bool:
    """Whether values go up and down all the time, as a signal does and no clock or counter."""
    present = values[np.isfinite(values)]
    steps = np.diff(present)
    if len(present) < MIN_JUDGED_SAMPLES or min(np.mean(steps > 0), np.mean(steps < 0)) < 0.2:
        return False
    return find_role(Channel("", 1000.0, None, present)) == "signal"


def _words(name: str) -> str:
    """`Shimmer_accelX1` gives `shimmer accel x`."""
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


def _names(channel: Channel, words: str) -> bool:
    return bool(re.search(rf"\b({words})\b", _words(channel.name)))


def _is_spare_input(channel: Channel) -> bool:
    """An amplifier's AUX input holds sEMG if its unit is microvolts."""
    return _names(channel, "aux|auxiliary") and volts_per_unit(channel.unit) != 1e-6


def _probe(samples: Samples) -> Floats:
    """Stretches from all over a long channel. If they are still, its few changes are sought everywhere."""
    count = len(samples)
    if count <= 2 * _PROBES * _PROBE_SAMPLES:
        return np.asarray(samples[:], dtype=np.float64)
    starts = np.linspace(0, count - _PROBE_SAMPLES, _PROBES).astype(int).tolist()
    probes = np.array([samples[start : start + _PROBE_SAMPLES] for start in starts], dtype=np.float64)
    steps = np.diff(probes)
    if min(np.mean(steps > 0), np.mean(steps < 0)) > 0.1:
        return probes.ravel()
    for start in range(0, count, _MAX_WHOLE_SAMPLES):
        block = samples[start : start + _MAX_WHOLE_SAMPLES]
        if np.fmin.reduce(block) < np.fmax.reduce(block):
            break
    return block


def _is_sparse(samples: Samples, present: Floats) -> bool:
    """Whether a column is filled in only here and there, with codes or with single readings."""
    if not isinstance(samples, np.ndarray) or not present.any():
        return False
    filled = np.isfinite(samples)
    if filled.mean() > 0.5:
        return False
    neighbours = filled[1:] & filled[:-1]
    return not (samples[1:] != samples[:-1])[neighbours].any()


def _role_of_a_still_channel(channel: Channel, present: Floats) -> Role:
    """A dead electrode stays a signal, so that it is reported as one."""
    if _names(channel, _TRIGGER_WORDS):
        return "trigger"
    is_stamp = len(present) > 0 and present.min() > _UNIX_2001_S
    return "clock" if is_stamp or _names(channel, _CLOCK_WORDS) else "signal"


def _running_role(channel: Channel, values: Floats) -> Role | None:
    """`clock` or `counter` for values that run one way, apart from jitter, wraps and restarts."""
    steps = np.diff(values)
    moves = steps[steps != 0]
    if values.min() > _UNIX_2001_S and np.ptp(values) < 0.1 * values.min() and values[-1] > values[0]:
        return "clock"
    if len(moves) < _MIN_TICKS:
        return None
    if np.mean(moves > 0) < 0.4:
        values, steps, moves = -values, -steps, -moves
    tick, span = float(np.median(moves[moves > 0])), np.ptp(values)
    falls = steps < 0
    wraps = falls & (steps < -1.5 * tick) & (values[1:] <= values.min() + 0.05 * span)
    irregular = int(np.count_nonzero(falls & ~wraps))
    is_whole = np.array_equal(values, values.round())
    if steps.std() < 3 * abs(steps.mean()):
        runs_one_way = True  # A jittered clock can step back, but never for long.
    elif wraps.any():
        # A rectified signal falls to its floor too, but does not climb by equal steps.
        is_even = np.mean(np.abs(moves[moves > 0] - tick) <= 0.6 * tick) > 0.9
        is_ramp_signal = volts_per_unit(channel.unit) is not None and values.min() < 0 < values.max()
        climbs = np.count_nonzero(moves > 0) >= 1.8 * np.count_nonzero(falls)
        runs_one_way = bool(is_even and climbs and irregular <= 1 + _MAX_IRREGULAR_SHARE * len(moves))
        runs_one_way = runs_one_way and not is_ramp_signal
    else:
        runs_one_way = irregular <= _MAX_IRREGULAR_SHARE * len(moves)
    if not runs_one_way:
        return None
    counts = is_whole and (tick == 1 or wraps.any())
    return "counter" if counts and not _names(channel, _CLOCK_WORDS) else "clock"
