"""A study: recordings with their subject, group, task and trial, from a manifest or from file names."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from echo_host.cohort.manifest import Row, as_typed, read_rows, spelled_alike
from echo_host.cohort.runner import gather_notes, run_cohort
from echo_host.formats import find_recordings
from echo_host.formats.reading import RecordingOrPath, as_recording
from echo_host.parallel import Workers
from echo_host.reporting.tables import EVERYONE
from echo_host.signals.survey import WHOLE, TimeSpan
from echo_shared.errors import InputError, collected_warnings
from echo_shared.recording import Recording
from echo_shared.remedies import joined
from echo_shared.words import listed

Result = TypeVar("Result")
Reading = Mapping[str, Any]
"""Keywords of `echo_host.read`."""

TRIAL_COLUMNS = ("subject", "group", "task", "trial")
_OWN_COLUMNS = {name: (name,) for name in ("task", "trial", "family", "speech", "rest")}


@dataclass(frozen=True)
class Trial:
    """One row of a manifest.

    Args:
        subject: Who was recorded.
        file: The recording.
        group: The subject's group.
        task: What they did.
        trial: Its number or name among their trials of that task; by default they are counted.
        family: The kind of task. Tasks are compared within their family.
        span_s: The start and stop to analyse; a stop of None is the end.
        audio: A microphone's file that starts with the recording.
        speech: A file of labels that mark the speech, or the names of labels in the recording.
        rest: The same for rest, or a recording of rest.
        channels: The channels to read, in place of those of the study's `reading`.
        audio_channel: The microphone's channel, in place of that of the settings.
    """

    subject: str
    file: Path
    group: str = EVERYONE
    task: str = EVERYONE
    trial: str = ""
    family: str = EVERYONE
    span_s: TimeSpan = WHOLE
    audio: Path | None = None
    speech: Path | str | None = None
    rest: Path | str | None = None
    channels: tuple[str, ...] = ()
    audio_channel: str | None = None

    def __post_init__(self) -> None:
        # Absolute, so that a worker in another folder finds them.
        for name in ("file", "audio"):
            if path := getattr(self, name):
                object.__setattr__(self, name, Path(path).absolute())
        object.__setattr__(self, "channels", tuple(self.channels))

    @property
    def key(self) -> tuple[str, str, str, str]:
        return self.subject, self.group, self.task, self.trial


@dataclass(frozen=True)
class Study:
    """The trials that an `analyse_study` works through.

    Args:
        trials: At least one. Those that have no number are numbered.
        source: What messages and reports call the study.
        reading: Keywords of `echo_host.read`, for every recording.
        simulated: Whether reports must say so.
        skip_unusable: Leave out, and list, the recordings that cannot be analysed. Otherwise they are an error.
    """

    trials: tuple[Trial, ...]
    source: str = "the study"
    reading: Reading = field(default_factory=dict)
    simulated: bool = False
    skip_unusable: bool = False

    def __post_init__(self) -> None:
        if not self.trials:
            raise InputError(f"There is no recording in {self.source}; give it at least one.")
        object.__setattr__(self, "trials", _checked(self.trials, self.source))

    def map(
        self, work: Callable[[Recording, Trial], Result], workers: Workers, what: str = "recordings"
    ) -> tuple[dict[Trial, Result], list[str]]:
        """Each trial's result, and notes on the trials that were left out and on reading the others."""
        run = run_cohort(
            partial(_open_and_work, work, dict(self.reading)),
            self.trials,
            name=lambda trial: f"{trial.file.name} (subject {trial.subject}, task {trial.task})",
            workers=workers,
            step=what,
            skip_unusable=self.skip_unusable,
        )
        results = {trial: result for trial, (result, _) in run.finished}
        return results, run.notes + notes_of_trials({trial: notes for trial, (_, notes) in run.finished})


def open_signals(given: RecordingOrPath, reading: Reading | None) -> tuple[Recording, list[str]]:
    """The sEMG of a recording or a file, and the reader's warnings, which belong in the report."""
    with collected_warnings() as caught:
        recording = as_recording(given, **(reading or {}))
    notes: list[str] = []
    for warning in caught:
        # Without the file's name, a study can give a note once for all the recordings that have it.
        text = warning.removeprefix(f"{recording.source}: ")
        note = joined(text[0].upper() + text[1:] if text != warning else text)
        note.remedies = warning.remedies
        notes.append(note)
    return recording, notes


def read_manifest(path: Path | str, *, encoding: str | None = None) -> Study:
    """Read a table with a row for each recording.

    Args:
        path: A CSV, TSV or xlsx file. Only the columns `subject` and `file` are needed; the others are
            named as the fields of `Trial` are, with `start_s` and `stop_s` (or `end_s`) for the span.
        encoding: The text's encoding, if it is not UTF-8, UTF-16 or Windows-1252.

    Returns:
        The study, whose paths count from the manifest's folder.
    """
    rows = read_rows(path, ("subject", "file"), _OWN_COLUMNS, encoding=encoding)
    names = {key: _names(rows, key) for key in ("subject", "group", "task", "family")}
    trials = [
        Trial(
            file=row.required_path("file"),
            trial=as_typed(row.name("trial") or ""),
            span_s=(row.number("start_s") or 0.0, row.number("stop_s")),
            audio=row.path("audio"),
            speech=_file_or_names(row, "speech"),
            rest=_file_or_names(row, "rest"),
            channels=row.channels,
            audio_channel=row.audio_channel,
            subject=names["subject"][number],
            group=names["group"][number],
            task=names["task"][number],
            family=names["family"][number],
        )
        for number, row in enumerate(rows)
    ]
    return Study(tuple(trials), Path(path).name, simulated=any(row.simulated for row in rows))


def as_study(study: Study | Path | str) -> Study:
    return study if isinstance(study, Study) else read_manifest(study)


def study_of_files(paths: Sequence[Path]) -> Study:
    """Take subject and task from `sub-` and `task-` in each name, and audio from `X_audio.*` beside it."""
    trials = []
    for file in find_recordings(list(paths)):
        entities = dict(re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", file.name))
        stem = file.stem.removesuffix("_emg")
        sounds = (file.with_name(f"{stem}_audio.{ending}") for ending in ("wav", "flac"))
        subject, task = entities.get("sub", stem), entities.get("task", EVERYONE)
        audio = next(filter(Path.exists, sounds), None)
        trials.append(Trial(subject, file, task=task, audio=audio))
    return Study(tuple(trials), listed([path.name or str(path) for path in paths]))


def notes_of_trials(notes: Mapping[Trial, Sequence[str]]) -> list[str]:
    return gather_notes((trial.file.name, own) for trial, own in notes.items())


def _open_and_work(
    work: Callable[[Recording, Trial], Result], reading: Reading, trial: Trial
) -> tuple[Result, list[str]]:
    own = {"channels": trial.channels} if trial.channels else {}
    recording, notes = open_signals(trial.file, {**reading, **own})
    return work(recording, trial), notes


def _names(rows: Sequence[Row], key: str) -> list[str]:
    """A column that is filled in every row, or in none."""
    names = [row.name(key) for row in rows]
    if key != "subject" and not any(names):
        return [EVERYONE] * len(rows)
    if None in names:
        row = rows[names.index(None)]
        raise row.table.error(0, row.found[key][0], f"is empty. Give every row its {key}")
    return spelled_alike(filter(None, names))


def _file_or_names(row: Row, key: str) -> Path | str | None:
    """The file that a cell names or, if there is no such file, its text."""
    path = row.path(key)
    return path.absolute() if path and path.exists() else row.text(key)


def _checked(trials: Sequence[Trial], source: str) -> tuple[Trial, ...]:
    """Number the trials that have no number, and refuse rows that contradict each other."""
    for owner, feature, remedy in (
        ("subject", "group", "Give each person a name of their own, and put repeated visits under task."),
        ("task", "family", "Give each task one family."),
    ):
        seen: dict[str, str] = {}
        for trial in trials:
            name, value = getattr(trial, owner), getattr(trial, feature)
            if seen.setdefault(name, value) != value:
                raise InputError(
                    f"{source}: {owner} {name!r} is in {feature} {seen[name]!r} and in {value!r}. {remedy}"
                )
    counts: Counter[tuple[str, str]] = Counter()
    numbered: dict[tuple[str, ...], Trial] = {}
    for trial in trials:
        counts[trial.subject, trial.task] += 1
        named = replace(trial, trial=trial.trial or str(counts[trial.subject, trial.task]))
        if named.key in numbered:
            raise InputError(
                f"{source}: subject {named.subject!r} has trial {named.trial!r} of task {named.task!r} twice. "
                "Remove one row, or number the trials apart."
            )
        numbered[named.key] = named
    return tuple(numbered.values())
