"""Muscle load: each channel's amplitude as a share of the wearer's normal speech."""

from collections.abc import Sequence

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.monitoring.spans import Span
from echo_shared.protocol.histogram import Histogram
from echo_shared.protocol.load import LOAD_BIN_DB, MuscleLoad, load_percentile
from echo_shared.speech.model import SpeechReference

DB_PER_LOG = 20 / np.log(10)
_RANGE_DB = (-80.0, 60.0)
_MIN_REST_S = 2.0


def overall_percent(level_percent: Sequence[float | None]) -> float | None:
    """The one number that muscle-level feedback compares with its threshold: the mean over the channels."""
    known = [percent for percent in level_percent if percent is not None]
    return sum(known) / len(known) if known else None


def median_percent(load: Floats) -> tuple[float, ...]:
    """Each channel's median of ln(amplitude / reference), given as (channels, frames), in percent."""
    middle = load.shape[1] // 2
    medians = np.partition(load, middle, axis=1)[:, middle]
    return tuple(np.round(100 * np.exp(medians), 2).tolist())


def muscle_load(spans: Sequence[Span], reference: SpeechReference) -> MuscleLoad | None:
    """Summarise the spans of one minute. None if none of them was measured against the reference."""
    loads = [span.load for span in spans if span.load is not None and span.load.size]
    if not loads:
        return None
    decibels = np.clip(np.concatenate(loads, axis=1) * DB_PER_LOG, *_RANGE_DB)
    histograms = tuple(_histogram(bins) for bins in np.rint(decibels / LOAD_BIN_DB).astype(np.int64))
    p10, p50, p90 = (
        tuple(load_percentile([histogram], percent) for histogram in histograms) for percent in (10, 50, 90)
    )
    rests = [(span.duration_s, span.load) for span in spans if span.kind == "rest" and span.load is not None]
    rest_s = sum(duration_s for duration_s, _ in rests)
    resting: tuple[float, ...] = ()
    if rest_s >= _MIN_REST_S:
        resting = median_percent(np.concatenate([load for _, load in rests], axis=1))
    return MuscleLoad(
        histograms=histograms,
        p10_percent=p10,
        p50_percent=p50,
        p90_percent=p90,
        resting_percent=resting,
        rest_s=round(rest_s, 3),
        reference=reference.source,
        reference_s=reference.recorded_s,
    )


def _histogram(bins: np.typing.NDArray[np.int64]) -> Histogram:
    first = int(bins.min())
    return Histogram(first, tuple(np.bincount(bins - first).tolist()))
