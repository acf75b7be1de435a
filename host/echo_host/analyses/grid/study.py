"""A study of grids: the paper's Table 1, and symmetry and onsets over subjects."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from echo_host.analyses.grid.layout import Layout, as_layout
from echo_host.analyses.grid.recording import CORRELATIONS, Grid, measure
from echo_host.analyses.grid.settings import PAPER, Settings
from echo_host.analyses.results import FOR_FIGURES, AnalysisResult
from echo_host.analyses.study import Study, Trial, as_study, notes_of_trials
from echo_host.formats import read
from echo_host.parallel import SERIAL, Workers
from echo_host.signals.audio import microphone, open_audio
from echo_host.statistics.descriptive import mean, sd
from echo_host.statistics.parametric import one_sample_p
from echo_shared.errors import warn_of
from echo_shared.grouping import grouped
from echo_shared.recording import Recording

_MAX_R = 1 - 1e-12


@dataclass(frozen=True)
class SubjectCorrelation:
    """A cell of the paper's Table 1: mean and SD over trials, of the mean over channels."""

    measure: str
    task: str
    subject: str
    group: str
    trials: int
    mean: float
    sd: float


@dataclass(frozen=True)
class TaskCorrelation:
    """Mean and SD over subjects. `p` is that of a t-test of the subjects' Fisher z against 0."""

    measure: str
    group: str
    task: str
    subjects: int
    mean: float
    sd: float
    p: float


@dataclass(frozen=True)
class TaskRegion:
    """Means over subjects. `delay_s` is the onset after that of the layout's first region."""

    group: str
    task: str
    region: str
    subjects: int
    asymmetry: float
    asymmetry_sd: float
    mirror_r: float
    delay_s: float
    delay_sd_s: float
    lead_on_voice_s: float


@dataclass(frozen=True, eq=False, repr=False)
class GridStudy(AnalysisResult):
    """`subjects` is the paper's Table 1, `table` its means over subjects, and `trials` each recording."""

    source: str
    simulated: bool
    table: tuple[TaskCorrelation, ...]
    subjects: tuple[SubjectCorrelation, ...]
    regions: tuple[TaskRegion, ...]
    settings: Settings
    notes: tuple[str, ...]
    trials: Mapping[Trial, Grid] = field(metadata=FOR_FIGURES)


def analyse_study(
    study: Study | Path | str,
    settings: Settings = PAPER,
    *,
    layout: Layout | Path | str | None = None,
    workers: Workers = SERIAL,
) -> GridStudy:
    """Analyse every trial with its audio, and average over trials and then over subjects.

    Args:
        study: A study or its manifest.
        settings: By default the paper's.
        layout: A layout, its table or `zhu`, as for `analyse`.
        workers: Where to run.

    Returns:
        The correlations and regions' measures by task. Its notes are also issued as warnings.
    """
    study = as_study(study)
    layout = as_layout(layout, study.reading)
    trials, notes = study.map(partial(_measure, settings, layout), workers)
    notes += notes_of_trials(
        {
            trial: (*grid.notes, *([] if grid.voice else ["It has no audio, and so no correlation."]))
            for trial, grid in trials.items()
        }
    )
    # The report shows the first recording in full, which takes its audio.
    first = next(iter(trials))
    if first.audio:
        sound, _ = microphone(read(first.audio), first.audio_channel or settings.audio_channel)
        trials[first] = replace(trials[first], sound=sound)
    subjects = list(_by_subject({trial: grid for trial, grid in trials.items() if grid.voice}))
    table = map(over_subjects, grouped(subjects, lambda cell: (cell.measure, cell.group, cell.task)).values())
    warn_of(notes)
    return GridStudy(
        source=study.source,
        simulated=study.simulated,
        table=tuple(table),
        subjects=tuple(subjects),
        regions=tuple(_regions(trials)),
        settings=settings,
        notes=tuple(notes),
        trials=trials,
    )


def _measure(settings: Settings, layout: Layout | None, recording: Recording, trial: Trial) -> Grid:
    """The audio is let go, or a cohort would hold all of it in memory."""
    audio = open_audio(trial.audio)
    settings = replace(settings, audio_channel=trial.audio_channel or settings.audio_channel)
    return replace(measure(recording, settings, layout, audio, trial.span_s), sound=None)


def _by_subject(trials: Mapping[Trial, Grid]) -> Iterator[SubjectCorrelation]:
    cells = grouped(trials, lambda trial: (trial.task, trial.subject, trial.group))
    for name in CORRELATIONS:
        for key, cell in cells.items():
            values = np.array([getattr(trials[trial], f"mean_{name}") for trial in cell])
            yield SubjectCorrelation(
                name, *key, int(np.isfinite(values).sum()), float(mean(values)), float(sd(values))
            )


def over_subjects(subjects: Sequence[SubjectCorrelation]) -> TaskCorrelation:
    first, values = subjects[0], np.array([cell.mean for cell in subjects if cell.trials])
    p = one_sample_p(np.arctanh(values.clip(-_MAX_R, _MAX_R)))
    return TaskCorrelation(
        first.measure, first.group, first.task, len(values), float(mean(values)), float(sd(values)), p
    )


def _regions(trials: Mapping[Trial, Grid]) -> Iterator[TaskRegion]:
    rows: dict[tuple[str, str, str], dict[str, list[list[float]]]] = {}
    for trial, grid in trials.items():
        voice_s = grid.voice.onset_s if grid.voice else np.nan
        for region in grid.regions:
            values = [
                region.asymmetry,
                region.mirror_r,
                region.onset_s - grid.regions[0].onset_s,
                voice_s - region.onset_s,
            ]
            by_subject = rows.setdefault((trial.group, trial.task, region.region), {})
            by_subject.setdefault(trial.subject, []).append(values)
    for key, subjects in rows.items():
        means = [mean(own) for own in subjects.values()]
        (asymmetry, mirror_r, delay_s, lead_s), spread = mean(means).tolist(), sd(means).tolist()
        yield TaskRegion(*key, len(subjects), asymmetry, spread[0], mirror_r, delay_s, spread[2], lead_s)
