"""Histograms in minute records. They add up, so a day's percentiles are exact to a bin."""

from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Annotated

from msgspec import Meta, Struct

from echo_shared.protocol.fields import Count

MAX_BINS = 1000


class Histogram(Struct, frozen=True, array_like=True):
    """`counts[i]` is the count of bin `first + i`. The field that holds it defines the bins."""

    first: Annotated[int, Meta(ge=-10_000, le=10_000)] = 0
    counts: Annotated[tuple[Count, ...], Meta(max_length=MAX_BINS)] = ()

    @classmethod
    def of(cls, counts: Mapping[int, int]) -> "Histogram":
        """Make one from a count for each bin number, such as `Counter(bins)`."""
        if not counts:
            return cls()
        first = min(counts)
        return cls(first, tuple(counts.get(number, 0) for number in range(first, max(counts) + 1)))

    @classmethod
    def pooled(cls, histograms: Iterable["Histogram"]) -> "Histogram":
        """Add up histograms with the same bins."""
        filled = [histogram for histogram in histograms if histogram.counts]
        if len(filled) < 2:
            return filled[0] if filled else cls()
        first = min(histogram.first for histogram in filled)
        aligned = ((0,) * (histogram.first - first) + histogram.counts for histogram in filled)
        return cls(first, tuple(map(sum, zip_longest(*aligned, fillvalue=0))))

    def percentile_bin(self, percent: float) -> int | None:
        """The first bin at which `percent` of the count is reached, or None if nothing was counted."""
        needed = sum(self.counts) * percent / 100
        reached = 0
        for number, count in enumerate(self.counts, self.first):
            reached += count
            if count and reached >= needed:
                return number
        return None
