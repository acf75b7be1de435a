"""Each channel's muscle load over any number of minutes, for `monitor` and for a wearer's days alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from echo_shared.protocol.histogram import Histogram
from echo_shared.protocol.load import MuscleLoad, load_percentile


@dataclass(frozen=True)
class ChannelTotals:
    """One channel's amplitudes. `resting_sum` is of each minute's resting tension times its `rest_s`."""

    histogram: Histogram
    resting_sum: float
    rest_s: float

    @classmethod
    def of(cls, loads: Sequence[MuscleLoad], channel: int) -> "ChannelTotals":
        """Pool the channel with this index over the `load` of some minutes."""
        resting_sum = rest_s = 0.0
        for load in loads:
            if channel < len(load.resting_percent) and (percent := load.resting_percent[channel]) is not None:
                resting_sum += percent * load.rest_s
                rest_s += load.rest_s
        histograms = [load.histograms[channel] for load in loads if channel < len(load.histograms)]
        return cls(Histogram.pooled(histograms), resting_sum, rest_s)

    @classmethod
    def pooled(cls, parts: Sequence["ChannelTotals"]) -> "ChannelTotals":
        """One channel's totals of several spans together."""
        return cls(
            Histogram.pooled(part.histogram for part in parts),
            sum(part.resting_sum for part in parts),
            sum(part.rest_s for part in parts),
        )


@dataclass(frozen=True)
class ChannelLoad:
    """Percentiles of a channel's amplitude over the valid time, and its level at rest, in % of normal speech."""

    channel: str
    p10_percent: float | None
    p50_percent: float | None
    p90_percent: float | None
    resting_percent: float | None

    @classmethod
    def of(cls, channel: str, totals: ChannelTotals) -> "ChannelLoad":
        """The percentiles are exact to a bin of the histogram."""
        p10, p50, p90 = (load_percentile([totals.histogram], percent) for percent in (10, 50, 90))
        resting = round(totals.resting_sum / totals.rest_s, 2) if totals.rest_s else None
        return cls(channel, p10, p50, p90, resting)
