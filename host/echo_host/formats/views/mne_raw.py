"""To and from MNE-Python's `Raw`, which holds volts at one rate. MNE is imported only when it is used."""

from dataclasses import replace
from datetime import UTC, timedelta
from typing import Any

import numpy as np

from echo_shared.errors import EchoError, InputError, warn
from echo_shared.files.edf import signal_labels
from echo_shared.files.edf.annotations import GAP, PADDING
from echo_shared.files.roles import with_roles
from echo_shared.files.samples import find_gaps
from echo_shared.files.units import volts_per_unit
from echo_shared.recording import Annotation, Channel, Gap, Recording, Role, in_time_order

# MNE's readers call every electrode `eeg`, and a channel that they know nothing of `misc`.
_ELECTRODES = ("emg", "eeg", "eog", "bio", "seeg", "ecog", "dbs")
_UNJUDGED = (*_ELECTRODES, "misc")


def to_mne(recording: Recording) -> Any:
    try:
        import mne
    except ModuleNotFoundError:
        raise EchoError("This needs MNE-Python, which is optional. Run: pip install mne") from None

    samples, kinds = recording.data(), []
    for channel, row in zip(recording.channels, samples, strict=True):
        volts = volts_per_unit(channel.unit) if channel.role == "signal" else None
        row *= volts or 1.0
        other = "stim" if channel.role == "trigger" else "misc"
        kinds.append("emg" if volts else other)
    if unscaled := [c.name for c in recording.channels if c.role == "signal" and not volts_per_unit(c.unit)]:
        warn(
            f"These signals are in no known voltage, so MNE gets them unscaled, as `misc`: {', '.join(unscaled)}."
        )
    is_unique = len(set(recording.names)) == len(recording.names)
    names = list(recording.names) if is_unique else signal_labels(recording.names)
    gaps = find_gaps(
        [Channel(name, recording.rate_hz, None, row) for name, row in zip(names, samples, strict=True)]
    )
    # One NaN would spread over a whole channel in MNE's filters.
    raw = mne.io.RawArray(
        np.nan_to_num(samples), mne.create_info(names, recording.rate_hz, kinds), verbose=False
    )
    if start := recording.start:
        raw.set_meas_date(start.astimezone(UTC) if start.tzinfo else start.replace(tzinfo=UTC))
    spans: list[Annotation | Gap] = [*recording.events, *gaps]
    onsets_s = [span.onset_s for span in spans]
    durations_s = [span.duration_s for span in spans]
    labels = [event.label for event in recording.events] + [GAP] * len(gaps)
    gap_channels = [(gap.channel,) if gap.channel else () for gap in gaps]
    channels = [()] * len(recording.events) + gap_channels
    raw.set_annotations(mne.Annotations(onsets_s, durations_s, labels, ch_names=channels))
    return raw


def from_mne(raw: Any) -> Recording:
    if not hasattr(raw, "first_time"):
        raise InputError(f"Got {type(raw).__name__}, and an mne.io.Raw is needed.")
    rate_hz, samples = float(raw.info["sfreq"]), raw.get_data()
    events = []
    for note in raw.annotations:
        span = Annotation(
            float(note["onset"] - raw.first_time), float(note["duration"]), str(note["description"])
        )
        if span.label not in (GAP, PADDING):
            events.append(span)
            continue
        rows = [raw.ch_names.index(name) for name in note.get("ch_names") or raw.ch_names]
        first, stop = (
            max(0, round(time_s * rate_hz)) for time_s in (span.onset_s, span.onset_s + span.duration_s)
        )
        samples[rows, first:stop] = np.nan
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    channels = tuple(
        Channel(name, rate_hz, "V" if kind in _ELECTRODES else None, row)
        for (name, kind), row in zip(kinds.items(), samples, strict=True)
    )
    stated: dict[str, Role] = {
        name: "trigger" if kind == "stim" else "auxiliary"
        for name, kind in kinds.items()
        if kind not in _UNJUDGED
    }
    if raw.info["bads"]:
        warn(f"MNE marks these channels as bad, and they are kept: {', '.join(raw.info['bads'])}.")
    source = str(raw.filenames[0]) if raw.filenames and raw.filenames[0] else "MNE's Raw"
    start = raw.info["meas_date"] and raw.info["meas_date"] + timedelta(seconds=raw.first_time)
    recording = with_roles(Recording(channels, gaps=find_gaps(channels), source=source, start=start), stated)
    # A trigger's events are among the annotations already if the data came from ECHO.
    known = {(round(event.onset_s * rate_hz), event.label) for event in events}
    events += [
        event for event in recording.events if (round(event.onset_s * rate_hz), event.label) not in known
    ]
    return replace(recording, events=in_time_order(events))
