"""The tables about people: settings and phases, diaries, fittings, checks, models, therapy and days."""

import calendar
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from msgspec.structs import asdict

from echo_host.exports.checks import morning_check_rows, placement_rows
from echo_host.exports.days import day_rows
from echo_host.exports.models import write_models
from echo_host.exports.rows import Row, table_writer, write_table
from echo_host.exports.selection import ExportSelection, select_ratings
from echo_host.store import Store
from echo_host.store.capture import voice_calibrations
from echo_host.store.times import utc_text
from echo_host.study import Wearer
from echo_host.study.biofeedback import therapy_sessions
from echo_host.study.capture.fitting import fittings
from echo_host.study.diary.scales import Scale
from echo_host.study.people import wearer_key
from echo_host.study.review.baseline import BaselineDays
from echo_shared.gestures import NECK_CHANNELS
from echo_shared.notices import progress
from echo_shared.protocol.voice import LevelCalibration

_DAY_TABLES = ("days", "day_parts", "day_channels")
PEOPLE_TABLES = (
    "wearers",
    "diary",
    "fittings",
    "placement_checks",
    "morning_checks",
    "voice_calibrations",
    "models",
    "biofeedback",
    *_DAY_TABLES,
)


def write_people(store: Store, people: Sequence[Wearer], selection: ExportSelection, folder: Path) -> None:
    """Write each of `PEOPLE_TABLES` into `folder`, for these wearers and as far as the selection reaches."""
    write_table(folder, "wearers", (_settings(store, wearer) for wearer in people))
    write_models(store, people, selection, folder)
    tables = {
        "diary": _diary,
        "fittings": _fittings,
        "placement_checks": placement_rows,
        "morning_checks": morning_check_rows,
        "voice_calibrations": _voice_calibrations,
        "biofeedback": _biofeedback,
    }
    for name, rows_of in tables.items():
        write_table(folder, name, (row for wearer in people for row in rows_of(store, wearer, selection)))
    with ExitStack() as files:
        days, parts, channels = (files.enter_context(table_writer(folder, name)) for name in _DAY_TABLES)
        for done, wearer in enumerate(people, 1):
            for rows in day_rows(store, wearer, selection):
                days([rows.day])
                parts(rows.parts)
                channels(rows.channels)
            progress("Writing wearers' days", done, len(people))


def _settings(store: Store, wearer: Wearer) -> Row:
    work, feedback = wearer.work, wearer.feedback
    return {
        **vars(wearer),
        **vars(BaselineDays(store, wearer).phases),
        **{f"feedback_{name}": value for name, value in vars(feedback).items()},
        "wearer": wearer.pseudonym,
        "simulated": wearer.simulated_seed is not None,
        "work_days": " ".join(calendar.day_abbr[day] for day in sorted(set(work.days))),
        "work_start": f"{work.start:%H:%M}",
        "work_end": f"{work.end:%H:%M}",
        "feedback_triggers": " ".join(feedback.triggers),
    }


def _diary(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[Row]:
    for rating in select_ratings(store, wearer, selection):
        low, high = Scale.parse(rating.scale) if rating.scale else (None, None)
        yield {**vars(rating), "scale_low": low, "scale_high": high}


def _fittings(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[Row]:
    for fitting in reversed(fittings(store, wearer.pseudonym)):
        if selection.holds(store, wearer, fitting.time_s):
            row = {**vars(fitting), "wearer": wearer.pseudonym, "time": utc_text(fitting.time_s)}
            for channel, gain in zip(NECK_CHANNELS, fitting.gains, strict=True):
                yield {**row, "channel": channel, "gain": gain}


def _voice_calibrations(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[Row]:
    for time_s, device, line in voice_calibrations(store, wearer_key(store, wearer.pseudonym)):
        if selection.holds(store, wearer, time_s):
            cells = asdict(line) if line else dict.fromkeys(LevelCalibration.__struct_fields__)
            yield {**cells, "wearer": wearer.pseudonym, "device": device, "time": utc_text(time_s)}


def _biofeedback(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[Row]:
    for session in reversed(therapy_sessions(store, wearer.pseudonym)):
        if selection.holds(store, wearer, session.time_s):
            yield {**vars(session), "wearer": wearer.pseudonym, "time": utc_text(session.time_s)}
