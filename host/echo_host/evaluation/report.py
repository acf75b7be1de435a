"""An evaluation for people: terminal text, and a folder with a report, JSON, CSV and figures."""

from collections.abc import Iterator
from dataclasses import astuple, fields
from pathlib import Path

from echo_host.evaluation.results import Evaluation, TrialRecord, estimates_by
from echo_host.reporting.folder import ResultFolder
from echo_host.reporting.tables import ResultTable
from echo_shared.console import format_table

_SPLITS = {
    "trial": "Each person's trials are held out in folds",
    "session": "Each session is tested on a model of that person's earlier sessions",
    "subject": "Each person is tested on a model of other people",
}
_INTERVALS = (
    "Accuracy is balanced over labels, averaged over people, and without rejection. Intervals are 95%: "
    "Student's over people, and Wilson's over one person's trials."
)
Table = tuple[list[str], list[list[object]]]


def summary_text(evaluation: Evaluation) -> str:
    tables = [_methods(evaluation), _side_by_side(evaluation, "label"), _side_by_side(evaluation, "subject")]
    heading = ("SIMULATED data. " if evaluation.simulated else "") + _description(evaluation)
    return "\n\n".join([heading, *(format_table(*table) for table in tables)])


def tables(evaluation: Evaluation) -> list[ResultTable]:
    confusions: list[tuple[object, ...]] = []
    predictions: list[tuple[object, ...]] = []
    for result in evaluation.results:
        for label, row in zip(evaluation.labels, result.confusion, strict=True):
            confusions += [(result.method, label, *cell) for cell in zip(evaluation.labels, row, strict=True)]
        for trial, predicted in zip(evaluation.trials, result.predicted, strict=True):
            if predicted is not None:
                predictions.append((result.method, *astuple(trial), predicted))
    of_trial = [field.name for field in fields(TrialRecord)]
    of_accuracy = ("method", "of", "name", "accuracy", "low", "high")
    return [
        ResultTable("accuracy", _INTERVALS, of_accuracy, list(_accuracies(evaluation))),
        ResultTable("confusion", "", ("method", "label", "predicted", "trials"), confusions),
        ResultTable("predictions", "", ("method", *of_trial, "predicted"), predictions),
    ]


def write_results(evaluation: Evaluation, folder: Path) -> Path:
    """Write everything into `folder`, and return the report's path."""
    # Matplotlib takes a while to load, and a run that only prints does not need it.
    from echo_host.evaluation.figures import drawings

    out = ResultFolder(
        folder, "Classifier evaluation", _description(evaluation), simulated=evaluation.simulated
    )
    page, figures = out.report, drawings(evaluation)
    headline = {}
    for result in evaluation.results:
        accuracy = result.accuracy
        caption = f"{result.method}; 95% interval {accuracy.low:.0%} to {accuracy.high:.0%}"
        headline[caption] = f"{accuracy.value:.1%}"
    page.headline(headline)
    out.cautions(evaluation.warnings)
    page.table(*_methods(evaluation), _INTERVALS)
    for kind, heading in (("label", "By gesture"), ("subject", "By person")):
        page.heading(heading)
        out.drawing(f"by-{kind}", figures.pop(f"by-{kind}"), evaluation.warnings)
        page.table(*_side_by_side(evaluation, kind))
    page.heading("Confusion")
    for name, drawing in figures.items():
        out.drawing(name, drawing, evaluation.warnings)
    rest = evaluation.rest_accuracy
    page.settings({"split": evaluation.split, **evaluation.settings, "rest alone": rest and f"{rest:.1%}"})
    for table in tables(evaluation):
        out.csv(table.name, table.header, table.rows)
    return out.finish(evaluation.as_dict())


def _description(evaluation: Evaluation) -> str:
    first, shuffled = evaluation.results[0], evaluation.settings["shuffle_seed"] is not None
    people, folds = len(first.per_subject), evaluation.folds
    return (
        f"{_SPLITS[evaluation.split]}: {first.confusion.sum()} trials of {people} "
        f"{'person' if people == 1 else 'people'} in {folds} fold{'s' * (folds > 1)}. "
        f"Chance is {evaluation.chance:.1%}.{' Labels are shuffled.' * shuffled}"
    )


def _methods(evaluation: Evaluation) -> Table:
    rows: list[list[object]] = [
        [result.method, str(result.accuracy), "{:g}-{:g} Hz".format(*result.band_hz)]
        for result in evaluation.results
    ]
    return ["method", "balanced accuracy", "band"], rows


def _side_by_side(evaluation: Evaluation, kind: str) -> Table:
    rows: list[list[object]] = []
    for name in estimates_by(evaluation.results[0], kind):
        estimates = [estimates_by(result, kind)[name] for result in evaluation.results]
        rows.append(
            [name, *(f"{own.value:.0%} ({100 * own.low:.0f}-{100 * own.high:.0f})" for own in estimates)]
        )
    return [kind, *(result.method for result in evaluation.results)], rows


def _accuracies(evaluation: Evaluation) -> Iterator[tuple[object, ...]]:
    for result in evaluation.results:
        yield result.method, "all", None, *astuple(result.accuracy)
        for kind in ("label", "subject"):
            for name, estimate in estimates_by(result, kind).items():
                yield result.method, kind, name, *astuple(estimate)
