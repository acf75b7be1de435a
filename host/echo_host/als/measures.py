"""The measures of a visit that a clinician knows: rates, pauses, pitch, and the clinic's own scores."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from echo_host.als.catalog import ALSFRS_BULBAR, F0_HZ, SPEECH_DURATION, WORD_COUNT
from echo_host.declarations.als import MAX_ALSFRS_BULBAR
from echo_shared.arrays import Floats


@dataclass(frozen=True)
class Measure:
    """`min_span` is the least that its axis shows, so that a trifling change is not drawn as a steep one."""

    title: str
    unit: str
    digits: int
    min_span: float
    highest: float = np.inf

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})"

    def text(self, value: float) -> str:
        return f"{value:.{self.digits}f}" if np.isfinite(value) else "-"


RECORDED_MEASURES = {
    "speaking_rate_wpm": Measure("Speaking rate", "words/min", 0, 60),
    "articulation_rate_wpm": Measure("Articulation rate", "words/min", 0, 60),
    "pause_percent": Measure("Pause share", "%", 1, 15, 100),
    F0_HZ: Measure("Mean f0", "Hz", 0, 40),
}
# Each has the name of its column in a table of features.
ENTERED_MEASURES = {
    "intelligibility": Measure("Intelligibility", "%", 0, 20, 100),
    ALSFRS_BULBAR: Measure("ALSFRS-R bulbar", f"of {MAX_ALSFRS_BULBAR}", 0, 12, MAX_ALSFRS_BULBAR),
    "speaking_rate": Measure("Entered speaking rate", "words/min", 0, 60),
}
MEASURES = RECORDED_MEASURES | ENTERED_MEASURES


def recorded_measures(columns: Mapping[str, Floats]) -> dict[str, float]:
    """Sum up the sentences of a visit. Silence between sentences counts in none of the measures.

    Args:
        columns: Each feature's values over the sentences, with NaN for what is missing.

    Returns:
        The keys of `RECORDED_MEASURES`. Each is from the sentences that have what it needs, or NaN.
    """
    words, duration_s = columns[WORD_COUNT], columns[SPEECH_DURATION]
    pause_percent, f0_hz = columns["pct_intrapause"], columns[F0_HZ]
    octaves = np.log2(f0_hz[f0_hz > 0])
    # A table that has no durations gives every sentence the same weight.
    weights = duration_s if np.isfinite(duration_s).any() else np.ones(len(duration_s))
    return {
        "speaking_rate_wpm": _ratio_of_sums(60 * words, duration_s),
        "articulation_rate_wpm": _ratio_of_sums(60 * words, duration_s * (1 - pause_percent / 100)),
        "pause_percent": _ratio_of_sums(pause_percent * weights, weights),
        F0_HZ: float(np.exp2(_ratio_of_sums(octaves, np.ones(len(octaves))))),
    }


def _ratio_of_sums(above: Floats, below: Floats) -> float:
    known = np.isfinite(above) & np.isfinite(below)
    total = below[known].sum()
    return float(above[known].sum() / total) if total > 0 else np.nan
