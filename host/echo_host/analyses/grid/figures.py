"""A grid's figures with their captions and caveats, and those that show the voice beside the muscles."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from echo_host.analyses.grid.map_figures import (
    SHEET_FRAMES,
    correlation_maps_figure,
    mean_maps_figure,
    sheet_figure,
    waveforms_figure,
)
from echo_host.analyses.grid.maps import averaged_frames, colour_range, level_text
from echo_host.analyses.grid.recording import Grid
from echo_host.analyses.grid.study import GridStudy, over_subjects
from echo_host.analyses.grid.tables import TITLES
from echo_host.analyses.grid.voice import frame_spectra, spectrogram
from echo_host.analyses.plots import (
    PAGE_WIDTH_IN,
    SHADE,
    SMALL,
    colour_bar,
    distributions,
    label,
    legend_above,
    panels,
    unit_text,
)
from echo_host.analyses.study import Trial
from echo_host.reporting.drawing import Drawing
from echo_host.reporting.figures import BLUE, GREEN, GREY, VERMILION, literal, new_figure
from echo_host.statistics.descriptive import mean, quantile, ratio
from echo_shared.arrays import Floats, Ints
from echo_shared.files.samples import runs
from echo_shared.grouping import grouped
from echo_shared.recording import Channel

MAPS = "Seen from the front, so the subject's right is on the left. Grey electrodes are left out."
_SILENCE = (
    "Over all frames, as in the paper, r mostly shows that voice and muscles start and stop together. Whether "
    "activity follows pitch is shown by the phonated frames alone."
)
_ALIKE = (
    "One channel in twenty passes that limit by chance, and more do, since neighbouring frames are alike."
)
_STRETCHED = "The colours are stretched over each region's own range, so noise alone also fills the scale."
_ALPHA = 0.05
_MAX_LABELS, _MAX_POINTS = 12, 1500
_HIGHEST_SHOWN_HZ, _RANGE_DB = 8000, 60


def drawings(result: Grid | GridStudy) -> dict[str, Drawing]:
    if isinstance(result, GridStudy):
        return _study_drawings(result)
    found = _time_drawings(result)
    if result.places:
        caption = f"Mean RMS, under each of the recording's labels if it has up to {_MAX_LABELS}."
        draw = partial(mean_maps_figure, result.places, _levels_by_label(result))
        found = {"mean_maps": Drawing(draw, caption, f"{MAPS} {_STRETCHED}"), **found}
    if result.voice:
        values = {title: result.of_good_channels(name) for name, title in TITLES.items()}
        limits = {title: result.chance_limit(name) for name, title in TITLES.items()}
        parts = _channels_by_region(result)
        boxes = {title: {name: r[own] for name, own in parts.items()} for title, r in values.items()}
        caveat = f"The shaded band is within chance. {_ALIKE} {_SILENCE}"
        found["correlations"] = Drawing(
            partial(correlations_figure, boxes, limits), "Each point is a channel.", caveat
        )
        if result.places:
            draw = partial(correlation_maps_figure, result.places, values, limits)
            caveat = f"{MAPS} A dot marks an r within chance. {_ALIKE} {_SILENCE}"
            found["correlation_maps"] = Drawing(draw, "Each electrode's correlation with the voice.", caveat)
    return found


def _time_drawings(grid: Grid) -> dict[str, Drawing]:
    """Those that follow one recording through time."""
    audio = "The audio's spectrogram, nMF beside nRMS, and f0. Below: " if grid.sound else ""
    onsets = "; dotted lines are onsets" if grid.onset_order else ""
    caveat = "nMF is the audio's median frequency, and not its pitch." if grid.sound else ""
    found = {
        "curves": Drawing(
            partial(curves_figure, grid), f"{audio}RMS, as a mean over channels{onsets}.", caveat
        )
    }
    joined = -(-len(grid.rms) // SHEET_FRAMES)
    if grid.sound:
        caption = "The audio's amplitude spectrum, frame by frame and on one scale (the paper's Fig. 3)."
        caveat = f"One frame in {joined} is shown." if joined > 1 else ""
        found["frame_spectra"] = Drawing(
            partial(frame_spectra_figure, grid, grid.sound, joined), caption, caveat
        )
    each = f"Each is the mean of {joined} frames." if joined > 1 else "Each is one frame."
    for number, (region, measures) in enumerate(zip(grid.places, grid.regions, strict=True), start=1):
        name = f"sheet_{number}_{re.sub('[^a-z0-9]+', '_', region.name.casefold())[:40]}"
        rms = averaged_frames(grid, SHEET_FRAMES)[1]
        low, high = colour_range(region, rms)
        ends = f"{level_text(low)} to {level_text(high)} {unit_text(grid.units[0])}"
        caveat = f"{MAPS} The colours run from {ends}."
        if (rms[:, region.channels] > high).any():
            caveat += " A few values lie far above that, and have the top colour."
        if not np.isfinite(measures.onset_s):
            caveat += " The region shows no clear rise from rest, so these maps may show noise alone."
        found[name] = Drawing(
            partial(sheet_figure, grid, region), f"Energy maps of the {region.name}. {each}", caveat
        )
    if grid.places:
        caption = "Each electrode's filtered signal over the whole time (the paper's Fig. 4)."
        found["waveforms"] = Drawing(partial(waveforms_figure, grid), caption, MAPS)
    return found


def _study_drawings(study: GridStudy) -> dict[str, Drawing]:
    found = {}
    first = next(iter(study.trials.values()))
    if first.places and all(grid.channels == first.channels for grid in study.trials.values()):
        tasks = grouped(study.trials, lambda trial: trial.task)
        levels = {task: _mean_level(study.trials, trials) for task, trials in tasks.items()}
        caption = "Mean RMS by task, after scaling each subject to their own mean."
        found["mean_maps"] = Drawing(
            partial(mean_maps_figure, first.places, levels), caption, f"{MAPS} {_STRETCHED}"
        )
    if study.subjects:
        boxes: dict[str, dict[str, Floats]] = {title: {} for title in TITLES.values()}
        unproven = []
        for (name, task), cell in grouped(study.subjects, lambda own: (own.measure, own.task)).items():
            is_found = over_subjects(cell).p < _ALPHA
            unproven.append(not is_found)
            boxes[TITLES[name]][task if is_found else f"{task} (n.s.)"] = np.array([own.mean for own in cell])
        caveat = "n.s.: the mean over subjects does not differ from 0 at 5%. " if any(unproven) else ""
        draw = partial(correlations_figure, boxes, {})
        found["correlations"] = Drawing(draw, "Each point is a subject's mean.", caveat + _SILENCE)
    for name, drawing in _time_drawings(first).items():
        found[name] = replace(drawing, caveat=f"The study's first recording alone. {drawing.caveat}")
    return found


def frame_spectra_figure(grid: Grid, sound: Channel, every: int) -> Figure:
    starts_s = grid.times_s[::every]
    hz, amplitudes = frame_spectra(sound, starts_s, grid.settings.frame_s)
    shown = hz <= _HIGHEST_SHOWN_HZ
    decibels = 20 * np.log10(
        np.maximum(amplitudes[:, shown] / (amplitudes.max() or 1), 10 ** (-_RANGE_DB / 20))
    )
    across = min(8, len(decibels))
    down = -(-len(decibels) // across)
    figure, axes = new_figure(size_in=(PAGE_WIDTH_IN, 0.4 + 0.7 * down))
    for number, (start_s, levels) in enumerate(zip(starts_s, decibels, strict=False)):
        row, column = divmod(number, across)
        x, base = column + 0.9 * hz[shown] / hz[shown][-1], -row
        axes.fill_between(
            x, base, base + 0.75 * (1 + levels / _RANGE_DB), color=BLUE, lw=0.2, rasterized=True
        )
        axes.text(column + 0.9, base + 0.6, f"{start_s:g} s", ha="right", fontsize=SMALL)
    axes.set(xlim=(0, across), ylim=(0.9 - down, 0.8))
    axes.set_axis_off()
    label(axes, title=f"Each from 0 to {hz[shown][-1] / 1000:.2g} kHz, and {_RANGE_DB} dB high")
    return figure


def curves_figure(grid: Grid) -> Figure:
    """The spectrogram, nMF beside nRMS, f0, and the mean RMS of each region, on one time axis."""
    count = 1 if grid.sound is None else 4
    figure, axes = new_figure(count, size_in=(PAGE_WIDTH_IN, 1 + 1.5 * count), sharex=True, squeeze=False)
    start_s, stop_s = grid.times_s[0], grid.times_s[-1] + grid.settings.frame_s
    _draw_regions(axes[-1, 0], grid)
    if grid.sound is not None:
        edges_s, hz, power = spectrogram(grid.sound, start_s, stop_s)
        shown = hz <= _HIGHEST_SHOWN_HZ
        # The very highest value may be a pop, which would leave the voice pale.
        relative = power[:, shown].T / (np.quantile(power.max(axis=1), 0.9) or power.max() or 1)
        decibels = 10 * np.log10(np.maximum(relative, 10 ** (-_RANGE_DB / 10)))
        extent = (edges_s[0], edges_s[-1], 0, hz[shown][-1] / 1000)
        image = axes[0, 0].imshow(
            decibels, "Greys", origin="lower", aspect="auto", extent=extent, vmin=-_RANGE_DB, vmax=0
        )
        colour_bar(figure, image, axes[0, 0], "Relative power (dB)", shrink=1, aspect=12)
        label(axes[0, 0], y="Frequency (kHz)")
        _draw_voice(axes[1, 0], axes[2, 0], grid)
    axes[-1, 0].set_xlim(start_s, stop_s)
    return figure


def correlations_figure(
    by_measure: Mapping[str, Mapping[str, Floats]], limits: Mapping[str, float]
) -> Figure:
    """A panel for each measure, with a box for each name in it, and its limits of chance if it has them."""
    few = len(next(iter(by_measure.values()))) <= 4
    figure, axes = panels(len(by_measure), 3 if few else 1, 2.7 if few else 2.3, sharey=True)
    for panel, (title, samples) in zip(axes, by_measure.items(), strict=True):
        panel.axhline(0, color=GREY, linewidth=0.5)
        at_chance = None
        if np.isfinite(limit := limits.get(title, np.nan)):
            panel.axhspan(-limit, limit, color=SHADE, zorder=0)
            at_chance = {name: np.abs(values) <= limit for name, values in samples.items()}
        distributions(panel, samples, at_chance=at_chance)
        if not any(np.isfinite(values).any() for values in samples.values()):
            panel.text(0.5, 0.6, "too few frames", transform=panel.transAxes, ha="center", color=GREY)
        label(panel, title=title, y="Pearson's r with nRMS" if panel is axes[0] or not few else "")
    axes[0].set_ylim(max(-1.02, axes[0].get_ylim()[0]), 1.02)
    return figure


def _draw_regions(axes: Axes, grid: Grid) -> None:
    times_s, rms = averaged_frames(grid, _MAX_POINTS)
    centres_s = times_s + (times_s[1] - times_s[0]) / 2
    onsets_s = {region.region: region.onset_s for region in grid.regions if np.isfinite(region.onset_s)}
    for name, channels in _channels_by_region(grid).items():
        (line,) = axes.plot(centres_s, mean(rms[:, channels], axis=1), linewidth=1.2, label=literal(name))
        if name in onsets_s:
            axes.axvline(onsets_s[name], color=line.get_color(), linestyle=":", linewidth=1)
    axes.set_ylim(0, None)
    label(axes, x="Time (s)", y=f"Mean RMS ({unit_text(grid.units[0])})")
    legend_above(axes, 4)


def _draw_voice(curves: Axes, pitch: Axes, grid: Grid) -> None:
    if grid.voice is None or grid.nmf is None:
        return
    frame_s = grid.settings.frame_s
    centres_s, nrms = grid.times_s + frame_s / 2, grid.nrms[:, np.isfinite(grid.weights)]
    low, middle, high = (quantile(nrms, fraction, axis=1) for fraction in (0.1, 0.5, 0.9))
    curves.fill_between(centres_s, low, high, color=VERMILION, alpha=0.2, linewidth=0)
    curves.plot(centres_s, middle, color=VERMILION, linewidth=1.2, label="nRMS (median, 10-90% of channels)")
    curves.plot(centres_s, grid.nmf, color=BLUE, linewidth=1.2, label="nMF of the audio")
    bars = [(grid.times_s[first], (last - first) * frame_s) for first, last in runs(grid.voice.phonated)]
    curves.broken_barh(
        bars, (0, 1), transform=curves.get_xaxis_transform(), color=SHADE, zorder=0, label="phonated"
    )
    label(curves, y="Normalised")
    legend_above(curves, 3)
    pitch.plot(centres_s, grid.voice.f0_hz, "o-", color=GREEN, linewidth=1, markersize=2.5)
    label(pitch, y="f0 (Hz)")


def _channels_by_region(grid: Grid) -> dict[str, Ints]:
    return {region.name: region.channels for region in grid.places} or {
        "all channels": np.arange(len(grid.channels))
    }


def _mean_level(grids: Mapping[Trial, Grid], trials: Sequence[Trial]) -> Floats:
    """The mean map of these trials, with each subject scaled by their mean over the whole study."""
    everyone = grouped(grids, lambda trial: trial.subject)

    def level(own: Sequence[Trial]) -> Floats:
        return mean([mean(grids[trial].rms) * grids[trial].weights for trial in own])

    subjects = grouped(trials, lambda trial: trial.subject)
    return mean([ratio(level(own), mean(level(everyone[subject]))) for subject, own in subjects.items()])


def _levels_by_label(grid: Grid) -> dict[str, Floats]:
    """Each channel's mean RMS under each of the recording's labels, if they are few; else over all frames."""
    labels = grouped(grid.events, lambda event: event.label)
    centres_s = grid.times_s + grid.settings.frame_s / 2
    levels = {}
    for name, events in labels.items() if len(labels) <= _MAX_LABELS else ():
        inside = np.zeros(len(centres_s), dtype=bool)
        for event in events:
            first, last = np.searchsorted(centres_s, (event.onset_s, event.onset_s + event.duration_s))
            inside[first:last] = True
        if inside.any():
            levels[name] = mean(grid.rms[inside]) * grid.weights
    return levels or {"all frames": mean(grid.rms) * grid.weights}
