"""The day measures as tidy rows: a wearer's day, its work and leisure, and each channel's load."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from echo_host.exports.dictionary import columns
from echo_host.exports.rows import Row
from echo_host.exports.selection import ExportSelection
from echo_host.store import Store
from echo_host.store.times import utc_text
from echo_host.study import Wearer
from echo_host.study.diary import ratings
from echo_host.study.review.baseline import BaselineDays
from echo_host.study.review.days import Day, dates_from, worn_days
from echo_host.study.review.measures import SpanMeasures
from echo_host.study.review.periods import day_row

_DIGITS = 6


@dataclass(frozen=True)
class DayRows:
    """One day's rows of days.csv, day_parts.csv and day_channels.csv."""

    day: Row
    parts: list[Row]
    channels: list[Row]


def day_table(store: Store, people: Sequence[Wearer]) -> tuple[list[str], Iterator[list[object]]]:
    """The header and the rows of days.csv for these wearers."""
    header = columns("days")
    days = (rows.day for wearer in people for rows in day_rows(store, wearer, ExportSelection()))
    return header, ([day[column] for column in header] for day in days)


def day_rows(store: Store, wearer: Wearer, selection: ExportSelection) -> Iterator[DayRows]:
    """Each day from a wearer's first of wear or diary to their last, if the selection has the whole of it."""
    diary, baseline = ratings(store, wearer.pseudonym), BaselineDays(store, wearer)
    dates = {*worn_days(store, wearer), *(rating.day for rating in diary)}
    for date in dates_from(min(dates), max(dates)) if dates else ():
        start_s, stop_s = wearer.day_span(date)
        if start_s < selection.start_s or stop_s > selection.stop_s:
            continue
        day = Day(store, wearer, date)
        if selection.device is not None and {run.device for run in day.runs} != {selection.device}:
            continue
        row = day_row(day, diary, baseline)
        key = {"wearer": wearer.pseudonym, "day": date, "time_estimated": row.times_estimated}
        summary = day.summary
        whole = {
            **key,
            **vars(row.time),
            **_measure_cells(row.measures),
            "simulated": day.simulated,
            "events": row.events,
            "fatigue": row.fatigue,
            "group": baseline.phases.group,
            "phase": row.phase,
            "feedback_mode": wearer.feedback.mode_on(date),
            "cues_given": sum(cue.given for cue in summary.cues) if row.time.valid_s else None,
            "cues_withheld": sum(cue.withheld for cue in summary.cues) if row.time.valid_s else None,
            "muscle_effort_percent": row.muscle_effort_percent,
        }
        parts = [
            _rounded({**key, "part": name, **_measure_cells(part.measures)})
            for name, part in (("work", summary.work), ("leisure", summary.leisure))
        ]
        channels = [_rounded({**key, **vars(load)}) for load in row.measures.load]
        yield DayRows(_rounded(whole), parts, channels)


def _measure_cells(measures: SpanMeasures) -> Row:
    kinds = sorted({reference.kind for reference in measures.references})
    made_s = max((reference.time_s or 0.0 for reference in measures.references), default=0.0)
    cells = {
        name: value for name, value in vars(measures).items() if name not in ("load", "references", "voice")
    }
    return {
        **cells,
        "load_reference": " ".join(kinds),
        "load_reference_time": utc_text(made_s) if made_s else None,
    }


def _rounded(row: Row) -> Row:
    return {name: round(value, _DIGITS) if isinstance(value, float) else value for name, value in row.items()}
