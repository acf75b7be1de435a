"""Where a passage's sentences were found, and each sentence's familiar measures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from echo_host.als.clinic.figures import scale_measure
from echo_host.als.extraction.results import SentenceResult, TakeResult
from echo_host.als.extraction.tables import speech_measures
from echo_host.als.measures import RECORDED_MEASURES
from echo_host.reporting.figures import BLUE, GREY, SKY, VERMILION, add_caveat, new_figure


def passage_figure(take: TakeResult) -> Figure:
    figure, axes = new_figure(size_in=(9.0, 1.6))
    times_s = (np.arange(len(take.outline)) + 0.5) * take.duration_s / len(take.outline)
    for row in take.sentences:
        shade = SKY if row.is_measured else VERMILION
        axes.axvspan(row.start_s, row.end_s, color=shade, alpha=0.25, linewidth=0)
        label = row.sentence if row.is_measured else f"{row.sentence} ×"
        axes.text((row.start_s + row.end_s) / 2, 1.05, label, ha="center", fontsize=8, color=BLUE)
    axes.fill_between(times_s, take.outline, color=GREY, linewidth=0)
    axes.set(xlim=(0, take.duration_s), ylim=(0, 1.25), yticks=[], xlabel="Time (s)", ylabel="Level")
    if not all(row.is_measured for row in take.sentences):
        add_caveat(figure, "A sentence marked × could not be measured.")
    return figure


def sentence_figure(sentences: Sequence[SentenceResult]) -> Figure:
    figure, panels = new_figure(2, 2, size_in=(8.0, 4.2), sharex=True)
    found = [speech_measures([sentence]) for sentence in sentences]
    for axes, (name, measure) in zip(panels.flat, RECORDED_MEASURES.items(), strict=True):
        values = np.array([measures[name] for measures in found])
        axes.plot(np.arange(len(values)) + 1, values, "o", markersize=4, clip_on=False)
        axes.set_title(measure.label, fontsize=9)
        axes.locator_params(axis="x", integer=True)
        scale_measure(axes, measure, values)
    for axes in panels[-1]:
        axes.set_xlabel("Sentence, in the table's order")
    add_caveat(figure, "A missing value is left out. The two rates need the words that were read.")
    return figure
