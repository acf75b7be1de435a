"""From 60 features to factor scores: screening, factor analysis and the loading cut (sections 2.4.1-3)."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Annotated

import numpy as np
from threadpoolctl import ThreadpoolController

from echo_host.als.catalog import ALL_KEYS, CONSTRUCTS, NORMALISED_ENTROPY, POOLED_COHERENCE, RAW_COHERENCE
from echo_host.declarations import als as declared
from echo_host.statistics.factor_analysis import FactorFit, bartlett_score, fit_factor_model
from echo_host.statistics.mixed import cohens_d
from echo_shared.arrays import Bools, Floats
from echo_shared.errors import InputError
from echo_shared.grouping import grouped
from echo_shared.remedies import Remedy

_LEAST_PRESENT = 0.5
_TOLERANCE = 1e-10
_THREAD_POOLS = ThreadpoolController()


@dataclass(frozen=True)
class Selection:
    """Which features make up the factors.

    Args:
        min_d: A feature stays if its |Cohen's d| between ALS and controls exceeds this,
        min_loading: and then if its |loading| reaches this.
        raw_coherence: Whether to use each sentence's coherence without zeroing it below its limit.
        normalised_entropy: Whether to use the entropy that ignores gain.
        pooled_coherence: Whether to use the coherence of the whole visit.
    """

    min_d: Annotated[float, declared.MIN_D] = declared.MIN_D.default
    min_loading: Annotated[float, declared.MIN_LOADING] = declared.MIN_LOADING.default
    raw_coherence: Annotated[bool, declared.RAW_COHERENCE] = declared.RAW_COHERENCE.default
    normalised_entropy: Annotated[bool, declared.NORMALISED_ENTROPY] = declared.NORMALISED_ENTROPY.default
    pooled_coherence: Annotated[bool, declared.POOLED_COHERENCE] = declared.POOLED_COHERENCE.default

    def __post_init__(self) -> None:
        if self.raw_coherence and self.pooled_coherence:
            raise InputError(
                "Coherence is either a sentence's or a visit's.", Remedy("raw-coherence", "leave out")
            )
        if not (self.min_d >= 0 and 0 <= self.min_loading < 1):
            raise InputError(
                f"The limits are d = {self.min_d:g} and loading = {self.min_loading:g}; "
                "d must be 0 or more, and the loading from 0 to below 1."
            )

    @property
    def candidates(self) -> dict[str, str]:
        """Each column that may be used, and its factor."""
        forms = {
            **(RAW_COHERENCE if self.raw_coherence else {}),
            **(POOLED_COHERENCE if self.pooled_coherence else {}),
            **(NORMALISED_ENTROPY if self.normalised_entropy else {}),
        }
        return {forms.get(key, key): name for name, construct in CONSTRUCTS.items() for key in construct.keys}


@dataclass(frozen=True)
class Indicator:
    """A feature's scaling, and its standardised loading and residual variance."""

    key: str
    mean: float
    sd: float
    loading: float
    residual: float


Factors = Mapping[str, Sequence[Indicator]]


@dataclass(frozen=True)
class Screened:
    """A feature's effect (ALS minus control), its loading before the cut, and what became of it."""

    key: str
    factor: str
    present: float
    cohens_d: float
    first_loading: float
    fate: str


@dataclass(frozen=True, eq=False)
class Factoring:
    """`fit` is None when screening leaves nothing. `rescued` are factors of which no feature made the cut."""

    factors: Factors
    screening: tuple[Screened, ...]
    fit: FactorFit | None
    rescued: tuple[str, ...]


def find_factors(values: Floats, is_als: Bools, selection: Selection) -> Factoring:
    """Screen `values`, shape (rows, keys), fit the factors, cut weak indicators, and fit once more."""
    factor_of = selection.candidates
    column = {key: values[:, ALL_KEYS.index(key)] for key in factor_of}
    table = np.column_stack(list(column.values()))
    effect = dict(zip(column, cohens_d(table[is_als], table[~is_als]).tolist(), strict=True))
    present = dict(zip(column, np.isfinite(table).mean(axis=0).tolist(), strict=True))
    passed = [key for key in column if present[key] >= _LEAST_PRESENT and abs(effect[key]) > selection.min_d]

    def fitted(keys: list[str]) -> FactorFit:
        names = list(dict.fromkeys(factor_of[key] for key in keys))
        numbers = [names.index(factor_of[key]) for key in keys]
        # The matrices are so small that threads of the linear algebra would only wait for each other.
        with _THREAD_POOLS.limit(limits=1):
            return fit_factor_model(
                np.column_stack([column[key] for key in keys]), numbers, tolerance=_TOLERANCE
            )

    fit = fitted(passed) if passed else None
    first = dict(zip(passed, fit.loadings.tolist(), strict=True)) if fit else {}
    strong = {key for key in passed if abs(first[key]) >= selection.min_loading}
    # A lone feature is never cut, so a factor should not vanish merely for having had company.
    rescued = {}
    for name, keys in grouped(passed, factor_of.__getitem__).items():
        if strong.isdisjoint(keys):
            rescued[name] = max(keys, key=lambda key: abs(effect[key]))
    kept = [key for key in passed if key in strong or key in rescued.values()]
    if kept != passed:
        fit = fitted(kept)

    factors: dict[str, list[Indicator]] = {}
    for key, loading, residual in zip(kept, fit.loadings, fit.residuals, strict=True) if fit else ():
        scaling = float(np.nanmean(column[key])), float(np.nanstd(column[key], ddof=1))
        indicator = Indicator(key, *scaling, float(loading), float(residual))
        factors.setdefault(factor_of[key], []).append(indicator)

    def fate(key: str) -> str:
        if key in passed:
            return "kept" if key in kept else "weak loading"
        if present[key] < _LEAST_PRESENT:
            return "mostly missing"
        return "small effect" if np.isfinite(effect[key]) else "no effect size"

    screening = tuple(
        Screened(key, name, present[key], effect[key], first.get(key, np.nan), fate(key))
        for key, name in factor_of.items()
    )
    return Factoring(factors, screening, fit, tuple(rescued))


def factor_scores(factors: Factors, values: Floats) -> Floats:
    """Bartlett scores, shape (rows, factors); NaN where a row has none of a factor's features."""
    scores = np.empty((len(values), len(factors)))
    for number, indicators in enumerate(factors.values()):
        own = values[:, [ALL_KEYS.index(indicator.key) for indicator in indicators]]
        means, sds, loadings, residuals = np.array([astuple(indicator)[1:] for indicator in indicators]).T
        scores[:, number] = bartlett_score((own - means) / sds, loadings, residuals)
    return scores
