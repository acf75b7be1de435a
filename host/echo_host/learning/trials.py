"""Labelled recordings as measured trials. Only the features are kept, so a cohort fits in memory."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from echo_host.cohort.manifest import Row, is_manifest, read_rows
from echo_host.cohort.runner import run_cohort
from echo_host.learning.calibrating import FEWEST_TRIALS
from echo_host.learning.examples import Examples
from echo_host.learning.labels import Labelling, cell, counts_whole
from echo_host.learning.methods import Method
from echo_host.learning.montage import Montage
from echo_host.learning.windowing import Cut, cut_spans, rest_length, window_for
from echo_host.parallel import SERIAL, Workers
from echo_host.signals.interference import wrong_mains_in
from echo_host.signals.survey import samples_of
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn, warn_of
from echo_shared.higusss import Measurer, Measures, Recipe
from echo_shared.model.model import check_channels
from echo_shared.recording import Annotation, Recording
from echo_shared.remedies import Remedy
from echo_shared.signalpath import DetectorSettings, FilterSettings, PathSettings
from echo_shared.words import listed

Source = Recording | str | PathLike[str]
Reader = Callable[[Path], Recording]
_Listed = Recording | Path | Row
"""A recording as a study holds it: open, as a file, or as a manifest's row."""


@dataclass(frozen=True, eq=False)
class MeasuredTrial:
    """The first `judged` windows of `measures` are the labelled ones; the rest are the detector's.

    A `whole` trial is behaviour that went on for all of its length, such as a sentence.
    """

    label: str
    onset_s: float
    source: str
    subject: str | None
    session: str | None
    repetition: str | None
    burst_s: float | None
    measures: Measures
    judged: int
    rest: Measures | None
    whole: bool = False

    @property
    def contraction(self) -> tuple[str, str] | None:
        """Trials of one label and one `repetition` in a recording are pieces of one contraction."""
        return (self.source, self.repetition) if self.repetition else None


@dataclass(frozen=True)
class LabelledRecordings:
    """Recordings that fit one montage, and how they are labelled. Files are opened as they are needed."""

    sources: tuple[_Listed, ...]
    reader: Reader
    labelling: Labelling
    montage: Montage
    window_s: float
    trial_count: int
    left_out: tuple[str, ...] = ()

    def path_for(
        self, method: Method, mains_hz: float, band_hz: Sequence[float] | None, window_s: float | None
    ) -> PathSettings:
        low_hz, high_hz = band_hz or method.band_hz
        band = FilterSettings(low_hz, high_hz, mains_hz).narrowed(self.montage.rate_hz)
        return PathSettings(self.montage.rate_hz, window_s or self.window_s, band, DetectorSettings())

    def recordings(self) -> Iterator[tuple[Recording, Floats, list[Annotation]]]:
        """Each recording in the montage, with its gains into the montage's unit and its trials."""
        return map(self._open, self.sources)

    def _open(self, source: _Listed) -> tuple[Recording, Floats, list[Annotation]]:
        recording, gains = self.montage.fit(_opened(source, self.reader))
        return recording, gains, self.labelling.labelled(recording)

    def cuts(self, source: _Listed, settings: PathSettings) -> Iterator[tuple[Recording, Annotation, Cut]]:
        """The trials of one recording that have signal."""
        recording, gains, spans = self._open(source)
        warn_of(wrong_mains_in(recording, settings.filter.mains_hz))
        for cut in cut_spans(recording, spans, settings, gains, by_label=True):
            if len(cut.windows):
                yield (
                    recording,
                    replace(spans[cut.row], label=self.labelling.merged(spans[cut.row].label)),
                    cut,
                )

    def trials(
        self, settings: PathSettings, recipe: Recipe, workers: Workers = SERIAL, *, rest: Recipe | None = None
    ) -> list[MeasuredTrial]:
        """Every trial, recording by recording and in order of time. `rest` measures the rest before it."""
        # Each job takes its own recording along, not the whole cohort.
        work = partial(_measure, replace(self, sources=()), settings, recipe, rest)
        trials = [trial for part in workers.map(work, self.sources, "recordings") for trial in part]
        if lost := self.trial_count - len(trials):
            warn(
                f"{lost} of {self.trial_count} trials lie in a gap or outside their recording, and are left out."
            )
        if not trials:
            raise InputError("No trial has any signal. Onsets count in seconds from the recording's start.")
        return trials


def open_study(
    sources: Source | Sequence[Source],
    labelling: Labelling,
    *,
    montage: Montage | None = None,
    reader: Reader | None = None,
    skip_unusable: bool = False,
    encoding: str | None = None,
) -> LabelledRecordings:
    """Check that recordings, files, folders or a manifest's rows belong together. The first sets the montage.

    Every bad file is named. With `skip_unusable` they are left out, and otherwise they are an error.
    """
    from echo_host.formats import find_recordings, read

    reader = reader or partial(read, encoding=encoding)
    given = [sources] if isinstance(sources, Recording | str | PathLike) else list(sources)
    paths = [Path(source) for source in given if not isinstance(source, Recording)]
    found: list[_Listed] = [source for source in given if isinstance(source, Recording)]
    if len(paths) == 1 and is_manifest(paths[0]):
        found += read_rows(paths[0], ("subject", "file"), {"session": ("session",)}, encoding=encoding)
    elif paths:
        found += find_recordings(paths)

    def check(source: _Listed) -> list[Annotation]:
        nonlocal montage
        recording = _opened(source, reader)
        own = montage or Montage.of_recording(recording.signals())
        check_channels(own.channels)
        fitted, _ = own.fit(recording)
        labelled = labelling.labelled(fitted)
        _refuse_flat(fitted, labelled)
        montage = own
        return labelled

    # The readers' warnings are dropped here, since they come again when the trials are measured.
    run = run_cohort(check, found, name=_name, skip_unusable=skip_unusable)
    if montage is None or not found:
        raise InputError("No recordings were given; at least one labelled recording is needed.")
    warn_of(run.left_out)
    usable = tuple(source for source, _ in run.finished)
    spans = [span for _, labelled in run.finished for span in labelled]
    labelling.check_found({span.label for span in spans})
    gestures = [span for span in spans if not counts_whole(span)]
    window_s = window_for(gestures or spans)
    return LabelledRecordings(usable, reader, labelling, montage, window_s, len(spans), tuple(run.left_out))


def examples_of(trials: Sequence[MeasuredTrial], classes: Sequence[str]) -> Examples:
    numbers = {label: number for number, label in enumerate(classes)}
    counts = [len(trial.measures) for trial in trials]
    return Examples(
        Measures.join([trial.measures for trial in trials]),
        np.repeat(np.arange(len(trials)), counts),
        np.array([place < trial.judged for trial in trials for place in range(len(trial.measures))]),
        np.array([numbers[trial.label] for trial in trials]),
    )


def classes_of(labels: Sequence[str], where: str = "", fewest: int = FEWEST_TRIALS) -> tuple[str, ...]:
    """The sorted labels, if there are enough of them and of their trials. `where` goes into errors."""
    counts = Counter(labels)
    if len(counts) < 2:
        raise InputError(
            f"There is only one class{where}, {next(iter(counts))!r}, and a classifier needs two or more. "
            "Add recordings of other gestures.",
            Remedy("label-column", "check"),
        )
    if few := [f"{label!r} has {count}" for label, count in sorted(counts.items()) if count < fewest]:
        raise InputError(
            f"Too few trials{where}: {listed(few)}. Each label needs {FEWEST_TRIALS} or more. Record more.",
            Remedy("gestures", purpose="to choose the labels to keep"),
        )
    return tuple(sorted(counts))


def _name(source: _Listed) -> str:
    if isinstance(source, Row):
        return source.required_path("file").name
    return Path(source.source if isinstance(source, Recording) else source).name


def _opened(source: _Listed, reader: Reader) -> Recording:
    if isinstance(source, Row):
        return _as_listed(reader(source.required_path("file")), source)
    return source if isinstance(source, Recording) else reader(source)


def _as_listed(recording: Recording, row: Row) -> Recording:
    """With the row's channels, subject and session, and only the trials that start in its span."""
    if row.channels:
        recording = recording.select(row.channels)
    start_s, stop_s = row.number("start_s") or 0.0, row.number("stop_s")
    if start_s or stop_s is not None:
        stop_s = samples_of(recording.signals(), (start_s, stop_s))[1] / recording.signals().rate_hz
        events = [event for event in recording.events if start_s <= event.onset_s < stop_s]
        recording = replace(recording, events=tuple(events))
    subject, session = row.name("subject") or recording.subject, row.name("session") or recording.session
    return replace(recording, subject=subject, session=session)


def _measure(
    study: LabelledRecordings, settings: PathSettings, recipe: Recipe, rest: Recipe | None, source: _Listed
) -> list[MeasuredTrial]:
    measure = Measurer(recipe, settings.rate_hz, len(study.montage.channels), settings.window)
    measure_rest = rest and Measurer(
        rest, settings.rate_hz, len(study.montage.channels), rest_length(settings)
    )
    trials = [
        MeasuredTrial(
            label=span.label,
            onset_s=span.onset_s,
            source=recording.source,
            subject=recording.subject,
            session=recording.session,
            repetition=cell(span, "repetition"),
            burst_s=cut.burst_s,
            measures=measure(np.concatenate((cut.windows, cut.as_detected))),
            judged=len(cut.windows),
            rest=measure_rest(cut.rest) if measure_rest and len(cut.rest) else None,
            whole=counts_whole(span),
        )
        for recording, span, cut in study.cuts(source, settings)
    ]
    return sorted(trials, key=lambda trial: trial.onset_s)


def _refuse_flat(recording: Recording, spans: Sequence[Annotation]) -> None:
    """A channel that never moves during the trials would teach the model that it never does."""
    moves, heard = np.zeros(len(recording.channels), dtype=bool), False
    for span in spans:
        samples = recording.data(span.onset_s, span.onset_s + min(max(span.duration_s, 1.0), 5.0))
        if samples.shape[1] > 1:
            heard = True
            moves |= np.fmax.reduce(samples, axis=1) > np.fmin.reduce(samples, axis=1)
        if moves.all():
            return
    if heard:
        flat = ", ".join(name for name, moving in zip(recording.names, moves, strict=True) if not moving)
        raise InputError(
            f"Channel {flat} of {recording.source} is flat in every trial. Check its electrodes and record "
            "again.",
            Remedy("channels", purpose="to choose the others"),
        )
