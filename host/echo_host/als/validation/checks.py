"""Whether a cohort can be analysed, and what its reader should know, in words."""

import re
from itertools import chain, pairwise

import numpy as np

from echo_host.als.catalog import ALL_KEYS, CONSTRUCTS, CONTROL, RAW_COHERENCE
from echo_host.als.cohort import Cohort
from echo_host.als.factors import Factoring, Selection
from echo_host.als.setup import mixtures
from echo_host.statistics.factor_analysis import SMALLEST_RESIDUAL
from echo_shared.errors import InputError
from echo_shared.remedies import Note, Remedy
from echo_shared.words import counted

_FEW_SUBJECTS = 10
_ROWS_FOR_AN_INDICATOR = 5


def check_cohort(cohort: Cohort, selection: Selection, *, fewest: int) -> list[str]:
    """Refuse a cohort without `fewest` people on each side; otherwise return notes on it."""
    controls = {row.subject for row in cohort.rows if row.group == CONTROL}
    patients = {row.subject for row in cohort.rows if row.group != CONTROL}
    if both := sorted(controls & patients):
        raise InputError(
            f"Subject {both[0]!r} is both a control and a person with ALS. Correct the group or, "
            "if these are two people, give each a name of their own."
        )
    smaller = min(len(controls), len(patients))
    people = f"{counted(len(controls), 'control')} and {len(patients)} with ALS"
    if smaller < fewest:
        raise InputError(f"The table has {people}; this needs at least {fewest} of each. Add subjects.")
    for ending, is_wanted in (
        ("_raw", selection.raw_coherence),
        ("_normalised", selection.normalised_entropy),
        ("_pooled", selection.pooled_coherence),
    ):
        if is_wanted and np.isnan(cohort.values[:, [key.endswith(ending) for key in ALL_KEYS]]).all():
            raise InputError(
                f"The table has no values in columns ending in {ending}, which this option needs. "
                "Measure the recordings again, or use the other form."
            )
    notes = list(cohort.notes)
    if smaller < _FEW_SUBJECTS:
        notes.append(f"With {people}, every figure is rough: people, not sentences, set the precision.")
    names = sorted(controls | patients, key=lambda name: (_loosely(name), name))
    if alike := [pair for pair in pairwise(names) if _loosely(pair[0]) == _loosely(pair[1])]:
        notes.append(
            f"{alike[0][0]!r} and {alike[0][1]!r} count as two people. If they are one, spell them alike, "
            "or that person is tested on their own sentences."
        )
    if mixed := mixtures(cohort.setups):
        notes.append(f"The rows differ in set-up ({'; '.join(mixed)}), which can pass for a group effect.")
    return notes


def factoring_notes(factoring: Factoring, selection: Selection) -> list[str]:
    """What screening and the factor fit had to work around."""
    notes = []
    for fate, why in (
        ("mostly missing", "missing from over half of the sentences"),
        ("no effect size", "the same throughout, or with no value in one group"),
    ):
        if keys := [feature.key for feature in factoring.screening if feature.fate == fate]:
            notes.append(f"Left out: {counted(len(keys), 'feature')}, such as {keys[0]}, {why}.")
    is_zeroed = any(
        feature.key in RAW_COHERENCE and feature.fate == "no effect size" for feature in factoring.screening
    )
    if is_zeroed:
        notes.append(
            Note(
                "A sentence's coherence below its limit counts as 0.",
                Remedy("pooled-coherence", purpose="to take it over each whole visit"),
            )
        )
    fit = factoring.fit
    if fit is None:
        return [*notes, f"No feature has |d| above {selection.min_d:g}, so there are no factors."]
    if empty := [name for name in CONSTRUCTS if name not in factoring.factors]:
        notes.append(f"Screening left no feature for {', '.join(empty)}, so no such factor is scored.")
    if factoring.rescued:
        notes.append(
            f"No feature of {', '.join(factoring.rescued)} loads {selection.min_loading:g}: they do not "
            "measure one thing, and the one with the largest effect stands for the factor alone."
        )
    if gappy := [
        feature.key for feature in factoring.screening if feature.fate == "kept" and feature.present < 1
    ]:
        notes.append(
            f"Values are missing in {counted(len(gappy), 'kept feature')}, such as {gappy[0]}. Correlations use "
            "the sentences that have both features, and a score uses the features that its sentence has."
        )
    if fit.shrinkage:
        notes.append(
            "The features' correlations are singular (too few sentences, or a feature that repeats others), "
            f"so they were shrunk by {fit.shrinkage:.0%}. Scores are usable; CFI and RMSEA are not."
        )
    elif fit.rows < _ROWS_FOR_AN_INDICATOR * len(fit.loadings):
        notes.append(f"{fit.rows} sentences are few for {len(fit.loadings)} features; loadings are unstable.")
    indicators = chain.from_iterable(factoring.factors.values())
    if floored := [found.key for found in indicators if 0 < found.residual < 1.1 * SMALLEST_RESIDUAL]:
        notes.append(
            f"The residual variance of {', '.join(floored)} reached its floor (a Heywood case), "
            "so that feature all but decides its factor's score."
        )
    if not fit.converged:
        notes.append("The factor fit did not converge, so its loadings and indices are approximate.")
    return notes


def _loosely(subject: str) -> str:
    """Without what typing or a spreadsheet changes: case, separators and leading zeros."""
    return re.sub(r"[\s_-]|(?<!\d)0+(?=\d)", "", subject.casefold())
