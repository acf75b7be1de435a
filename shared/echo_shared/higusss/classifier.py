"""Both levels together: from measured windows to calibrated probabilities."""

import math
from dataclasses import dataclass

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.higusss.level1 import Level1
from echo_shared.higusss.level2 import Level2, Novelty
from echo_shared.higusss.measuring import Measures, Recipe


@dataclass(frozen=True)
class Calibration:
    """Set from held-out trials. Scores times `sharpness` are log-odds; past `novelty_limit` is unknown."""

    sharpness: float
    novelty_limit: float

    def __post_init__(self) -> None:
        if not (0 < self.sharpness < 1e12 and math.isfinite(self.novelty_limit)):
            raise InputError(f"{self} needs a sharpness above 0 and a finite limit.")


@dataclass(eq=False, slots=True)
class Verdicts:
    """Uncalibrated `scores` (windows, classes) and `novelty` (windows,)."""

    scores: Floats
    novelty: Floats


@dataclass(frozen=True, eq=False)
class Classifier:
    recipe: Recipe
    level1: Level1 | None
    level2: Level2
    novelty: Novelty

    def __call__(self, measures: Measures) -> Verdicts:
        inputs = level2_inputs(measures, self.level1, self.recipe)
        return Verdicts(self.level2(inputs), self.novelty(inputs))


def level2_inputs(measures: Measures, level1: Level1 | None, recipe: Recipe) -> Floats:
    """(windows, features): the extra features, then level 1's outputs."""
    if level1 is None:
        return measures.extras
    return np.concatenate((measures.extras, level1(measures, recipe)), 1)


def probabilities(log_odds: Floats) -> Floats:
    """The softmax along the last axis."""
    odds = np.exp(log_odds - log_odds.max(axis=-1, keepdims=True))
    shares: Floats = odds / odds.sum(axis=-1, keepdims=True)
    return shares
