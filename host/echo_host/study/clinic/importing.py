"""Imports a cohort: a filled-in template with its recordings, or tables of features.

An import is first read into a plan, which is shown. Nothing joins the clinic until that is confirmed.
"""

import os
import tempfile
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

import msgspec
import numpy as np

from echo_host.als import catalog
from echo_host.als.cohort import NO_GROUP, group_named
from echo_host.als.feature_tables import entered_scores, join_tables
from echo_host.cohort.manifest import COLUMNS
from echo_host.declarations.als import sex_named
from echo_host.formats.dates import read_moments
from echo_host.formats.tables import Table, read_table
from echo_host.formats.tables.numbers import is_missing
from echo_host.store import Store, clinic
from echo_host.store.clinic import ClinicVisit, VisitRecording
from echo_host.study.clinic import patients
from echo_host.study.clinic.course import cohort_text
from echo_host.study.clinic.patients import AUTO, FILE_COLUMNS, PatientDetails, VisitDetails
from echo_host.study.people import NotFoundError, check_pseudonym
from echo_shared.errors import InputError, collected_warnings

_DATE_COLUMNS = ("date", "visit", "session")
_TAKE_COLUMNS = {
    "audio": COLUMNS["audio"],
    "emg": ("emg", "semg", "file"),
    "channels": COLUMNS["channels"],
    "audio_channel": COLUMNS["audio_channel"],
    "sentences": ("sentences",),
    "sentence": ("sentence",),
    "text": ("text",),
}


@dataclass(frozen=True)
class PlannedVisit:
    """Either `takes`, whose files have the names under which they were uploaded, or `features` is given."""

    patient: PatientDetails
    is_new_patient: bool
    details: VisitDetails
    takes: list[dict[str, str]] = field(default_factory=list)
    features: str | None = None
    sentences: int = 0
    notes: tuple[str, ...] = ()
    audio_digests: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return patients.visit_name(self.patient.pseudonym, self.details.day)

    @property
    def files(self) -> list[str]:
        named = (take.get(column, AUTO) for take in self.takes for column in FILE_COLUMNS)
        return [name for name in dict.fromkeys(named) if name != AUTO]


@dataclass(frozen=True)
class ImportPlan:
    """What was understood. `left_out` says which rows and files will not be stored, and why."""

    id: str
    visits: list[PlannedVisit]
    left_out: list[str]
    text: str
    settings: dict[str, str]


def plan_import(
    store: Store,
    tables: Sequence[tuple[str, BinaryIO]],
    files: Sequence[tuple[str, BinaryIO]],
    text: str,
    settings: Mapping[str, str],
) -> ImportPlan:
    """Read an import and keep it, with its files, until it is confirmed or discarded.

    Args:
        store: The open store.
        tables: The name and content of each filled-in template or table of features.
        files: The recordings that they name. A name may start with the folders that it was chosen in.
        text: The passage, for the rows that have no text.
        settings: The checked text of the settings with which the recordings are to be measured.

    Returns:
        The plan.
    """
    if not tables:
        raise InputError("Choose the filled-in template, or tables of features.")
    names = [name for name, _ in files]
    visits: list[PlannedVisit] = []
    left_out: list[str] = []
    for name, content in tables:
        table, warnings = _read(store, name, content, settings.get("encoding"))
        left_out += warnings
        for rows in _rows_by_visit(table):
            try:
                visits.append(_planned(store, rows, names, visits))
            except _LeftOutError as reason:
                left_out.append(f"{rows.path}, line {rows.lines[0]}: {reason}")
    used = {name for visit in visits for name in visit.files}
    table_names = {PureWindowsPath(name).name for name, _ in tables}
    for name in names:
        if name not in used and PureWindowsPath(name).name not in table_names:
            left_out.append(f"{name}: no visit that is imported names this file.")
    uploads = dict(files)

    def content_of(name: str) -> bytes:
        uploads[name].seek(0)
        return uploads[name].read()

    for visit in visits:
        visit.audio_digests.extend(
            patients.audio_digest(take, content_of(take["audio"])) for take in visit.takes
        )
    plan = ImportPlan(clinic.new_id(), visits, left_out, text, dict(settings))
    contents = ((name, content_of(name)) for name in names if name in used)
    clinic.add_import(store, plan.id, msgspec.json.encode(plan).decode(), contents)
    return plan


def waiting_plan(store: Store, import_id: str | None = None) -> ImportPlan:
    waiting = clinic.waiting_import(store)
    if waiting is None or import_id not in (None, waiting[0]):
        raise NotFoundError(
            "This import no longer waits. It was confirmed, discarded or replaced by another."
        )
    return msgspec.json.decode(waiting[1], type=ImportPlan)


def repeated_audio(store: Store, plan: ImportPlan) -> list[str | None]:
    """For each planned visit, the others that have its audio, in the clinic or in the plan."""
    by_audio = patients.visits_by_audio(store)
    for visit in plan.visits:
        for digest in visit.audio_digests:
            by_audio.setdefault(digest, []).append(visit.name)
    return [patients.same_audio_as(visit.name, visit.audio_digests, by_audio) for visit in plan.visits]


def confirm_import(store: Store, import_id: str) -> list[ClinicVisit]:
    """Store all of the plan or none. Of the visits that come back, those with takes are still to be measured."""
    stored = []
    with store.transaction():
        plan = waiting_plan(store, import_id)
        for planned in plan.visits:
            patient = patients.patient_named(store, planned.patient.pseudonym)
            visit = patients.save_visit(
                store, patient or patients.save_patient(store, planned.patient), planned.details
            )
            own_names: dict[str, str] = {}
            for name in planned.files:
                own_names[name] = patients.unused_name(name, own_names.values())
                clinic.copy_imported_file(store, plan.id, name, visit.id, own_names[name])
            takes = [
                {
                    column: own_names.get(cell, cell) if column in FILE_COLUMNS else cell
                    for column, cell in take.items()
                }
                for take in planned.takes
            ]
            if takes:
                visit = replace(
                    visit, recording=VisitRecording(takes, plan.text, plan.settings, planned.audio_digests)
                )
                clinic.save_visit(store, visit)
            else:
                clinic.set_measurement(store, visit.id, features=planned.features, notes=planned.notes)
            stored.append(visit)
        clinic.discard_import(store)
    return stored


class _LeftOutError(Exception):
    """A visit that cannot be stored, while the others can."""


def _read(store: Store, name: str, content: BinaryIO, encoding: str | None) -> tuple[Table, list[str]]:
    """The table and the reader's warnings, both under the name that it was uploaded with."""
    shown = Path(PureWindowsPath(name).name)
    with tempfile.TemporaryDirectory(prefix=".table-", dir=store.folder) as folder:
        path = Path(folder, "table.xlsx" if shown.suffix.casefold() == ".xlsx" else "table.csv")
        path.write_bytes(content.read())
        required = [tuple(COLUMNS["subject"]), _DATE_COLUMNS, ("audio", *catalog.FEATURE_KEYS)]
        try:
            with collected_warnings() as warnings:
                table = replace(read_table(path, required=required, encoding=encoding), path=shown)
        except InputError as error:
            raise InputError(str(error).replace(os.fspath(path), str(shown))) from None
    if not len(table):
        raise InputError(f"{shown} has no rows. Fill in one for each recording.")
    return table, [warning.replace(os.fspath(path), str(shown)) for warning in warnings]


def _rows_by_visit(table: Table) -> list[Table]:
    """Each visit's rows as a table, in which the date is written year first."""
    who, when = table.find(*COLUMNS["subject"]) or "", table.find(*_DATE_COLUMNS) or ""
    for column, problem in (
        (who, "names nobody"),
        (when, "has no date, so the order of the visits is unknown"),
    ):
        if "" in table.text(column):
            raise table.error(table.text(column).index(""), column, f"{problem}. Fill it in")
    moments, date_at = read_moments(table, when, range(len(table))), table.columns.index(when)
    visits: dict[tuple[str, date], list[int]] = {}
    for row, subject in enumerate(table.text(who)):
        visits.setdefault((subject.casefold(), moments[row].when.date()), []).append(row)
    parts = []
    for (_, day), rows in visits.items():
        cells = tuple((*table.rows[row][:date_at], str(day), *table.rows[row][date_at + 1 :]) for row in rows)
        parts.append(replace(table, rows=cells, lines=tuple(table.lines[row] for row in rows), percents={}))
    return parts


def _planned(
    store: Store, rows: Table, names: Sequence[str], earlier: Sequence[PlannedVisit]
) -> PlannedVisit:
    subject = rows.text(rows.find(*COLUMNS["subject"]) or "")[0]
    group = _one_value(rows, "group", group_named, NO_GROUP)
    sex = _one_value(
        rows, "sex", lambda cell: sex_named(cell) if sex_named(cell) in ("female", "male") else ""
    )
    try:
        check_pseudonym(subject)
        details = _details(rows, group)
    except InputError as error:
        raise InputError(f"{rows.path}, line {rows.lines[0]}: {error}") from None

    known = patients.patient_named(store, subject)
    own = [visit for visit in earlier if visit.patient.pseudonym.casefold() == subject.casefold()]
    days = [visit.details.day for visit in own]
    if known:
        patient = PatientDetails(known.pseudonym, "control" if known.is_control else "als", known.sex)  # type: ignore[arg-type]
        days += [visit.day for visit in clinic.visits(store, known.id)]
    elif own:
        patient = own[0].patient
    elif group:
        patient = PatientDetails(subject, "control" if group == catalog.CONTROL else "als", sex)  # type: ignore[arg-type]
    else:
        raise InputError(
            f"{rows.path}, line {rows.lines[0]}: {subject} is new, and has no group. Write control or als."
        )
    if group and (group == catalog.CONTROL) != (patient.group == "control"):
        raise rows.error(0, "group", f"contradicts {patient.pseudonym}'s group, which is {patient.group}")
    if sex and patient.sex and sex != patient.sex:
        raise rows.error(0, "sex", f"contradicts {patient.pseudonym}'s, which is {patient.sex}")
    if details.day in days:
        raise _LeftOutError(f"{patient.pseudonym} already has a visit on {details.day}.")

    planned = PlannedVisit(patient, known is None, details)
    if not any(map(rows.has, catalog.FEATURE_KEYS)):
        return replace(planned, takes=[_take(rows, row, names) for row in range(len(rows))])
    cohort = join_tables([rows], need_groups=False)
    return replace(planned, features=cohort_text(cohort), sentences=len(cohort.rows), notes=cohort.notes)


def _one_value(rows: Table, column: str, read: Callable[[str], str | None], problem: str = "") -> str:
    """What a visit's rows say in a column; empty if nothing."""
    values: list[str] = []
    for row, cell in enumerate(rows.text(column) if rows.has(column) else []):
        if is_missing(cell):
            continue
        if (value := read(cell)) is None:
            raise rows.error(row, column, problem)
        if values and value != values[0]:
            raise rows.error(row, column, "differs from an earlier row of the same visit")
        values.append(value)
    return values[0] if values else ""


def _details(rows: Table, group: str) -> VisitDetails:
    scores = {}
    for name, values in entered_scores(rows).items():
        if np.isfinite(values).any():
            scores[name] = float(np.nanmean(values))
    bulbar = scores.get(catalog.ALSFRS_BULBAR)
    if bulbar is not None and not bulbar.is_integer():
        raise InputError(
            f"The ALSFRS-R bulbar score is {bulbar:g}; a visit has one, and it is a whole number."
        )
    return VisitDetails(
        date.fromisoformat(rows.text(rows.find(*_DATE_COLUMNS) or "")[0]),
        group if group in patients.STAGE_TITLES else "",  # type: ignore[arg-type]
        scores.get("intelligibility"),
        None if bulbar is None else int(bulbar),
        scores.get("speaking_rate"),
    )


def _take(rows: Table, row: int, names: Sequence[str]) -> dict[str, str]:
    take = {}
    for key, spellings in _TAKE_COLUMNS.items():
        if (column := rows.find(*spellings)) and not is_missing(cell := rows.text(column)[row]):
            take[key] = cell
    for key in ("start_s", "stop_s"):
        if (column := rows.find(*COLUMNS[key])) and np.isfinite(at_s := rows.numbers(column)[row]):
            take[key] = f"{at_s:.6f}"
    if "audio" not in take:
        raise _LeftOutError(f"line {rows.lines[row]} names no audio.")
    # One row without a span is the whole passage. Several are a sentence each.
    is_passage = len(rows) == 1 and not take.keys() & {"start_s", "stop_s"}
    if take.get("sentences", AUTO if is_passage else "").casefold() == AUTO:
        take["sentences"] = AUTO
    for column in FILE_COLUMNS:
        if take.get(column, AUTO) != AUTO:
            take[column] = _uploaded_as(take[column], names)
    return take


def _uploaded_as(cell: str, names: Sequence[str]) -> str:
    """The upload whose path ends as the cell's does, over the most folders."""

    def parts(path: str) -> list[str]:
        return list(PureWindowsPath(unicodedata.normalize("NFC", path).casefold()).parts[::-1])

    wanted = parts(cell)
    depths = []
    for name in names:
        pairs = list(zip(parts(name), wanted, strict=False))
        # A folder that differs is another visit's, whose file must not stand in.
        depths.append(len(pairs) if all(own == other for own, other in pairs) else 0)
    if not any(depths):
        raise _LeftOutError(f"{cell} is not among the chosen files.")
    if depths.count(max(depths)) > 1:
        raise _LeftOutError(
            f"{cell} fits several of the chosen files. Write its folder in the table, and choose the whole folder."
        )
    return names[depths.index(max(depths))]
