"""A grid's tables, and its summary in a line and for a terminal."""

from collections.abc import Callable, Iterator

import numpy as np

from echo_host.analyses.grid.recording import CORRELATIONS, Grid
from echo_host.analyses.grid.study import GridStudy
from echo_host.analyses.results import by_name
from echo_host.analyses.study import TRIAL_COLUMNS
from echo_host.reporting.tables import LazyRows, ResultTable, paragraphs
from echo_host.statistics.descriptive import mean, sd
from echo_shared.grouping import grouped
from echo_shared.remedies import Note, Remedy, by_place

TITLES = dict(
    zip(CORRELATIONS, ("nMF, all frames", "nMF, phonated frames", "f0, phonated frames"), strict=True)
)
_FRAME_COLUMNS = ("time_s", "channel", "rms", "nrms")
_SYMMETRY = "Each region's symmetry about its middle (positive: the left is stronger)"
_CHANNEL_COLUMNS = ("channel", "region", "mean_rms", "unit", "fault", *CORRELATIONS, "correlation_p")


def headline(result: Grid | GridStudy) -> str:
    if isinstance(result, GridStudy):
        return f"{len({trial.subject for trial in result.trials})} subjects, {len(result.trials)} recordings"
    low, high = result.band_hz
    frames = f"{len(result.rms)} frames of {result.settings.frame_s:g} s"
    return f"{frames} on {len(result.channels)} channels, {low:g}-{high:g} Hz"


def summary(result: Grid | GridStudy) -> str:
    """The main figures as text.

    Args:
        result: From `analyse` or `analyse_study`.

    Returns:
        The tables that the command prints.
    """
    found = tables(result)
    if isinstance(result, GridStudy):
        return paragraphs(f"{headline(result)}.", found["table"].text(), found["regions"].text())
    return paragraphs(
        f"{headline(result)}." + by_place(" Add --json for every frame's RMS."),
        found["regions"].text() or Note("", Remedy("layout", purpose="for maps, symmetry and onsets")),
        found["correlations"].text()
        or Note("", Remedy("audio", purpose="for the correlation with the voice")),
    )


def tables(result: Grid | GridStudy) -> dict[str, ResultTable]:
    if isinstance(result, Grid):
        return by_name(
            ResultTable("channels", "Each channel.", _CHANNEL_COLUMNS, list(_channel_rows(result))),
            ResultTable("frames", "", _FRAME_COLUMNS, LazyRows(lambda: _frame_rows(result))),
            _regions(result),
            _correlations(result),
            _audio(result),
            ResultTable.of("bad_channels", "Bad channels.", result.bad_channels),
        )
    regions = f"{_SYMMETRY}, the delay of its onset after the first region's, and its lead on the voice."
    found = [
        ResultTable.of("table", "Mean r over subjects; p tests it against 0, by subject.", result.table),
        ResultTable.of("regions", regions, result.regions),
        ResultTable(
            "channels",
            "Each channel.",
            (*TRIAL_COLUMNS, *_CHANNEL_COLUMNS),
            _of_trials(result, _channel_rows),
        ),
        ResultTable.of("subjects", "", result.subjects),
        ResultTable("frames", "", (*TRIAL_COLUMNS, *_FRAME_COLUMNS), _of_trials(result, _frame_rows)),
    ]
    # Without audio the first is empty, and the main table is then the first that has rows.
    return by_name(*sorted(found, key=lambda table: not table.rows))


def table_one(study: GridStudy, measure: str) -> tuple[list[str], list[list[str]]]:
    """A row for each subject and a column for each task, so that a large cohort still fits a page."""

    def cell(centre: float, spread: float) -> str:
        return " ± ".join(f"{value:.2f}" for value in (centre, spread) if np.isfinite(value)) or "-"

    own = [entry for entry in study.subjects if entry.measure == measure]
    tasks = {
        task: [entry.mean for entry in column]
        for task, column in grouped(own, lambda entry: entry.task).items()
    }
    rows = []
    for subject, entries in grouped(own, lambda entry: entry.subject).items():
        cells = {entry.task: cell(entry.mean, entry.sd) for entry in entries}
        rows.append([subject, *(cells.get(task, "-") for task in tasks)])
    rows.append(["over subjects", *(cell(float(mean(means)), float(sd(means))) for means in tasks.values())])
    return ["subject", *tasks], rows


def _of_trials(study: GridStudy, rows_of: Callable[[Grid], Iterator[tuple[object, ...]]]) -> LazyRows:
    return LazyRows(
        lambda: ((*trial.key, *row) for trial, grid in study.trials.items() for row in rows_of(grid))
    )


def _audio(grid: Grid) -> ResultTable:
    rows = []
    if grid.voice and grid.nmf is not None:
        columns = (
            grid.times_s,
            grid.voice.median_frequency_hz,
            grid.nmf,
            grid.voice.f0_hz,
            grid.voice.phonated,
        )
        rows = list(zip(*columns, strict=True))
    return ResultTable("audio", "", ("time_s", "median_frequency_hz", "nmf", "f0_hz", "phonated"), rows)


def _channel_rows(grid: Grid) -> Iterator[tuple[object, ...]]:
    regions = {int(number): place.name for place in grid.places for number in place.channels}
    faults, levels = {bad.channel: bad.reason for bad in grid.bad_channels}, mean(grid.rms)
    columns = [getattr(grid, name) for name in _CHANNEL_COLUMNS[5:]]
    for n, name in enumerate(grid.channels):
        correlations = (None if column is None else column[n] for column in columns)
        yield name, regions.get(n), levels[n], grid.units[n], faults.get(name), *correlations


def _frame_rows(grid: Grid) -> Iterator[tuple[object, ...]]:
    for time_s, rms, nrms in zip(grid.times_s.tolist(), grid.rms, grid.nrms, strict=True):
        for row in zip(grid.channels, rms.tolist(), nrms.tolist(), strict=True):
            yield time_s, *row


def _regions(grid: Grid) -> ResultTable:
    voice = (
        f" The voice starts at {grid.voice.onset_s:.2f} s." if grid.voice and grid.voice.onset_s >= 0 else ""
    )
    order = f" Order of onset: {', '.join(grid.onset_order)}." if len(grid.onset_order) > 1 else ""
    return ResultTable.of("regions", f"{_SYMMETRY}, and its onset.{order}{voice}", grid.regions)


def _correlations(grid: Grid) -> ResultTable:
    rows = []
    for name in CORRELATIONS if grid.voice else ():
        values = grid.of_good_channels(name)
        rows.append((name, grid.frames_behind(name), mean(values), sd(values), grid.chance_limit(name)))
    caption = "Pearson's r, over channels. Chance reaches at least the limit, either way from 0."
    return ResultTable("correlations", caption, ("measure", "frames", "mean", "sd", "chance_limit"), rows)
