"""A grid's report."""

from pathlib import Path

from echo_host.analyses.grid.recording import Grid
from echo_host.analyses.grid.study import GridStudy
from echo_host.analyses.grid.tables import TITLES, table_one, tables
from echo_host.analyses.results import AnalysisFolder

_METHOD = (
    "After Zhu et al. (2022). Each channel is band-passed, with stops at the mains and its harmonics, and its "
    "RMS is taken in disjoint frames. Maps are scaled from 0 to 1 over each region, without a few values that "
    "lie far above the rest, and curves (nRMS) over each channel. nMF is the median frequency of the audio's "
    "power spectrum in the same frames, scaled alike; it is not f0, which comes from Praat. Asymmetry is "
    "(left - right) / (left + right) of the RMS of mirrored electrodes. A region's onset is where its mean RMS "
    "first stays a fifth of the way from rest to its peak."
)


def write_results(result: Grid | GridStudy, folder: Path | str) -> Path:
    """Write the report, JSON, tables, figures and animation.

    Args:
        result: From `analyse` or `analyse_study`.
        folder: Where to write. An earlier result there is replaced, and no other file.

    Returns:
        The report's path.
    """
    from echo_host.analyses.grid.figures import drawings

    out = AnalysisFolder(folder, "High-density energy maps", result, tables(result), drawings(result))
    if isinstance(result, Grid):
        _write_recording(out, result)
    else:
        _write_study(out, result)
    return out.close(_METHOD)


def _write_recording(out: AnalysisFolder, grid: Grid) -> None:
    left_out = sum(channel.excluded for channel in grid.bad_channels)
    headline: dict[str, object] = {
        f"frames of {grid.settings.frame_s:g} s": len(grid.rms),
        f"channels ({left_out} left out)": len(grid.channels),
    }
    for name, title in TITLES.items() if grid.voice else ():
        value = getattr(grid, f"mean_{name}")
        verdict = ", within chance" if abs(value) <= grid.chance_limit(name) else ""
        headline[f"mean r with {title}{verdict}"] = value
    out.open(headline)
    out.draw("curves", "frame_spectra")
    out.show("regions")
    out.report.heading("Maps")
    _write_maps(out, grid)
    out.draw("mean_maps")
    if grid.voice:
        out.report.heading("Correlation with the voice")
        out.draw("correlations", "correlation_maps")
        out.show("correlations")
    out.show("bad_channels")


def _write_maps(out: AnalysisFolder, grid: Grid) -> None:
    from echo_host.analyses.grid import figures, maps

    if not grid.places:
        out.report.paragraph("Maps need a layout: a table of each channel's name, region, row and column.")
        return
    gif = maps.animation(grid)
    out.file("figures/animation.gif", gif)
    out.report.image(gif, "image/gif", f"The maps over time. {figures.MAPS}")
    out.draw("sheet_*", "waveforms")


def _write_study(out: AnalysisFolder, study: GridStudy) -> None:
    subjects = {trial.subject for trial in study.trials}
    tasks = {trial.task for trial in study.trials}
    out.open({"subjects": len(subjects), "tasks": len(tasks), "recordings": len(study.trials)})
    out.draw("mean_maps")
    out.show("regions")
    if study.subjects:
        out.report.heading("Correlation with the voice")
        out.draw("correlations")
        out.show("table")
        for name, title in TITLES.items():
            caption = f"The paper's Table 1, for {title}: mean ± SD over trials, of the mean over channels."
            out.report.table(*table_one(study, name), caption)
    shown, first = next(iter(study.trials.items()))
    out.report.heading("The first recording")
    out.report.paragraph(
        f"{shown.file.name}: subject {shown.subject}, task {shown.task}, trial {shown.trial}."
    )
    out.draw("curves", "frame_spectra")
    _write_maps(out, first)
