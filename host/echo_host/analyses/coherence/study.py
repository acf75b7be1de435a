"""Beta coherence in a study: groups, tasks, and whether noise could explain a difference."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from echo_host.analyses.coherence.recording import Coherence, measure
from echo_host.analyses.coherence.settings import PAPER, Settings
from echo_host.analyses.coherence.spans import open_labels, open_rest
from echo_host.analyses.results import FOR_FIGURES, AnalysisResult
from echo_host.analyses.study import Study, Trial, as_study, notes_of_trials
from echo_host.parallel import SERIAL, Workers
from echo_host.signals.audio import open_audio
from echo_host.statistics.descriptive import mean, sd
from echo_host.statistics.parametric import group_by_task, pearson, welch_t
from echo_host.statistics.ranks import bonferroni
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn_of
from echo_shared.grouping import grouped
from echo_shared.recording import Recording

_UNEQUAL_CHANCE = 0.01


@dataclass(frozen=True)
class Sample:
    """One subject in one task: means over trials."""

    subject: str
    group: str
    task: str
    trials: int
    beta: float
    beta_atanh: float
    chance_beta: float
    limit: float
    snr_difference: float
    crosstalk: bool
    chance_beta_limit: float


@dataclass(frozen=True)
class CellMeans:
    group: str
    task: str
    subjects: int
    beta: float
    sd: float
    beta_atanh: float
    chance_beta: float
    limit: float


@dataclass(frozen=True)
class GroupTest:
    """Welch's t on each subject's mean over tasks. `difference` is second minus first, `low` to `high`."""

    measure: str
    first: str
    second: str
    n_first: int
    n_second: int
    difference: float
    low: float
    high: float
    t: float
    df: float
    p: float
    p_bonferroni: float
    cohens_d: float


@dataclass(frozen=True)
class Effect:
    """One term of `measure ~ group * task + (1 | subject)`."""

    measure: str
    effect: str
    f: float
    numerator_df: int
    denominator_df: float
    p: float


@dataclass(frozen=True)
class NoiseCheck:
    """Pearson's correlation of beta coherence with the difference in SNR between the electrodes."""

    task: str
    n: int
    r: float
    p: float


@dataclass(frozen=True, eq=False, repr=False)
class CoherenceStudy(AnalysisResult):
    """`samples` has each subject and task, `table` their means by group, and `trials` each recording."""

    source: str
    simulated: bool
    table: tuple[CellMeans, ...]
    group_tests: tuple[GroupTest, ...]
    effects: tuple[Effect, ...]
    noise_checks: tuple[NoiseCheck, ...]
    samples: tuple[Sample, ...]
    filtered: bool
    settings: Settings
    notes: tuple[str, ...]
    trials: Mapping[Trial, Coherence] = field(metadata=FOR_FIGURES)


def analyse_study(
    study: Study | Path | str, settings: Settings = PAPER, *, workers: Workers = SERIAL
) -> CoherenceStudy:
    """Analyse every trial, then compare groups and tasks. If one recording needs the filter, all get it.

    Args:
        study: A study or its manifest.
        settings: By default the paper's.
        workers: Where to run.

    Returns:
        Each subject's value in each task, their means and the tests. Its notes are also issued as warnings.
    """
    study = as_study(study)
    trials, notes = study.map(partial(_measure, settings, study.reading), workers)
    unfiltered = tuple(trial for trial, result in trials.items() if not result.filtered)
    if 0 < len(unfiltered) < len(trials):
        again = partial(_measure, replace(settings, filter="on"), study.reading)
        trials |= replace(study, trials=unfiltered).map(again, workers)[0]
        notes.append("Some recordings needed the filter, so all were filtered, to keep them comparable.")
    notes += notes_of_trials({trial: result.notes for trial, result in trials.items()})
    if len({frozenset(map(str.casefold, result.channels)) for result in trials.values()}) > 1:
        notes.append("The channels' names differ between recordings. Check that they are the same muscles.")
    cells = grouped(trials, lambda trial: (trial.subject, trial.task)).values()
    samples = [_sample(cell[0], [trials[trial] for trial in cell]) for cell in cells]
    table = [_means(cell) for cell in grouped(samples, lambda sample: (sample.group, sample.task)).values()]
    levels = [row.chance_beta for row in table]
    if max(levels) - min(levels) > _UNEQUAL_CHANCE:
        notes.append(
            f"Groups or tasks differ in length or in their bursts, so their chance level runs from "
            f"{min(levels):.3f} to {max(levels):.3f}. A difference of that size may come from that alone."
        )
    effects, model_notes = fit_effects(samples)
    warn_of(notes := notes + model_notes)
    return CoherenceStudy(
        source=study.source,
        simulated=study.simulated,
        table=tuple(table),
        group_tests=tuple(compare_groups(samples)),
        effects=tuple(effects),
        noise_checks=tuple(_noise_checks(samples)),
        samples=tuple(samples),
        filtered=any(result.filtered for result in trials.values()),
        settings=settings,
        notes=tuple(notes),
        trials=trials,
    )


def values_of(samples: Sequence[Any], measure: str) -> Floats:
    return np.array([getattr(sample, measure) for sample in samples], dtype=np.float64)


def compare_groups(samples: Sequence[Sample]) -> Iterator[GroupTest]:
    groups = {
        name: list(grouped(own, lambda sample: sample.subject).values())
        for name, own in grouped(samples, lambda sample: sample.group).items()
    }
    couples = list(combinations(groups, 2))
    for name in ("beta", "beta_atanh", "snr_difference"):
        means = {}
        for group, subjects in groups.items():
            means[group] = np.array([mean(values_of(own, name)) for own in subjects])
        for first, second in couples:
            test = welch_t(means[first], means[second])
            yield GroupTest(name, first, second, **vars(test), p_bonferroni=bonferroni(test.p, len(couples)))


def fit_effects(samples: Sequence[Sample]) -> tuple[list[Effect], list[str]]:
    """The mixed model, where there is more than one task; or a note that says why it cannot be fitted."""
    groups = [sample.group for sample in samples]
    tasks = [sample.task for sample in samples]
    subjects = [sample.subject for sample in samples]
    if len(set(tasks)) < 2:
        return [], []
    try:
        return [
            Effect(name, effect, **vars(test))
            for name in ("beta", "beta_atanh")
            for effect, test in group_by_task(values_of(samples, name), groups, tasks, subjects).items()
        ], []
    except InputError as error:
        return [], [f"The group x task model was not fitted. {error}"]


def _measure(settings: Settings, reading: Mapping[str, Any], recording: Recording, trial: Trial) -> Coherence:
    rest = open_rest(trial.rest, reading)
    audio = open_audio(trial.audio) if trial.speech is None else None
    settings = replace(settings, audio_channel=trial.audio_channel or settings.audio_channel)
    return measure(recording, settings, open_labels(trial.speech, reading), rest, audio, trial.span_s)


def _sample(trial: Trial, results: Sequence[Coherence]) -> Sample:
    names = ("beta", "beta_atanh", "chance_beta", "limit", "snr_difference", "chance_beta_limit")
    means = {name: float(mean(values_of(results, name))) for name in names}
    crosstalk = any(result.crosstalk.likely for result in results)
    return Sample(trial.subject, trial.group, trial.task, len(results), **means, crosstalk=crosstalk)


def _means(cell: Sequence[Sample]) -> CellMeans:
    means = {
        name: float(mean(values_of(cell, name))) for name in ("beta", "beta_atanh", "chance_beta", "limit")
    }
    return CellMeans(cell[0].group, cell[0].task, len(cell), sd=float(sd(values_of(cell, "beta"))), **means)


def _noise_checks(samples: Sequence[Sample]) -> Iterator[NoiseCheck]:
    for task, own in grouped(samples, lambda sample: sample.task).items():
        differences = values_of(own, "snr_difference")
        if count := int(np.isfinite(differences).sum()):
            r, p = pearson(differences, values_of(own, "beta")[:, None])
            yield NoiseCheck(task, count, float(r[0]), float(p[0]))
