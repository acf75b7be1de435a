"""Which trials train and which are tested, fold by fold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from echo_host.learning.calibrating import folds_within_session
from echo_host.learning.trials import MeasuredTrial, classes_of
from echo_shared.arrays import Bools, Ints
from echo_shared.errors import InputError, warn
from echo_shared.grouping import grouped
from echo_shared.remedies import Remedy
from echo_shared.words import natural_key

SPLITS = ("trial", "session", "subject")
UNNAMED = "unnamed"


@dataclass(frozen=True, eq=False)
class Fold:
    """`train` and `test` are masks over the trials of its pool. `name` goes into errors."""

    name: str
    train: Bools
    test: Bools


@dataclass(frozen=True, eq=False)
class Pool:
    """Trials, by their place in the whole list, that are split among themselves: one person's, or all."""

    rows: Ints
    folds: list[Fold]


def subject_of(trial: MeasuredTrial) -> str:
    return trial.subject or UNNAMED


def make_pools(trials: Sequence[MeasuredTrial], split: str, max_folds: int) -> list[Pool]:
    if split == "subject":
        return [Pool(np.arange(len(trials)), list(_by_subject(trials, max_folds)))]
    people = grouped(range(len(trials)), lambda row: subject_of(trials[row]))
    pools = {}
    for person, rows in people.items():
        own = [trials[row] for row in rows]
        folds = _by_session(own, person) if split == "session" else _by_trial(own, person, max_folds)
        pools[person] = Pool(np.array(rows), list(folds))
    single = [person for person, pool in pools.items() if not pool.folds]
    if len(single) == len(pools):
        raise InputError(
            "No subject has two sessions, so none can be held out. Name files as in sub-01_ses-1_emg.edf "
            "and sub-01_ses-2_emg.edf.",
            Remedy("split", "change", purpose="to trial or subject"),
        )
    if single:
        warn(f"Subject {', '.join(single)} has one session only, and is left out.")
    return [pool for pool in pools.values() if pool.folds]


def _by_trial(trials: Sequence[MeasuredTrial], person: str, max_folds: int) -> Iterator[Fold]:
    classes = classes_of([trial.label for trial in trials], f" for subject {person}")
    targets = np.array([classes.index(trial.label) for trial in trials])
    numbers = folds_within_session(targets, [trial.contraction for trial in trials], max_folds).numbers
    for fold in np.unique(numbers):
        yield Fold(f"in fold {fold + 1} of subject {person}", numbers != fold, numbers == fold)


def _by_session(trials: Sequence[MeasuredTrial], person: str) -> Iterator[Fold]:
    sessions = sorted({trial.session for trial in trials if trial.session}, key=natural_key)
    if sessions and (stray := next((trial.source for trial in trials if not trial.session), None)):
        raise InputError(
            f"{stray} has no ses- in its name, so its place among the sessions is unknown. Rename it."
        )
    places = np.array([sessions.index(trial.session) for trial in trials if trial.session])
    for place, session in enumerate(sessions[1:], start=1):
        yield Fold(f"before session {session} of subject {person}", places < place, places == place)


def _by_subject(trials: Sequence[MeasuredTrial], max_folds: int) -> Iterator[Fold]:
    people = sorted({trial.subject for trial in trials if trial.subject}, key=natural_key)
    if stray := next((trial.source for trial in trials if not trial.subject), None):
        raise InputError(f"{stray} names no subject. Name files as in sub-01_emg.edf to split by subject.")
    if len(people) < 2:
        raise InputError(
            f"There is only one subject, {people[0]}. Add others.",
            Remedy("split", "change", purpose="to trial or session"),
        )
    fold_of = {person: place % max_folds for place, person in enumerate(people)}
    numbers = np.array([fold_of[subject_of(trial)] for trial in trials])
    for fold in np.unique(numbers):
        yield Fold(f"without subject {', '.join(people[fold::max_folds])}", numbers != fold, numbers == fold)
