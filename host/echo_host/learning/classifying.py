"""Runs a model over a recording in bounded memory, along the same path as the wearable."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from echo_host.formats.reading import RecordingOrPath, as_recording
from echo_host.learning.classified import Gestures
from echo_host.learning.montage import Montage
from echo_host.learning.windowing import blocks_with_gaps, cut_spans
from echo_host.signals.interference import wrong_mains_in
from echo_shared.errors import InputError, warn, warn_of
from echo_shared.model.model import ModelOrPath, as_model
from echo_shared.monitoring.pipeline import mains_for
from echo_shared.recognition import Bout, GestureEvent, Labeller, Recogniser
from echo_shared.recording import Annotation


def classify(
    model: ModelOrPath,
    recording: RecordingOrPath,
    *,
    events: Sequence[Annotation] | None = None,
    reject: bool = True,
    mains_hz: float | None = None,
) -> Gestures:
    """Find and label isolated gestures. For a recording with running speech in it, use `monitor`.

    Args:
        model: The wearer's model, or its path.
        recording: A recording with the model's channels, or its path.
        events: Spans to label, in place of detecting bursts. Their labels are never read.
        reject: Whether a burst that is no gesture, or unlike every one, is `unknown`.
        mains_hz: 50 or 60; by default the model's.

    Returns:
        A list of the gestures in order of time or, with `events`, one for each span, in their order.
        It also has `to_dataframe` and `plot`.
    """
    model, recording = as_model(model), as_recording(recording)
    if events is None:
        found = recognise(model, recording, reject=reject, mains_hz=mains_hz)
        return Gestures(event for event in found if isinstance(event, GestureEvent))
    recording, gains = Montage.of_model(model).fit(recording)
    settings, labeller = model.header.path.with_mains(mains_hz), Labeller(model, reject=reject)
    warn_of(wrong_mains_in(recording, settings.filter.mains_hz))
    labelled, silent = {}, 0
    for cut in cut_spans(recording, events, settings, gains):
        span = events[cut.row]
        labelled[cut.row] = labeller.event(cut.windows, span.onset_s, span.duration_s, cut.cut_off)
        silent += not len(cut.windows)
    if silent and silent == len(events):
        raise InputError(
            f"None of the {silent} events lies on signal of {recording.source}, which lasts "
            f"{recording.duration_s:g} s. Onsets count in seconds from the recording's start."
        )
    if silent:
        warn(f"{silent} of {len(events)} events lie in a gap or outside the recording, and are unknown.")
    return Gestures(labelled[row] for row in range(len(events)))


def recognise(
    model: ModelOrPath, recording: RecordingOrPath, *, reject: bool = True, mains_hz: float | None = None
) -> Iterator[GestureEvent | Bout]:
    """Find gestures, and the bouts of activity that are too long to be one.

    Args:
        model: The wearer's model, or its path.
        recording: A recording with the model's channels, or its path.
        reject: Whether a burst that is no gesture, or unlike every one, is `unknown`.
        mains_hz: 50 or 60; by default the model's.

    Returns:
        Gestures and bouts in order of time, as they are found. `monitor` says which bouts are speech.
    """
    model, recording = as_model(model), as_recording(recording)
    recording, gains = Montage.of_model(model).fit(recording)
    warn_of(wrong_mains_in(recording, mains_for(model, mains_hz)))
    recogniser = Recogniser(model, reject=reject, mains_hz=mains_hz)
    # The recording's clock may differ a little from the model's, which adds up over a day.
    stretch = model.rate_hz / recording.rate_hz
    for block in blocks_with_gaps(recording, gains):
        yield from _on_clock(recogniser.push(block), stretch)
    yield from _on_clock(recogniser.finish(), stretch)


def _on_clock(events: list[GestureEvent | Bout], stretch: float) -> list[GestureEvent | Bout]:
    return events if stretch == 1 else [replace(event, onset_s=event.onset_s * stretch) for event in events]
