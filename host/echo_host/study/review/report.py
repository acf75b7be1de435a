"""A wearer's day or weeks on paper."""

import math
from collections import Counter
from datetime import date

from echo_host.reporting.page import Report
from echo_host.store import Store
from echo_host.study import wording
from echo_host.study.diary.stored import scale_of
from echo_host.study.people import Wearer
from echo_host.study.review import notes, plots, tables, trends
from echo_host.study.review.baseline import BaselineDays
from echo_host.study.review.days import Day
from echo_host.study.review.periods import Review, review
from echo_host.study.review.tables import TextTable
from echo_host.study.review.timeline import MAX_DRAWN_DAYS, Timeline, timeline
from echo_host.study.wording import MEASURE, duration_words

_DAYS_A_FIGURE = 7
_TRENDS_A_FIGURE = 3 * plots.TREND_COLUMNS
_MEASURES_A_TABLE = 6


def wearer_report(store: Store, wearer: Wearer, first_day: date, count: int) -> tuple[Review, Report]:
    """Review some days of a wearer's, and lay them out for printing.

    Args:
        store: The study.
        wearer: Whose days they are.
        first_day: The first of them.
        count: How many.

    Returns:
        The numbers, and the report that shows them.
    """
    seen = review(store, wearer, first_day, count)
    period = wording.period_words(seen.first_day, seen.last_day)
    report = Report(
        f"Voice use: {wearer.pseudonym}",
        f"{period} ({wearer.time_zone})",
        simulated=seen.simulated,
        running_head=f"Voice use: {wearer.pseudonym}, {period}",
    )
    if not seen.time.valid_s:
        report.caution("There is no valid signal in this period, so no rate can be given.")
    for caution in (
        *notes.cautions(seen),
        notes.estimated_times(seen),
        notes.unheard_time(store, wearer, seen),
    ):
        if caution:
            report.caution(caution)
    _summary(report, seen, wearer, BaselineDays(store, wearer).phases.group)
    drawn = _timelines(report, seen, store, wearer)
    _trends(report, seen, wearer, drawn)
    _load_and_voice(report, seen, wearer)
    _by_day(report, seen)
    _details(report, seen)
    return seen, report


def add_table(report: Report, table: TextTable, caption: str = "") -> None:
    """Print a table of text, with its numbers aligned."""
    report.table(table.header, table.rows, caption, numbers_from=table.labels)


def _summary(report: Report, seen: Review, wearer: Wearer, group: str | None) -> None:
    report.paragraph(
        f"Group: {group}. Working hours: {notes.working_hours(wearer.work)}. "
        f"Feedback: {notes.feedback_schedule(wearer)}."
    )
    report.headline(
        {
            "valid time": duration_words(seen.time.valid_s),
            "speaking time": tables.speaking_time(seen.measures),
            "of decided speech pressed": MEASURE["pressed_share"].shown(seen.measures),
            "coughs": tables.event_count(seen, "cough"),
            "throat clears": tables.event_count(seen, "throat_clear"),
        }
    )
    columns = tables.compared_parts(seen)
    parts = columns.values()
    rows = [["Valid time", *(duration_words(part.valid_s) for part in parts), ""]]
    for words in tables.shown_measures(seen):
        change = words.change(seen.baseline.change.get(words.name))
        rows.append([f"{words.title} ({words.meaning})", *(words.shown(part) for part in parts), change])
    add_table(report, TextTable("Measures", ["Measure", *columns, "Change"], rows))
    report.paragraph(f"{notes.baseline_note(seen, wearer)} {notes.prompted_note(seen) or ''}".strip())


def _timelines(report: Report, seen: Review, store: Store, wearer: Wearer) -> list[Timeline]:
    worn = [index for index, row in enumerate(seen.days) if row.time.off_s < row.time.total_s]
    if not worn:
        return []
    single = len(seen.days) == 1
    rows = seen.days[worn[0] : worn[-1] + 1]
    drawn = [
        timeline(Day(store, wearer, row.day), 5 if single else 10, with_trend=single)
        for row in rows[-2 * MAX_DRAWN_DAYS :]
    ]
    top = 10 * math.ceil(10 * max(0.1, *(step.active or 0 for day in drawn for step in day.steps)))
    report.heading(
        "Timeline" if len(drawn) == len(rows) else f"Timeline of the last {len(drawn)} days of wear"
    )
    for first in range(0, len(drawn), _DAYS_A_FIGURE):
        figure = plots.timelines(drawn[first : first + _DAYS_A_FIGURE], top)
        report.figure(
            figure,
            f"Shares of the valid time in each {drawn[0].step_min} minutes. Patterns are missing time.",
        )
    return drawn


def _trends(report: Report, seen: Review, wearer: Wearer, drawn: list[Timeline]) -> None:
    caption = "The dashed line is the baseline, and a dotted one what coherence can reach by chance."
    if len(seen.days) == 1:
        if seen.time.valid_s:
            report.heading("Trends through the day")
            report.figure(plots.day_trends(trends.half_hour_trends(seen, drawn[0]), drawn[0]), caption)
        return
    if not seen.time.valid_s and not seen.diary:
        return
    report.heading("Trends")
    daily = trends.daily_trends(seen)
    cued = [wearer.feedback.mode_on(row.day) != "off" for row in seen.days]
    if any(cued):
        caption += " Days with feedback are shaded."
    for first in range(0, len(daily), _TRENDS_A_FIGURE):
        figure = plots.period_trends(daily[first : first + _TRENDS_A_FIGURE], seen.days, cued)
        report.figure(figure, caption)


def _load_and_voice(report: Report, seen: Review, wearer: Wearer) -> None:
    if seen.measures.load:
        report.heading("Muscle load")
        add_table(report, tables.load_table(seen.measures), notes.reference_note(seen.measures, wearer))
    if seen.measures.voice:
        report.heading("Voice sensor")
        for table in tables.voice_tables(seen.measures.voice):
            add_table(report, table)
        report.paragraph(notes.effort_note(seen))


def _by_day(report: Report, seen: Review) -> None:
    report.heading("Day by day")
    rows = [
        [
            tables.day_label(row),
            wording.phase_words(row.phase),
            *map(duration_words, (*row.time.in_whole_minutes(), row.time.valid_s)),
            tables.speaking_time(row.measures),
        ]
        for row in seen.days
    ]
    header = ["Day", "Phase", "Worn", "Paused", "Gaps", "Off", "Valid", "Speaking"]
    add_table(report, TextTable("Time by day", header, rows, labels=2))
    days = [row for row in seen.days if row.time.valid_s or row.fatigue is not None]
    if len(seen.days) == 1 or not days:
        return
    measures = tables.shown_measures(seen)
    for first in range(0, len(measures), _MEASURES_A_TABLE):
        add_table(
            report, tables.days_table(days, measures[first : first + _MEASURES_A_TABLE], fatigue=not first)
        )


def _details(report: Report, seen: Review) -> None:
    report.heading("Runs of speaking and rest")
    rows = [
        [name, f"{runs.count:,}", duration_words(runs.median_s), duration_words(runs.longest_s)]
        for name, runs in (("Speaking", seen.voicing_runs), ("Rest", seen.rest_runs))
    ]
    add_table(report, TextTable("Runs", ["Run", "Count", "Median", "Longest"], rows))
    report.heading("Events and cues")
    if seen.counts:
        counts = [[wording.label_words(label), count] for label, count in Counter(seen.counts).most_common()]
        report.table(["Event", "Count"], counts)
    if seen.cues:
        add_table(report, tables.cues_table(seen))
    report.paragraph(
        f"Corrected labels: {seen.corrected}. Prompted in a calibration or check: {seen.prompted}. "
        f"Markers: {seen.markers}. Cues given: {seen.cues_given}, and withheld: {seen.cues_withheld}."
    )
    if seen.faults:
        report.heading("Bad signal")
        faults = [
            [
                wording.channel_words(fault.channel),
                wording.fault_words(fault.fault),
                notes.fault_extent(fault),
            ]
            for fault in seen.faults
        ]
        report.table(["Channel", "Fault", "How long"], faults)
    if seen.diary:
        report.heading("Diary")
        scale = scale_of(seen.diary)
        ratings = [
            [
                f"{wording.date_words(rating.day)} {rating.clock}",
                f"{rating.fatigue:g}",
                " ".join(rating.note.split()),
            ]
            for rating in seen.diary
        ]
        report.table(["When", f"Fatigue ({scale.words})" if scale else "Fatigue", "Note"], ratings)
    report.paragraph(
        "Every rate is over valid time: worn, with a usable signal. A dash marks what could not be "
        "measured. Speaking time is told from muscle activity, and includes the short pauses of speech. "
        "Phonation time, pitch and level need the voice sensor."
    )
