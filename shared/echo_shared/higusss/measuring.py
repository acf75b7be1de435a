"""Turns filtered windows into the numbers that the two levels use. Nothing here is learnt."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from echo_shared.arrays import Floats, Ints
from echo_shared.higusss.features import SEGMENTS, SILENCE, AmplitudeShape, Segments, hudgins
from echo_shared.higusss.spectrum import ENVELOPE_POINTS, Spectrum, spatial_feature_count

_BATCH = 16


@dataclass(frozen=True)
class Recipe:
    """Which features a method uses. The defaults are the method as Smith et al. print it.

    `signature` is what level 1 correlates, or None for no level 1. `level1_output` is what it hands on:
    confidences (equation 4), distances (equation 3), their logarithms, or its own features (equation 2).
    `extras` go straight to level 2, and `slow` adds the signal below 20 Hz to the `spectral` ones.
    """

    signature: Literal["wave", "envelope"] | None = "wave"
    log_features: bool = False
    level1_output: Literal["confidence", "distance", "log_distance", "features"] = "confidence"
    average_channels: bool = True
    extras: Literal["hudgins", "spectral"] | None = None
    slow: bool = False


@dataclass(eq=False, slots=True)
class Measures:
    """One row for each window.

    `shapes` (windows, channels, points) are matched with signatures, `segments` (windows, channels, 6)
    hold three MAVs and three zero-crossing counts, and `extras` is (windows, features).
    """

    shapes: Floats
    segments: Floats
    extras: Floats

    def __len__(self) -> int:
        return len(self.extras)

    def take(self, rows: Ints) -> Self:
        return type(self)(self.shapes[rows], self.segments[rows], self.extras[rows])

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([part.shapes for part in parts]),
            np.concatenate([part.segments for part in parts]),
            np.concatenate([part.extras for part in parts]),
        )


class Measurer:
    """Measures windows of `length` samples by a recipe."""

    def __init__(self, recipe: Recipe, rate_hz: float, channel_count: int, length: int) -> None:
        self.recipe = recipe
        self._spectrum = None
        if recipe.extras == "spectral":
            self._spectrum = Spectrum(rate_hz, channel_count, length, slow=recipe.slow)
            length = self._spectrum.emg_length
        self._segments = Segments(length, SEGMENTS)
        self._envelope = Segments(length, min(ENVELOPE_POINTS, length))
        self._amplitude_shape = AmplitudeShape(length)

    def __call__(self, windows: Floats) -> Measures:
        """`windows` has shape (windows, channels, samples), with at least one window."""
        count, channels, length = windows.shape
        if count > _BATCH:  # small batches stay in the processor's cache
            return Measures.join([self(windows[at : at + _BATCH]) for at in range(0, count, _BATCH)])
        recipe, spectrum = self.recipe, self._spectrum
        rows = np.ascontiguousarray(windows).reshape(-1, length)
        if spectrum is not None:
            bins = spectrum.transform(rows)
            rows = spectrum.emg(bins)
        rectified = np.abs(rows)

        sizes, crossings = self._segments.means(rectified), self._segments.zero_crossings(rows)
        if recipe.log_features:
            sizes = np.log(sizes + SILENCE)
        segments = np.concatenate((sizes, crossings), 1)
        if recipe.signature == "envelope":
            shapes = self._envelope.means(rectified)
        else:
            shapes = rows if recipe.signature == "wave" else np.empty((len(rows), 0))

        if spectrum is not None:
            parts = bins.view(np.float64)
            of_channels = [crossings, *self._amplitude_shape.measure(rows, rectified), spectrum.colour(parts)]
            if recipe.slow:
                of_channels.append(spectrum.slow_wave(parts))
            flat = np.concatenate(of_channels, 1).reshape(count, -1)
            extras = np.concatenate((sizes.reshape(count, -1), spectrum.band_covariances(bins), flat), 1)
        else:
            extras = hudgins(rows).reshape(count, -1) if recipe.extras == "hudgins" else np.empty((count, 0))
        return Measures(shapes.reshape(count, channels, -1), segments.reshape(count, channels, -1), extras)


def watched_count(recipe: Recipe, channel_count: int) -> int | None:
    """How many of level 2's first inputs the novelty score uses, or None for all.

    Of the spectral features these are the MAVs and the real covariances: when, and which, muscles fire.
    """
    if recipe.extras != "spectral":
        return None
    return SEGMENTS * channel_count + spatial_feature_count(channel_count)
