"""Means and slopes of repeated measures, with the person as the unit.

Each is a mixed model in which people differ in the very thing that is estimated. Its standard error is scaled to
how far the people's own values lie apart (Hartung and Knapp, 2001), and its degrees of freedom are the people
less one, however many days each of them gave.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean

import numpy as np
from scipy import linalg, stats

from echo_host.statistics.mixed import fit_mixed
from echo_shared.arrays import Floats, Ints
from echo_shared.errors import InputError

CONFIDENCE = 0.95
_REMEMBERED_FITS = 512


@dataclass(frozen=True)
class PeopleEstimate:
    """A value with its 95% interval, and the two-sided p of its being 0.

    All but the first three are None for one person, and where nothing varies.
    """

    value: float
    people: int
    observations: int
    standard_error: float | None = None
    df: float | None = None
    low: float | None = None
    high: float | None = None
    p: float | None = None

    @classmethod
    def tested(
        cls, value: float, people: int, observations: int, error: float, df: float
    ) -> "PeopleEstimate":
        """Add the interval and the test that follow from a standard error and its degrees of freedom."""
        reach = float(stats.t.isf((1 - CONFIDENCE) / 2, df)) * error
        p = float(2 * stats.t.sf(abs(value) / error, df))
        return cls(value, people, observations, error, df, value - reach, value + reach, p)

    @property
    def differs_from_zero(self) -> bool:
        """Whether the interval leaves out 0."""
        return self.p is not None and self.p < 1 - CONFIDENCE


def mean_over_people(people: Sequence[str], values: Sequence[float]) -> PeopleEstimate:
    """Fit `value ~ 1 + (1 | person)`.

    Args:
        people: Whose each value is.
        values: At least one.

    Returns:
        The mean of a typical person.
    """
    return _estimate(tuple(people), tuple(values), None, ())


def slope_within_people(
    people: Sequence[str], x: Sequence[float], values: Sequence[float], covariate: Sequence[float] = ()
) -> PeopleEstimate:
    """Fit `value ~ person + x + (0 + x | person)`: everybody has their own level, and a random slope.

    Args:
        people: Whose each value is.
        x: It must vary within every person. With 0 and 1 for two conditions, the slope is their difference.
        values: One for each `x`.
        covariate: A further fixed effect to allow for. It is dropped if it cannot be told from the others.

    Returns:
        The slope of a typical person. Differences between people do not enter it.
    """
    return _estimate(tuple(people), tuple(values), tuple(x), tuple(covariate))


def difference(first: PeopleEstimate, second: PeopleEstimate) -> PeopleEstimate:
    """`first` less `second`, of different people. Their variances may differ, as in Welch's test."""
    value = first.value - second.value
    people, observations = first.people + second.people, first.observations + second.observations
    if not (first.standard_error and first.df and second.standard_error and second.df):
        return PeopleEstimate(value, people, observations)
    variance = first.standard_error**2 + second.standard_error**2
    df = variance**2 / (first.standard_error**4 / first.df + second.standard_error**4 / second.df)
    return PeopleEstimate.tested(value, people, observations, variance**0.5, df)


@lru_cache(maxsize=_REMEMBERED_FITS)
def _estimate(
    people: tuple[str, ...],
    values: tuple[float, ...],
    x: tuple[float, ...] | None,
    covariate: tuple[float, ...],
) -> PeopleEstimate:
    _, person = np.unique(people, return_inverse=True)
    y, counts = np.array(values), np.bincount(person)
    if x is None:
        centred = None
        own = np.bincount(person, y) / counts
    else:
        centred = np.array(x) - (np.bincount(person, x) / counts)[person]
        own = np.bincount(person, centred * y) / np.bincount(person, centred**2)
    count = len(own)
    if count < 2 or np.ptp(own) <= 1e-9 * np.abs(y).max():
        return PeopleEstimate(fmean(own), count, len(y))
    if len(y) > (1 if x is None else 2) * count:
        with suppress(InputError, np.linalg.LinAlgError):
            if centred is None:
                value, error = _fit(person, y, np.ones((len(y), 1)))
            else:
                value, error = _fit_slope(person, centred, y, covariate)
            return PeopleEstimate.tested(value, count, len(y), error, count - 1)
    # With no spread within people to tell apart, the model is the t-test of their own values.
    return PeopleEstimate.tested(fmean(own), count, len(y), float(stats.sem(own)), count - 1)


def _fit_slope(person: Ints, x: Floats, y: Floats, covariate: Sequence[float]) -> tuple[float, float]:
    """Helmert contrasts of a person's rows take out their level, and leave the errors independent."""
    columns = np.column_stack([y, x, covariate or np.zeros(len(y))])
    blocks, subjects = [], []
    for number in range(person.max() + 1):
        rows = columns[person == number]
        blocks.append(linalg.helmert(len(rows)) @ rows)
        subjects += [number] * (len(rows) - 1)
    table = np.vstack(blocks)
    design = table[:, 1:]
    if np.linalg.matrix_rank(design) < 2:
        design = design[:, :1]
    return _fit(np.array(subjects), table[:, 0], design)


def _fit(person: Ints, y: Floats, design: Floats) -> tuple[float, float]:
    """The coefficient of the design's first column, in which people differ, and its standard error.

    The model's own error is too large wherever people happen to differ less than their days do, because a
    variance cannot be fitted below zero. So its part that comes from that coefficient follows their scatter.
    """
    x = design[:, 0]
    fit = fit_mixed(y, design, person.tolist(), slopes=x, intercepts=False)
    information = np.bincount(person, x**2)
    deviations = np.bincount(person, x * (y - design @ fit.coefficients)) / information
    weights = 1 / (fit.random_covariance[0, 0] + fit.residual_variance / information)
    scatter = weights @ deviations**2 / (len(weights) - 1)
    variance = fit.covariance[0, 0] + (scatter - 1) / weights.sum()
    return float(fit.coefficients[0]), float(np.sqrt(variance))
