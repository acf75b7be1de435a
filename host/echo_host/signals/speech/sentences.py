"""Finds the sentences of a read passage, and writes them out for correcting in Praat."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import parselmouth
from parselmouth.praat import call

from echo_host.signals.speech.activity import (
    MAX_THRESHOLD,
    join_spans,
    pause_durations,
    spans_above,
    speech_envelope,
    speech_levels,
)
from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.files.atomic import replacing
from echo_shared.recording import Annotation
from echo_shared.words import counted

SENTENCE_PAUSE_S = 0.5
TIER = "sentences"
_MARGIN_S = 0.1
_ROUNDING_S = 2e-6
_MIN_SOUND_S = 0.05
_MIN_SENTENCE_S = 0.4
_LENGTH_TOLERANCE = 0.25  # SD of the logarithm of a sentence's duration about what its text predicts
_PAUSE_WEIGHT = 3.0


def find_sentences(
    audio: Floats,
    rate_hz: float,
    *,
    count: int | None = None,
    texts: Sequence[str] = (),
) -> tuple[Annotation, ...]:
    """Split a passage into its sentences. With no count or texts, each long pause is a break.

    Args:
        audio: Shape (samples,).
        rate_hz: Its sampling rate.
        count: How many there are. The breaks are then the longest pauses.
        texts: Each one's words. The breaks are then the pauses that best fit their lengths, which holds up
            when a speaker pauses as long within sentences as between them.


    Returns:
        The sentences, each with a margin of up to 0.1 s, labelled with its text or number.
    """
    phrases = _phrases(audio, rate_hz)
    pauses_s = pause_durations(phrases)
    count = len(texts) or count
    if len(phrases) < (count or 1):
        raise InputError(
            f"The audio has {len(phrases)} stretches of speech, too few for {counted(count or 1, 'sentence')}. "
            f"Check the recording{' and its text' if texts else ''}, or mark the sentences in Praat."
        )
    if texts:
        breaks = _breaks_that_fit(phrases, texts)
    elif count:
        breaks = sorted(np.argsort(-pauses_s, kind="stable")[: count - 1].tolist())
    else:
        breaks = np.flatnonzero(pauses_s >= SENTENCE_PAUSE_S).tolist()
    spans = _with_margins(join_spans(phrases, breaks), len(audio) / rate_hz)
    labels = texts or [str(number + 1) for number in range(len(spans))]
    return tuple(
        Annotation(float(start), float(stop - start), label)
        for (start, stop), label in zip(spans, labels, strict=True)
    )


def write_textgrid(path: Path, sentences: Sequence[Annotation], duration_s: float) -> None:
    """One interval tier, `sentences`, in which the gaps have no label."""
    grid = parselmouth.TextGrid(0.0, duration_s, [TIER], [])
    edges_s = {
        round(edge_s, 6)
        for found in sentences
        for edge_s in (found.onset_s, found.onset_s + found.duration_s)
    }
    for edge_s in edges_s:
        if 0 < edge_s < duration_s - _ROUNDING_S:
            call(grid, "Insert boundary", 1, edge_s)
    for found in sentences:
        interval = call(grid, "Get interval at time", 1, found.onset_s + found.duration_s / 2)
        call(grid, "Set interval text", 1, interval, found.label)
    with replacing(path) as draft:
        grid.save_as_text_file(str(draft))


def _phrases(audio: Floats, rate_hz: float) -> Floats:
    """Stretches of speech, shape (phrases, 2), without clicks and breaths that stand alone."""
    envelope = speech_envelope(audio, rate_hz)
    if not envelope.any():
        return np.empty((0, 2))
    levels = speech_levels(envelope, rate_hz)
    spans = spans_above(envelope, rate_hz, levels.threshold(), min_speech_s=_MIN_SOUND_S)
    pauses_s = np.r_[np.inf, pause_durations(spans), np.inf][: len(spans) + 1]
    is_alone = np.minimum(pauses_s[:-1], pauses_s[1:]) >= SENTENCE_PAUSE_S
    peaks = np.array(
        [envelope[round(start * rate_hz) : round(stop * rate_hz)].max() for start, stop in spans]
    )
    is_slight = (spans[:, 1] - spans[:, 0] < _MIN_SENTENCE_S) & (peaks < MAX_THRESHOLD * levels.loudest)
    return np.asarray(spans[~(is_alone & is_slight)])


def _breaks_that_fit(phrases: Floats, texts: Sequence[str]) -> list[int]:
    """The pauses that make each sentence's speaking time follow its letters; long pauses are preferred."""
    spoken_s = np.r_[0.0, np.cumsum(phrases[:, 1] - phrases[:, 0])]
    letters = np.array([max(1, sum(map(str.isalnum, text))) for text in texts])
    expected_s = spoken_s[-1] * letters / letters.sum()
    reward = np.r_[0.0, _PAUSE_WEIGHT * np.log(pause_durations(phrases)), 0.0]
    between_s = spoken_s[None, :] - spoken_s[:, None]
    log_between = np.log(between_s, out=np.full_like(between_s, np.inf), where=between_s > 0)

    # best[j]: the least cost of ending the sentences so far just before phrase j.
    best = np.r_[0.0, np.full(len(phrases), np.inf)]
    starts = []
    for expected in expected_s:
        cost = best[:, None] + 0.5 * ((log_between - np.log(expected)) / _LENGTH_TOLERANCE) ** 2
        starts.append(cost.argmin(axis=0))
        best = cost.min(axis=0) - reward
    breaks, end = [], len(phrases)
    for start in reversed(starts[1:]):
        end = int(start[end])
        breaks.append(end - 1)
    return breaks[::-1]


def _with_margins(spans: Floats, duration_s: float) -> Floats:
    limits = np.array([0.0, *((one[1] + other[0]) / 2 for one, other in pairwise(spans)), duration_s])
    starts = np.maximum(spans[:, 0] - _MARGIN_S, limits[:-1])
    return np.column_stack([starts, np.minimum(spans[:, 1] + _MARGIN_S, limits[1:])])
