"""Coherence and phase spectra, the signal's level, and values beside the paper's groups."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echo_host.analyses.coherence.measures import REFERENCES
from echo_host.analyses.coherence.recording import Coherence
from echo_host.analyses.coherence.study import CoherenceStudy, values_of
from echo_host.analyses.coherence.tables import why_not_compared
from echo_host.analyses.plots import (
    CHANCE_GREY,
    NORMAL,
    PAGE_WIDTH_IN,
    SHADE,
    SMALL,
    chance_lines,
    distributions,
    label,
    legend_above,
    unit_text,
    wrapped,
)
from echo_host.reporting.drawing import Drawing
from echo_host.reporting.figures import BLUE, GREY, PALETTE, VERMILION, literal, new_figure
from echo_host.statistics.descriptive import mean, sd
from echo_shared.arrays import Floats
from echo_shared.grouping import grouped
from echo_shared.spectral import Band

_SHOWN_HZ = 100.0
_CONTEXT = (
    "Context, not a diagnosis. The paper's groups (mean and SD; 18 women each) overlap widely, and were "
    "recorded with double-differential electrodes. Other electrodes pick up more crosstalk and give higher values."
)
_SLOW = "Below a few hertz, coherence mostly shows that both muscles start and stop together."
_BY_CHANCE = "One bin in twenty passes the effective limit by chance."


def drawings(result: Coherence | CoherenceStudy) -> dict[str, Drawing]:
    if isinstance(result, CoherenceStudy):
        return _study_drawings(result)
    first, second = result.channels
    spectrum = (
        f"Coherence of {first} and {second}; the band is shaded. Phase is positive when {second} leads, and "
        "grey where coherence is below the effective limit."
    )
    mean_at_chance = "" if result.above_chance else "The mean over the band is within chance."
    return {
        "spectrum": Drawing(
            partial(spectrum_figure, result), spectrum, f"{mean_at_chance} {_BY_CHANCE} {_SLOW}"
        ),
        "context": Drawing(
            partial(context_figure, result),
            "The mean coherence in the band, against what chance gives.",
            why_not_compared(result) or _CONTEXT,
        ),
        "traces": Drawing(
            partial(traces_figure, {"": result}),
            "The signals as they were analysed, with the RMS of each second (the paper's Fig. 2).",
        ),
        "level": Drawing(
            partial(level_figure, result), f"RMS of each second. Spans from: {result.speech_from}."
        ),
    }


def _study_drawings(study: CoherenceStudy) -> dict[str, Drawing]:
    ranked = sorted(study.trials, key=lambda trial: -study.trials[trial].beta)
    extremes = {
        f"{trial.subject}, {trial.task}, trial {trial.trial}": study.trials[trial]
        for trial in (ranked[0], ranked[-1])
    }
    context = _CONTEXT if _is_comparable(study) else "The values are not compared with the paper's groups."
    return {
        "groups": Drawing(
            partial(groups_figure, study),
            "Each point is a subject; boxes show the median and quartiles.",
            f"Hollow points are within chance. {context}",
        ),
        "spectra": Drawing(
            partial(group_spectra_figure, study),
            "Mean coherence over subjects, with its standard error; the band is shaded.",
            f"Independent signals give the dotted level, and not 0. {_SLOW}",
        ),
        "traces": Drawing(
            partial(traces_figure, extremes),
            "The signals with the RMS of each second (the paper's Fig. 2).",
            "These are the recordings with the highest and the lowest beta coherence, and not typical ones.",
        ),
    }


def _is_comparable(study: CoherenceStudy) -> bool:
    """The paper's groups are drawn only in its own band, and only if most values are above chance."""
    above = [sample.beta > sample.chance_beta_limit for sample in study.samples]
    return study.settings.has_papers_band and sum(above) > len(above) / 2


def traces_figure(results: Mapping[str, Coherence]) -> Figure:
    """A column for each recording, and a row for each of its two channels."""
    figure, axes = new_figure(2, len(results), size_in=(PAGE_WIDTH_IN, 3.2), squeeze=False, sharex="col")
    for column, (title, result) in zip(axes.T, results.items(), strict=True):
        outline, seconds = result.outline, np.arange(len(result.second_rms) + 1)
        for row, panel in enumerate(column):
            panel.fill_between(
                outline.times_s, outline.low[row], outline.high[row], color=GREY, lw=0.3, label="signal"
            )
            panel.stairs(result.second_rms[:, row], seconds, baseline=None, color=VERMILION, label="RMS")
            reach = 1.05 * np.nanmax(np.abs([outline.low[row], outline.high[row]])) or 1
            panel.set(xlim=outline.times_s[[0, -1]], ylim=(-reach, reach))
            label(panel, y=f"{wrapped(result.channels[row], 18)}\n({unit_text(result.unit)})")
        verdict = "" if result.above_chance else ", within chance"
        column[0].set_title(
            literal(f"{title}\nbeta coherence {result.beta:.3f}{verdict}".strip()), fontsize=NORMAL
        )
        column[1].set_xlabel("Time (s)", fontsize=NORMAL)
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside right center", frameon=False, fontsize=SMALL + 1
    )
    return figure


def spectrum_figure(result: Coherence) -> Figure:
    """Coherence with its interval and both limits, and below it the phase wherever coherence is significant."""
    figure, (top, bottom) = new_figure(2, size_in=(PAGE_WIDTH_IN, 4.6), sharex=True, height_ratios=(2, 1))
    shown = _shown(result.frequencies_hz, result.settings.band_hz)
    hz, coherence = result.frequencies_hz[shown], result.coherence[shown]
    level = f"{100 * (1 - result.settings.alpha):g}%"
    top.fill_between(
        hz, result.coherence_low[shown], result.coherence_high[shown], color=BLUE, alpha=0.2, lw=0
    )
    top.plot(hz, coherence, color=BLUE, linewidth=1.4, label=f"rectified, with {level} interval")
    top.plot(hz, result.unrectified_coherence[shown], color=GREY, linewidth=0.7, label="unrectified")
    top.axhline(result.limit, color=VERMILION, ls=":", lw=1.1, label=f"paper's limit {result.limit:.3f}")
    effective = f"effective limit {result.limit_effective:.3f}"
    top.axhline(result.limit_effective, color=VERMILION, ls="--", lw=0.9, label=effective)
    top.set_ylim(0, min(1, top.get_ylim()[1]))
    legend_above(top, 4)
    significant, degrees = coherence > result.limit_effective, np.degrees(result.phase_rad[shown])
    bottom.axhline(0, color=GREY, linewidth=0.5)
    bottom.plot(hz[significant], degrees[significant], "o", color=BLUE, markersize=3)
    bottom.plot(hz[~significant], degrees[~significant], "o", color="#b8bec4", markersize=2)
    bottom.set(ylim=(-190, 190), yticks=(-180, -90, 0, 90, 180))
    label(top, y="Coherence")
    label(bottom, x="Frequency (Hz)", y="Phase (°)")
    for panel in (top, bottom):
        _mark_band(panel, result.settings.band_hz, hz)
    return figure


def level_figure(result: Coherence) -> Figure:
    figure, axes = new_figure(size_in=(PAGE_WIDTH_IN, 2.2))
    for name, rms in zip(result.channels, result.second_rms.T, strict=True):
        axes.plot(np.arange(len(rms)) + 0.5, rms, drawstyle="steps-mid", linewidth=1.1, label=literal(name))
    bars = [(start, stop - start) for start, stop in result.spans_s]
    axes.broken_barh(
        bars, (0, 1), transform=axes.get_xaxis_transform(), color=SHADE, label="analysed", zorder=0
    )
    axes.set(xlim=(0, max(len(result.second_rms), result.spans_s.max())), ylim=(0, None))
    label(axes, x="Time (s)", y=f"RMS ({unit_text(result.unit)})")
    legend_above(axes, 3)
    return figure


def context_figure(result: Coherence) -> Figure:
    """The value against chance, and beside the paper's groups only if it can be compared with them."""
    groups = () if why_not_compared(result) else REFERENCES
    figure, axes = new_figure(size_in=(PAGE_WIDTH_IN, 1.2 + 0.3 * len(groups)))
    limit = result.chance_beta_limit
    axes.axvspan(0, limit, color=CHANCE_GREY, linewidth=0, label=f"within chance, up to {limit:.3f}")
    for row, group in enumerate(groups):
        axes.errorbar(group.mean, row, xerr=group.sd, fmt="D", color=GREY, capsize=4, markersize=5)
    colour = BLUE if result.above_chance else GREY
    axes.axvline(result.beta, color=colour, linewidth=1.8, label=f"this recording {result.beta:.3f}")
    axes.set_yticks(range(len(groups)), [f"{group.group} (n = {group.n})" for group in groups])
    axes.set(xlim=(0, max(0.7, result.beta + 0.03)), ylim=(len(groups) - 0.4, -0.6))
    label(axes, x="Mean beta coherence")
    legend_above(axes, 2)
    return figure


def group_spectra_figure(study: CoherenceStudy) -> Figure:
    """Each group's mean over subjects, with its standard error (the paper's Fig. 3)."""
    figure, axes = new_figure(size_in=(PAGE_WIDTH_IN, 3.2))
    narrowest = min((result.frequencies_hz for result in study.trials.values()), key=lambda hz: hz[-1])
    hz = narrowest[_shown(narrowest, study.settings.band_hz)]
    for group, trials in grouped(study.trials, lambda trial: trial.group).items():
        subjects = grouped(trials, lambda trial: trial.subject).values()
        spectra = [_mean_spectrum([study.trials[trial] for trial in own], hz) for own in subjects]
        centre, error = mean(spectra), sd(spectra) / np.sqrt(len(spectra))
        (line,) = axes.plot(hz, centre, linewidth=1.4, label=literal(f"{group} (n = {len(spectra)})"))
        axes.fill_between(hz, centre - error, centre + error, color=line.get_color(), alpha=0.2, linewidth=0)
    limit = float(np.mean([result.limit_effective for result in study.trials.values()]))
    axes.axhline(limit, color=GREY, linestyle="--", linewidth=0.9, label="limit for one recording")
    level = float(np.mean([result.chance_beta for result in study.trials.values()]))
    axes.axhline(level, color=GREY, linestyle=":", linewidth=1.1, label="chance")
    axes.set_ylim(0, None)
    _mark_band(axes, study.settings.band_hz, hz)
    label(axes, x="Frequency (Hz)", y="Coherence")
    legend_above(axes, 4)
    return figure


def groups_figure(study: CoherenceStudy) -> Figure:
    """Each group and task (the paper's Fig. 4), beside the paper's own groups if they can be compared."""
    figure, (ours, theirs) = new_figure(
        1, 2, size_in=(PAGE_WIDTH_IN, 3.2), sharey=True, width_ratios=(4, 1.2)
    )
    groups = grouped(study.samples, lambda sample: sample.group)
    values, at_chance, colours, levels = {}, {}, [], []
    for number, (group, members) in enumerate(groups.items()):
        for task, cell in grouped(members, lambda sample: sample.task).items():
            name = f"{group}, {task}" if len(groups) > 1 else task
            values[name] = values_of(cell, "beta")
            at_chance[name] = values[name] <= values_of(cell, "chance_beta_limit")
            colours.append(PALETTE[number % len(PALETTE)])
            levels.append(float(mean(values_of(cell, "chance_beta"))))
    distributions(ours, values, colours=colours, at_chance=at_chance)
    chance_lines(ours, levels)
    ours.legend(frameon=False, fontsize=SMALL + 1, loc="best")
    label(ours, y="Mean beta coherence", title="This study")
    if _is_comparable(study):
        for position, reference in enumerate(REFERENCES):
            theirs.errorbar(
                position, reference.mean, reference.sd, fmt="D", color=GREY, capsize=4, markersize=5
            )
        theirs.set_xticks(range(len(REFERENCES)), [own.group for own in REFERENCES], fontsize=SMALL + 1)
        theirs.set_xlim(-0.6, len(REFERENCES) - 0.4)
        label(theirs, title="Stepp et al. 2010")
    else:
        theirs.set_axis_off()
    ours.set_ylim(0, None)
    return figure


def _mean_spectrum(results: Sequence[Coherence], hz: Floats) -> Floats:
    return mean([np.interp(hz, result.frequencies_hz, result.coherence) for result in results])


def _shown(frequencies_hz: Floats, band_hz: Band) -> slice:
    return slice(1, int(np.searchsorted(frequencies_hz, max(_SHOWN_HZ, 1.2 * band_hz[1]))) + 1)


def _mark_band(axes: Axes, band_hz: Band, hz: Floats) -> None:
    axes.axvspan(*band_hz, color=SHADE, zorder=0)
    axes.set_xlim(0, hz[-1])
