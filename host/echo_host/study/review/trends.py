"""What the trend charts draw, on the screen and on paper. No line crosses a missing value."""

from dataclasses import dataclass

from echo_host.study.review.periods import Review
from echo_host.study.review.tables import shown_measures
from echo_host.study.review.timeline import TREND_MEASURES, Timeline
from echo_host.study.wording import MUSCLE_EFFORT, MeasureWords

FATIGUE = MeasureWords("fatigue", "Fatigue", "the wearer's own rating")
Values = tuple[float | None, ...]


@dataclass(frozen=True)
class Trend:
    """One chart. All amounts are as in `SpanMeasures`, before `words.scale`.

    Attributes:
        values: One for each day, or for each half hour of one day.
        release_1: The values from wearables on release 1, which are drawn apart and are not in `values`.
        chance: What coherence can reach by chance, beside each value.
        from_zero: Whether the axis starts at zero.
    """

    words: MeasureWords
    values: Values
    baseline: float | None = None
    release_1: Values = ()
    chance: Values = ()
    from_zero: bool = True


def daily_trends(seen: Review) -> list[Trend]:
    """A chart for each measure by day, and for the fatigue ratings."""
    days = [row.measures for row in seen.days]
    trends = []
    for words in shown_measures(seen):
        apart = tuple(words.amount(day) if words.is_release_1(day) else None for day in days)
        trends.append(
            Trend(
                words=words,
                values=tuple(None if words.is_release_1(day) else words.amount(day) for day in days),
                baseline=_baseline(seen, words),
                release_1=apart if any(value is not None for value in apart) else (),
                chance=tuple(day.beta_limit for day in days) if words.name == "beta_coherence" else (),
                from_zero=_from_zero(words),
            )
        )
    if seen.measures.voice:
        efforts = tuple(row.muscle_effort_percent for row in seen.days)
        trends.append(Trend(MUSCLE_EFFORT, efforts, baseline=0.0, from_zero=False))
    trends.insert(2, Trend(FATIGUE, tuple(row.fatigue for row in seen.days)))
    return trends


def half_hour_trends(seen: Review, day: Timeline) -> list[Trend]:
    """A chart through one day for each measure that the timeline has a trend of."""
    return [
        Trend(
            words=words,
            values=tuple(getattr(point, words.name) for point in day.trend),
            baseline=_baseline(seen, words),
            chance=tuple(point.beta_limit for point in day.trend) if words.name == "beta_coherence" else (),
            from_zero=_from_zero(words),
        )
        for words in shown_measures(seen)
        if words.name in TREND_MEASURES
    ]


def _baseline(seen: Review, words: MeasureWords) -> float | None:
    baseline = seen.baseline.measures
    return words.amount(baseline) if words.comparable(baseline, seen.measures) else None


def _from_zero(words: MeasureWords) -> bool:
    return words.unit not in (" Hz", " dB") and words.name != "level_skew"
