"""A review's tables as text. The page and the printed report show the same cells."""

from collections.abc import Sequence
from dataclasses import dataclass

from echo_host.study import wording
from echo_host.study.review.measures import SpanMeasures
from echo_host.study.review.periods import DayRow, Review
from echo_host.study.wording import MEASURE, MISSING, MeasureWords, duration_words
from echo_shared.voice import VoiceSummary

_CHANNEL_COLUMNS = {
    "p10_percent": "Static (10th)",
    "p50_percent": "Median (50th)",
    "p90_percent": "Peak (90th)",
    "resting_percent": "Resting tension",
}


@dataclass(frozen=True)
class TextTable:
    """The first `labels` columns name a row, and the rest are numbers with their units."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


def day_label(row: DayRow) -> str:
    """Such as `Mon 9 Mar`, marked if the day's times are estimates."""
    label = wording.day_words(row.day) + (f" {wording.ESTIMATED_MARK}" if row.times_estimated else "")
    return label.replace(" ", "\N{NO-BREAK SPACE}")


def shown_measures(seen: Review) -> list[MeasureWords]:
    """The measures that this review has rows for."""
    return wording.measures_taken(seen.measures, *(row.measures for row in seen.days))


def compared_parts(seen: Review) -> dict[str, SpanMeasures]:
    """The columns before Change, by title. The days after the baseline have their own if they are only some."""
    baseline = seen.baseline
    parts = {
        "Overall": seen.measures,
        "Work": seen.work,
        "Leisure": seen.leisure,
        "Baseline": baseline.measures,
    }
    if 0 < baseline.later.valid_s < seen.measures.valid_s:
        parts["After baseline"] = baseline.later
    return parts


def event_count(seen: Review, label: str) -> str:
    """The count of `cough` or `throat_clear`, which is missing if no model could report it."""
    count, rate = seen.counts.get(label, 0), getattr(seen.measures, f"{label}s_per_hour")
    return MISSING if rate is None and not count else f"{count:,}"


def speaking_time(measures: SpanMeasures) -> str:
    """The speaking time, marked if it is from a wearable on release 1."""
    return duration_words(measures.voicing_s) + (wording.RELEASE_1_MARK if measures.release_1 else "")


def days_table(
    days: Sequence[DayRow], measures: Sequence[MeasureWords], *, fatigue: bool = False
) -> TextTable:
    """A row for each day, with these measures and, if asked, the fatigue rating."""
    header = ["Day", *(words.heading for words in measures)]
    rows = [[day_label(row), *(words.shown(row.measures) for words in measures)] for row in days]
    if fatigue:
        header.append("Fatigue")
        for cells, row in zip(rows, days, strict=True):
            cells.append(MISSING if row.fatigue is None else f"{row.fatigue:.3g}")
    return TextTable("Measures by day", header, rows)


def load_table(measures: SpanMeasures) -> TextTable:
    """Each channel's percentiles and resting tension."""
    percent = MEASURE["load_p50_percent"].value
    rows = [
        [wording.channel_words(load.channel), *(percent(getattr(load, name)) for name in _CHANNEL_COLUMNS)]
        for load in measures.load
    ]
    return TextTable("Muscle load by channel", ["Channel", *_CHANNEL_COLUMNS.values()], rows)


def cues_table(seen: Review) -> TextTable:
    """The cues that were given and withheld, by what set them off."""
    rows = [[wording.trigger_words(cue.trigger), f"{cue.given:,}", f"{cue.withheld:,}"] for cue in seen.cues]
    return TextTable("Cues by trigger", ["Cue for", "Given", "Withheld"], rows)


def voice_tables(voice: VoiceSummary) -> list[TextTable]:
    """The voice sensor's doses, its distributions, and its runs of voicing and silence."""
    distance = MISSING if voice.distance_dose_m is None else f"{voice.distance_dose_m:,.0f} m"
    doses = [
        duration_words(voice.valid_s),
        f"{duration_words(voice.phonation_s)} ({voice.phonation_percent:.1f}%)",
        f"{voice.cycle_dose / 1000:,.0f} thousand",
        distance,
    ]
    distributions = {
        "Pitch (f0), Hz": voice.f0_hz,
        f"Level, {voice.level_unit}": voice.level_db,
        "CPP, dB": voice.cpp_db,
        "H1-H2, dB": voice.h1_h2_db,
        "Spectral tilt, dB an octave": voice.tilt_db_per_octave,
    }
    described = []
    for name, spread in distributions.items():
        if spread is not None:
            values = (spread.mean, spread.sd, spread.mode, spread.p5, spread.median, spread.p95)
            skew = MEASURE["level_skew"].value(spread.skew)
            described.append([name, *(MEASURE["cpp_db"].number(value) for value in values), skew])
    runs = [
        [f"{_short(run.from_s)} to {_short(run.to_s)} s", f"{run.voiced:,}", f"{run.silent:,}"]
        for run in voice.runs
    ]
    tables = [
        TextTable(
            "Vocal doses", ["Good signal", "Phonation time", "Cycle dose", "Distance dose"], [doses], 0
        ),
        TextTable(
            "Voiced frames", ["Measure", "Mean", "SD", "Mode", "5th", "Median", "95th", "Skew"], described
        ),
        TextTable("Runs of voicing and silence", ["Length of run", "Voicing", "Silence"], runs),
    ]
    return [table for table in tables if table.rows]


def _short(seconds: float) -> str:
    return f"{float(f'{seconds:.2g}'):,g}"
