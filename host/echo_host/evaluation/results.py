"""Accuracies with their 95% intervals. Every person weighs the same, and so does every class."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri, stdtrit

from echo_host.evaluation.predicting import NOT_TESTED
from echo_host.evaluation.splits import subject_of
from echo_host.learning.scoring import confusion_matrix, recalls
from echo_host.learning.trials import MeasuredTrial
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_host.statistics.descriptive import mean, ratio
from echo_shared.arrays import Floats, Ints
from echo_shared.jsontext import plain
from echo_shared.words import natural_key

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UPPER = 0.975


@dataclass(frozen=True)
class Estimate:
    """A share from 0 to 1 and its interval: Student's over people, or Wilson's over one person's trials."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.1%} ({self.low:.1%} to {self.high:.1%})"


@dataclass(frozen=True, eq=False)
class MethodResult:
    """`confusion` counts true labels (rows) against predicted ones, over everybody.

    `confusion_shares` has each row as shares, averaged over people. Its diagonal is therefore `per_class`,
    whereas in the counts a person with more trials weighs more.
    """

    method: str
    accuracy: Estimate
    per_class: dict[str, Estimate]
    per_subject: dict[str, Estimate]
    confusion: Ints
    predicted: list[str | None]
    band_hz: tuple[float, float]
    confusion_shares: Floats

    def as_dict(self) -> dict[str, Any]:
        """The method's figures as plain values.

        Returns:
            What the command's JSON holds for it under `methods`.
        """
        return {
            "method": self.method,
            "balanced_accuracy": self.accuracy.value,
            "interval": [self.accuracy.low, self.accuracy.high],
            "per_class": {label: own.value for label, own in self.per_class.items()},
            "per_class_interval": {label: [own.low, own.high] for label, own in self.per_class.items()},
            "per_subject": {name: own.value for name, own in self.per_subject.items()},
            "per_subject_interval": {name: [own.low, own.high] for name, own in self.per_subject.items()},
            "confusion": self.confusion.tolist(),
            "confusion_shares": plain(self.confusion_shares),
            "band_hz": self.band_hz,
        }


@dataclass(frozen=True)
class TrialRecord:
    """Which trial a prediction belongs to."""

    recording: str
    subject: str | None
    session: str | None
    onset_s: float
    label: str


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(NotebookResult):
    """One result for each method. `rest_accuracy` is what the silence before each trial alone achieves."""

    split: str
    labels: tuple[str, ...]
    results: tuple[MethodResult, ...]
    trials: tuple[TrialRecord, ...]
    folds: int
    rest_accuracy: float | None
    warnings: tuple[str, ...]
    simulated: bool
    settings: Mapping[str, Any]

    @property
    def balanced_accuracy(self) -> float:
        """The first method's, as the mean over subjects and without rejection."""
        return self.results[0].accuracy.value

    @property
    def chance(self) -> float:
        return 1 / len(self.labels)

    def as_dict(self) -> dict[str, Any]:
        """The evaluation as plain values, as the command's JSON has it.

        Returns:
            The first method's figures at the top, and every method's under `methods`.
        """
        return {
            **self.results[0].as_dict(),
            "split": self.split,
            "labels": self.labels,
            "chance": self.chance,
            "trials": int(self.results[0].confusion.sum()),
            "folds": self.folds,
            "rest_accuracy": self.rest_accuracy,
            "warnings": self.warnings,
            "simulated": self.simulated,
            "settings": self.settings,
            "methods": {result.method: result.as_dict() for result in self.results},
        }

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings, under the name that every result has for them."""
        return self.warnings

    def plot(self, figure: str = "by-label") -> "Figure":
        """Draw one of the report's figures.

        Args:
            figure: `by-label`, `by-subject`, or `confusion-` and a method's name.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` saves.
        """
        from echo_host.evaluation.figures import drawings
        from echo_host.reporting.drawing import draw_named

        return draw_named(drawings(self), figure, self)

    def _headline(self) -> str:
        first = self.results[0]
        return f"{first.method} by {self.split}, balanced accuracy {first.accuracy}, chance {self.chance:.1%}"

    def _tables(self) -> Sequence[ResultTable]:
        from echo_host.evaluation.report import tables

        return tables(self)


def summarise(
    method: str,
    band_hz: tuple[float, float],
    trials: Sequence[MeasuredTrial],
    classes: Sequence[str],
    predicted: Ints,
) -> MethodResult:
    targets = np.array([classes.index(trial.label) for trial in trials])
    subjects, tested = np.array([subject_of(trial) for trial in trials]), predicted != NOT_TESTED
    confusions = {}
    for person in sorted(set(subjects[tested].tolist()), key=natural_key):
        own = tested & (subjects == person)
        confusions[person] = confusion_matrix(targets[own], predicted[own], len(classes))
    total = np.sum(list(confusions.values()), axis=0)
    shares = [recalls(confusion, classes) for confusion in confusions.values()]
    per_class = {}
    for label, count in zip(classes, total.sum(axis=1), strict=True):
        if count:
            per_class[label] = _over_people([share[label] for share in shares if label in share], count)
    per_subject = {
        person: wilson(float(np.mean(list(share.values()))), _effective_trials(confusion))
        for (person, confusion), share in zip(confusions.items(), shares, strict=True)
    }
    accuracy = _over_people([own.value for own in per_subject.values()], _effective_trials(total))
    names = [None if number == NOT_TESTED else classes[number] for number in predicted]
    rows = mean([ratio(confusion, confusion.sum(axis=1, keepdims=True)) for confusion in confusions.values()])
    return MethodResult(method, accuracy, per_class, per_subject, total, names, band_hz, rows)


def estimates_by(result: MethodResult, kind: str) -> dict[str, Estimate]:
    """By `label` or by `subject`."""
    return result.per_class if kind == "label" else result.per_subject


def wilson(share: float, trials: float) -> Estimate:
    z = float(ndtri(_UPPER))
    centre = (share + z**2 / (2 * trials)) / (1 + z**2 / trials)
    half = z * (share * (1 - share) / trials + z**2 / (4 * trials**2)) ** 0.5 / (1 + z**2 / trials)
    return Estimate(share, max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half)))


def _over_people(shares: Sequence[float], trials: float) -> Estimate:
    """People who happen to agree do not make the interval narrower than their trials allow."""
    pooled = wilson(float(np.mean(shares)), float(trials))
    if len(shares) < 2:
        return pooled
    half = float(stdtrit(len(shares) - 1, _UPPER) * np.std(shares, ddof=1)) / len(shares) ** 0.5
    low, high = min(pooled.low, pooled.value - half), max(pooled.high, pooled.value + half)
    return Estimate(pooled.value, max(0.0, low), min(1.0, high))


def _effective_trials(confusion: Ints) -> float:
    """The number of trials that a mean over unequal classes is worth."""
    counts = confusion.sum(axis=1)[confusion.any(axis=1)]
    return float(len(counts) ** 2 / (1 / counts).sum())
