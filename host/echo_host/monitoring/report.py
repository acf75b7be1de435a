"""The report and the figure of a monitored recording."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from echo_host.monitoring.result import MonitorResult, headline_figures
from echo_host.monitoring.scoring import score_lines
from echo_host.reporting.figures import GREY, ORANGE, SKY, VERMILION, add_caveat, literal, new_figure
from echo_host.reporting.folder import ResultFolder
from echo_shared.arrays import Floats


def write_report(result: MonitorResult, folder: Path) -> Path:
    """Write the result folder, and return the report's path."""
    out = ResultFolder(folder, "Speech and gestures", result.source, simulated=result.simulated)
    totals, unmeasured = {}, []
    for name, amount, share in headline_figures(result):
        if amount == "not measured":
            unmeasured.append(name)
        else:
            totals[f"{name}, {share}" if share else name] = amount
    out.report.headline(totals)
    if unmeasured:
        out.report.paragraph(f"{', '.join(unmeasured).capitalize()}: not measured.")
    out.cautions(result.notes)
    out.figure("minutes", minutes_figure(result), "Each minute of the recording.")
    if result.score:
        out.report.settings(score_lines(result.score), "Compared with the labels")
    if result.events:
        counts = sorted(Counter(event.label for event in result.events).items())
        out.report.table(("gesture", "count"), counts, "Gestures found. Each one is in events.csv.")
    minutes, speech, events, load = result.tables()
    out.table(replace(load, digits=0))
    out.table(replace(minutes, digits=1))
    for table in (speech, events):
        out.csv(table.name, table.header, table.rows)
    return out.finish(result)


def minutes_figure(result: MonitorResult) -> Figure:
    """Speaking time of each minute and, with a reference, muscle load."""
    rows = 2 if result.load else 1
    figure, axes = new_figure(rows, size_in=(7.5, 1.0 + 2.0 * rows), sharex=True, squeeze=False)
    edges = np.array([0.0, *(minute.onset_s + minute.duration_s for minute in result.minutes)]) / 60
    _draw_times(axes[0, 0], result, edges)
    if result.load:
        for number, channel in enumerate(result.load):
            levels = [minute.load.p90_percent[number] if minute.load else None for minute in result.minutes]
            axes[1, 0].stairs(np.array(levels, float), edges, baseline=None, label=literal(channel.channel))
        axes[1, 0].axhline(100, color=GREY, linewidth=0.8, linestyle=":")
        axes[1, 0].set(
            ylabel="90th percentile\n(% of normal speech)", ylim=(0, 1.1 * axes[1, 0].get_ylim()[1])
        )
    for panel in axes[:, 0]:
        panel.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    axes[-1, 0].set(xlabel="Time (min)", xlim=(0, max(edges[-1], 1e-3)))
    add_caveat(figure, *result.notes)
    return figure


def _draw_times(panel: Any, result: MonitorResult, edges: Floats) -> None:
    def seconds(measure: str) -> Floats:
        return np.array([getattr(minute, measure) for minute in result.minutes], float)

    panel.stairs(seconds("speaking_s"), edges, fill=True, color=SKY, label="Speech")
    if result.pressed_s is not None:
        pressed_s = seconds("pressed_s")
        panel.stairs(pressed_s + seconds("undecided_s"), edges, fill=True, color=ORANGE, label="Undecided")
        panel.stairs(pressed_s, edges, fill=True, color=VERMILION, label="Pressed")
    if result.phonation_s is not None:
        panel.stairs(
            seconds("phonation_s"), edges, baseline=None, color="black", linewidth=1.5, label="Phonation"
        )
    valid_s = seconds("valid_s")
    if (valid_s < seconds("duration_s") - 0.5).any():
        panel.stairs(
            seconds("duration_s"),
            edges,
            baseline=valid_s,
            fill=True,
            color="#cccccc",
            label="Not measured",
        )
    panel.set(ylabel="Seconds in the minute", ylim=(0, 60))
