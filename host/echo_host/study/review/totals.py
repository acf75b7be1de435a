"""All that is known of a span of wear, in a form that adds up: sums, counts and pooled histograms."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from echo_host.signals.muscle_load import ChannelTotals
from echo_host.study.review.ledger import PlacedMinute, Sums
from echo_shared.protocol.histogram import Histogram
from echo_shared.protocol.voice import EffortCell, VoiceMinute


@dataclass(frozen=True)
class LoadReference:
    """The recording of normal speech that is 100% of muscle load, and its Unix time if that is known."""

    kind: Literal["calibration", "morning_check"]
    time_s: float | None


class PooledVoice(VoiceMinute, frozen=True, kw_only=True):
    """Many minutes as one, which can have more cells than a message may."""

    effort: tuple[EffortCell, ...] = ()


@dataclass(frozen=True)
class SpanTotals:
    """`counts` has the events that enter a rate, by label. `voice` is the sensor's minutes, merged."""

    sums: Sums
    counts: dict[str, int]
    load: dict[str, ChannelTotals]
    references: frozenset[LoadReference]
    voice: tuple[PooledVoice, ...]

    @classmethod
    def of(cls, sums: Sums, counts: dict[str, int], minutes: Sequence[PlacedMinute]) -> "SpanTotals":
        """Pool the muscle load and the voice of `minutes`, which are those of the span that gave `sums`."""
        own = [placed for placed in minutes if not placed.sums.prompted_s]
        by_montage = defaultdict(list)
        for placed in own:
            if placed.minute.load is not None:
                by_montage[placed.part.channels].append(placed.minute.load)
        channels = [
            (name, ChannelTotals.of(loads, number))
            for names, loads in by_montage.items()
            for number, name in enumerate(names)
        ]
        used = {(load.reference, load.reference_s) for loads in by_montage.values() for load in loads}
        references = frozenset(LoadReference(kind, time_s) for kind, time_s in used)
        voice = [placed.minute.voice for placed in own if placed.minute.voice is not None]
        return cls(sums, counts, _pooled_load(channels), references, _merged_voice(voice))

    @classmethod
    def pooled(cls, parts: Sequence["SpanTotals"]) -> "SpanTotals":
        """The totals of several spans together. Of none, everything is zero."""
        return cls(
            Sums(*map(sum, zip(*(part.sums for part in parts), strict=True))),
            dict(sum((Counter(part.counts) for part in parts), Counter())),
            _pooled_load(pair for part in parts for pair in part.load.items()),
            frozenset(reference for part in parts for reference in part.references),
            _merged_voice(minute for part in parts for minute in part.voice),
        )


def _pooled_load(channels: Iterable[tuple[str, ChannelTotals]]) -> dict[str, ChannelTotals]:
    by_name = defaultdict(list)
    for name, totals in channels:
        by_name[name].append(totals)
    return {name: ChannelTotals.pooled(parts) for name, parts in by_name.items()}


def _merged_voice(minutes: Iterable[VoiceMinute]) -> tuple[PooledVoice, ...]:
    """A few long minutes that summarise as all of these do, so that a long period takes little memory."""
    alike = defaultdict(list)
    for minute in minutes:
        if minute.valid_s > 0:
            alike[minute.calibrated, minute.distance_dose_m is not None].append(minute)
    return tuple(
        PooledVoice(
            valid_s=sum(part.valid_s for part in parts),
            excluded_s=sum(part.excluded_s for part in parts),
            calibrated=calibrated,
            cycle_dose=sum(part.cycle_dose for part in parts),
            distance_dose_m=sum(part.distance_dose_m or 0.0 for part in parts) if dosed else None,
            f0=Histogram.pooled(part.f0 for part in parts),
            level=Histogram.pooled(part.level for part in parts),
            cpp=Histogram.pooled(part.cpp for part in parts),
            h1_h2=Histogram.pooled(part.h1_h2 for part in parts),
            tilt=Histogram.pooled(part.tilt for part in parts),
            voiced_runs=Histogram.pooled(part.voiced_runs for part in parts),
            silent_runs=Histogram.pooled(part.silent_runs for part in parts),
            effort=_merged_cells(cell for part in parts for cell in part.effort),
        )
        for (calibrated, dosed), parts in alike.items()
    )


def _merged_cells(cells: Iterable[EffortCell]) -> tuple[EffortCell, ...]:
    alike = defaultdict(list)
    for cell in cells:
        if cell.frames:
            alike[cell.level, cell.pitch, tuple(value is not None for value in cell.muscle_db)].append(cell)
    merged = []
    for (level, pitch, known), parts in alike.items():
        frames = sum(part.frames for part in parts)
        means: list[float | None] = [None] * len(known)
        for channel, is_known in enumerate(known):
            if is_known:
                means[channel] = (
                    sum(part.frames * (part.muscle_db[channel] or 0.0) for part in parts) / frames
                )
        merged.append(EffortCell(level, pitch, frames, tuple(means)))
    return tuple(merged)
