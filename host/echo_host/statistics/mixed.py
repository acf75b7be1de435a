"""Linear mixed models by REML, with Satterthwaite's degrees of freedom, as lmerTest and emmeans give them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from echo_shared.arrays import Floats
from echo_shared.errors import InputError
from echo_shared.words import counted

_STEP = 1e-4
_FLAT_CURVATURE = 1e-6
_MAX_THETA = 1e4


@dataclass(frozen=True)
class Contrast:
    """A weighted sum of the fixed effects, with its two-sided t-test."""

    estimate: float
    standard_error: float
    df: float
    t: float
    p: float


@dataclass(frozen=True)
class FTest:
    f: float
    numerator_df: int
    denominator_df: float
    p: float


@dataclass(frozen=True, eq=False)
class MixedFit:
    """`random_covariance` is that of a subject's intercept and slopes; `covariance` of the coefficients."""

    coefficients: Floats
    covariance: Floats
    random_covariance: Floats
    residual_variance: float
    reml: float
    _covariance_slopes: Floats = field(repr=False)
    _parameter_covariance: Floats = field(repr=False)

    def contrast(self, weights: ArrayLike) -> Contrast:
        """Test that `weights @ coefficients` is 0."""
        row = np.asarray(weights, dtype=np.float64)
        estimate, variance = float(row @ self.coefficients), float(row @ self.covariance @ row)
        slope = self._covariance_slopes @ row @ row
        df = float(2 * variance**2 / (slope @ self._parameter_covariance @ slope))
        t = estimate / variance**0.5
        return Contrast(estimate, variance**0.5, df, t, float(2 * stats.t.sf(abs(t), df)))

    def joint_test(self, weights: ArrayLike) -> FTest:
        """Test that every row of `weights`, shape (rows, coefficients), gives 0. Rows must be independent."""
        rows = np.atleast_2d(np.asarray(weights, dtype=np.float64))
        _, axes = np.linalg.eigh(rows @ self.covariance @ rows.T)
        parts = [self.contrast(row) for row in axes.T @ rows]
        f, dfs = float(np.mean([part.t**2 for part in parts])), np.array([part.df for part in parts])
        if np.allclose(dfs, dfs[0], rtol=1e-4):
            df = float(dfs.mean())
        elif dfs.min() <= 2:
            df = 2.0
        else:
            expected = float(np.sum(dfs / (dfs - 2)))
            df = 2 * expected / (expected - len(parts))
        return FTest(f, len(parts), df, float(stats.f.sf(f, len(parts), df)))


@dataclass(frozen=True)
class Pair:
    """`second` minus `first`. `p_adjusted` is Benjamini and Hochberg's, over all pairs."""

    first: str
    second: str
    contrast: Contrast
    p_adjusted: float
    cohens_d: float


@dataclass(frozen=True)
class GroupComparison:
    effect: FTest
    means: dict[str, Contrast]
    pairs: tuple[Pair, ...]
    subject_variance: float
    residual_variance: float


def fit_mixed(
    response: ArrayLike,
    design: ArrayLike,
    subjects: Sequence[Hashable],
    *,
    slopes: ArrayLike | None = None,
    intercepts: bool = True,
) -> MixedFit:
    """Fit `response ~ design + (1 + slopes | subject)`.

    Args:
        response: One value for each row.
        design: The fixed effects, of shape (rows, coefficients), with its own column of ones.
        subjects: Whose each row is.
        slopes: What each subject has their own slope on, of shape (rows, slopes).
        intercepts: Whether each subject has their own intercept. Without, `slopes` must be given.

    Returns:
        The fit, which tests any contrast of the coefficients.
    """
    y, x = np.asarray(response, dtype=np.float64), np.asarray(design, dtype=np.float64)
    z = np.ones((len(y), 1)) if slopes is None else np.column_stack([np.ones(len(y)), np.asarray(slopes)])
    if not intercepts:
        z = z[:, 1:]
    _check(y, x, subjects)
    # Unit scales, and a response without its fixed part, keep the numerical derivatives well conditioned.
    ordinary = np.linalg.lstsq(x, y, rcond=None)[0]
    y_scale, z_scale = float(np.std(y - x @ ordinary)), np.sqrt(np.mean(z**2, axis=0))
    if y_scale <= 1e-12 * np.abs(y).max():
        raise InputError("The values do not vary beyond the fixed effects, so no mixed model can be fitted.")
    model = _Likelihood((y - x @ ordinary) / y_scale, x, z / z_scale, subjects)
    theta = model.best_theta()
    _, squares, coefficients, _ = model.solve(theta)
    sigma = (squares / model.residual_df) ** 0.5
    point = np.r_[theta, np.log(sigma)]
    curvature = _jacobian(lambda at: _jacobian(model.deviance, at), point)
    strengths, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    kept = strengths > _FLAT_CURVATURE
    factor = model.factor(theta) * sigma * y_scale / z_scale[:, None]
    return MixedFit(
        ordinary + coefficients * y_scale,
        model.covariance(point) * y_scale**2,
        factor @ factor.T,
        (sigma * y_scale) ** 2,
        model.deviance(point) + 2 * model.residual_df * float(np.log(y_scale)),
        _jacobian(model.covariance, point) * y_scale**2,
        2 * (axes[:, kept] / strengths[kept]) @ axes[:, kept].T,
    )


def compare_groups(
    values: ArrayLike, groups: Sequence[str], subjects: Sequence[Hashable], order: Sequence[str]
) -> GroupComparison:
    """Fit `value ~ group + (1 | subject)` and compare each pair of the groups in `order`.

    Rows whose value is NaN, and groups that then have no row, are left out.
    """
    all_values = np.asarray(values, dtype=np.float64)
    rows = np.flatnonzero(np.isfinite(all_values) & np.isin(groups, order))
    y, labels, people = all_values[rows], np.asarray(groups)[rows], [subjects[int(n)] for n in rows]
    names = [name for name in order if name in labels]
    if len(names) < 2 or len(set(people)) <= len(names):
        raise InputError(
            f"Values come from {counted(len(set(people)), 'subject')} in {counted(len(names), 'group')}; "
            "comparing needs two groups, and more subjects than groups."
        )
    fit = fit_mixed(y, np.column_stack([labels == name for name in names]), people)
    unit = dict(zip(names, np.eye(len(names)), strict=True))
    contrasts = {(a, b): fit.contrast(unit[b] - unit[a]) for a, b in combinations(names, 2)}
    adjusted = benjamini_hochberg([contrast.p for contrast in contrasts.values()])
    pairs = tuple(
        Pair(a, b, contrast, float(p), float(cohens_d(y[labels == b], y[labels == a])))
        for ((a, b), contrast), p in zip(contrasts.items(), adjusted, strict=True)
    )
    return GroupComparison(
        fit.joint_test([unit[name] - unit[names[0]] for name in names[1:]]),
        {name: fit.contrast(unit[name]) for name in names},
        pairs,
        float(fit.random_covariance[0, 0]),
        fit.residual_variance,
    )


def benjamini_hochberg(p_values: ArrayLike) -> Floats:
    """p-values adjusted for the false discovery rate. NaN stays NaN and does not count as a test."""
    adjusted = np.array(p_values, dtype=np.float64)
    known = np.isfinite(adjusted)
    if known.any():
        adjusted[known] = stats.false_discovery_control(adjusted[known])
    return adjusted


def cohens_d(first: Floats, second: Floats) -> Floats:
    """Mean of `first` minus mean of `second` over their pooled SD, along axis 0, leaving out NaN.

    It is NaN where a side has no value, or nothing varies.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        counts = [np.isfinite(side).sum(axis=0) for side in (first, second)]
        means = [np.nansum(side, axis=0) / n for side, n in zip((first, second), counts, strict=True)]
        squares = np.nansum((first - means[0]) ** 2, axis=0) + np.nansum((second - means[1]) ** 2, axis=0)
        spread = np.sqrt(squares / (counts[0] + counts[1] - 2))
        return np.where(spread > 1e-12 * np.abs(means[0]), (means[0] - means[1]) / spread, np.nan)


class _Likelihood:
    """The REML criterion from a QR factor of each subject's rows, so a call's cost ignores their number.

    `theta` is the lower triangle of the Cholesky factor of the random covariance over the residual variance.
    A `point` is theta followed by the logarithm of the residual SD.
    """

    def __init__(self, y: Floats, x: Floats, z: Floats, subjects: Sequence[Hashable]) -> None:
        rows_of: dict[Hashable, list[int]] = {}
        for row, subject in enumerate(subjects):
            rows_of.setdefault(subject, []).append(row)
        table = np.column_stack([z, x, y])
        self._terms = terms = z.shape[1]
        triangles = np.zeros((len(rows_of), table.shape[1], table.shape[1]))
        for triangle, rows in zip(triangles, rows_of.values(), strict=True):
            triangle[: len(rows)] = np.linalg.qr(table[rows], mode="r")
        self._z, self._between = triangles[:, :terms, :terms], triangles[:, :terms, terms:]
        within = triangles[:, terms:, terms:]
        self._within = np.einsum("sra,srb->ab", within, within)
        if len(y) > terms * len(rows_of) and self._within[-1, -1] < _MAX_THETA**-2 * len(y):
            raise InputError("The values do not vary within any subject; give one row for each subject.")
        self._triangle = np.tril_indices(self._terms)
        self.residual_df = len(y) - x.shape[1]

    def factor(self, theta: Floats) -> Floats:
        factor = np.zeros((self._terms, self._terms))
        factor[self._triangle] = theta
        return factor

    def solve(self, theta: Floats) -> tuple[float, float, Floats, Floats]:
        """The log-determinants, the residual sum of squares, the coefficients and their information."""
        spread = self._z @ self.factor(theta)
        inner = spread @ spread.mT + np.eye(self._terms)
        between = np.einsum("sqa,sqb->ab", self._between, np.linalg.solve(inner, self._between))
        weighted = self._within + between
        information = weighted[:-1, :-1]
        coefficients = np.linalg.solve(information, weighted[:-1, -1])
        determinants = np.linalg.slogdet(inner)[1].sum() + np.linalg.slogdet(information)[1]
        squares = max(float(weighted[-1, -1] - coefficients @ weighted[:-1, -1]), 1e-300)
        return float(determinants), squares, coefficients, information

    def deviance(self, point: Floats) -> float:
        determinants, squares, _, _ = self.solve(point[:-1])
        variance = np.exp(2 * point[-1])
        return float(determinants + squares / variance + self.residual_df * np.log(2 * np.pi * variance))

    def covariance(self, point: Floats) -> Floats:
        return np.asarray(np.exp(2 * point[-1]) * np.linalg.inv(self.solve(point[:-1])[3]))

    def best_theta(self) -> Floats:
        def profiled(theta: Floats) -> float:
            determinants, squares, _, _ = self.solve(theta)
            return float(determinants + self.residual_df * np.log(squares))

        start = np.eye(self._terms)[self._triangle]
        found = optimize.minimize(
            profiled,
            start,
            method="Nelder-Mead",
            bounds=[(-_MAX_THETA, _MAX_THETA)] * len(start),
            options={"xatol": 1e-7, "fatol": 1e-9, "maxfev": 2000 * len(start)},
        )
        return np.asarray(found.x)


def _check(y: Floats, x: Floats, subjects: Sequence[Hashable]) -> None:
    if x.ndim != 2 or not len(y) == len(x) == len(subjects):
        raise InputError(f"Got {len(y)} values, {len(subjects)} subjects and a design of shape {x.shape}.")
    if not (np.isfinite(y).all() and np.isfinite(x).all()):
        raise InputError("A mixed model needs finite values; leave out the rows that have none.")
    if len(y) <= x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1]:
        raise InputError(
            f"{len(y)} rows cannot determine {x.shape[1]} fixed effects; each condition needs its own rows."
        )
    if len(set(subjects)) < 2:
        raise InputError("A mixed model needs at least two subjects.")


def _jacobian(function: Callable[[Floats], Floats | float], point: Floats) -> Floats:
    """Central differences, shape (parameters, *the function's shape)."""
    steps = _STEP * np.maximum(1.0, np.abs(point))
    return np.array(
        [
            (function(point + move) - function(point - move)) / (2 * step)
            for step, move in zip(steps, np.diag(steps), strict=True)
        ]
    )
