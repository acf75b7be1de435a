"""The familiar measures over visits, a factor profile against controls, and the factors over visits."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from echo_host.als.catalog import CONSTRUCTS, GROUP_TITLES
from echo_host.als.caveats import AGAINST_PAPER, ONE_SPEAKER
from echo_host.als.clinic import timeline
from echo_host.als.clinic.assessment import Assessment, Visit
from echo_host.als.clinic.reference import Reference
from echo_host.als.clinic.tables import shown_measures
from echo_host.als.measures import Measure
from echo_host.als.validation.figures import GROUP_COLOURS
from echo_host.reporting.figures import (
    BLUE,
    GREY,
    SKY,
    VERMILION,
    add_caveat,
    literal,
    new_figure,
    new_panels,
)
from echo_shared.arrays import Floats

_GROUP_MARKERS = dict(zip(GROUP_TITLES, "o^sD", strict=True))
_CONTROL_SHADE = "#E3E7EB"
_WIDTH_IN, _PANELS_ACROSS = 9.0, 6
_LABEL_LETTERS = 10
_MARKS = {AGAINST_PAPER: ("†", "opposite to Rong et al."), ONE_SPEAKER: ("‡", "rests on one speaker")}


def measures_figure(result: Assessment, *, max_columns: int = 7) -> Figure:
    """One panel for each familiar measure. A visit that lacks it breaks the line."""
    measures, ranges = shown_measures(result), result.reference.control_ranges if result.reference else {}
    height_in = 1.2 if max_columns > _PANELS_ACROSS else 1.9
    figure, panels = new_panels(len(measures), max_columns, _WIDTH_IN, height_in)
    for axes, (name, measure) in zip(panels, measures.items(), strict=True):
        axes.set_title(f"{measure.title}\n({measure.unit})", fontsize=8, pad=6)
        times = _visit_axis(axes, result.visits)
        values = np.array([visit.measures[name] for visit in result.visits])
        if name in ranges and np.isfinite(values).any():
            axes.axhspan(*ranges[name], color=_CONTROL_SHADE, linewidth=0)
        axes.plot(times, values, "o-", color=BLUE, markersize=3.5, linewidth=1.2, clip_on=False)
        scale_measure(axes, measure, values, ranges.get(name, ()))
    if ranges:
        _add_caveats(figure, "Grey: 95% of this clinic's controls.", _simulated_reference(result.reference))
    return figure


def factors_figure(reference: Reference, visits: Sequence[Visit]) -> Figure:
    """The factors over the visits, or the profile of the only one."""
    return _course_figure(reference, visits) if len(visits) > 1 else profile_figure(reference, visits[0].z)


def profile_figure(reference: Reference, z: Mapping[str, float] | None = None) -> Figure:
    """The control range and the ALS groups' means on each factor, and a visit's `z` among them."""
    figure, axes = new_figure(size_in=(_WIDTH_IN, 2.1))
    norms, places = reference.norms, np.arange(len(reference.norms))
    limits = np.array([norm.control_limit for norm in norms.values()])
    axes.bar(places, 2 * limits, 0.7, -limits, color=_CONTROL_SHADE, label="95% of controls")
    axes.axhline(0, color=GREY, linewidth=0.6)
    for group in GROUP_TITLES:
        means = [norm.group_means.get(group, np.nan) for norm in norms.values()]
        if np.isfinite(means).any():
            style = {"color": GROUP_COLOURS[group], "markerfacecolor": "none", "markersize": 5}
            axes.plot(
                places + 0.2, means, _GROUP_MARKERS[group], label=f"Mean of {GROUP_TITLES[group]}", **style
            )
    if z:
        axes.plot(
            places - 0.08, [z[name] for name in norms], "o", color=BLUE, markersize=8, label="This visit"
        )
    axes.set_xticks(places, [_title(reference, name).replace(" ", "\n") for name in norms], fontsize=8)
    axes.set_ylabel("Control SDs", fontsize=9)
    axes.use_sticky_edges = False
    axes.margins(x=0.02, y=0.1)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=8.5, borderpad=0)
    _add_caveats(figure, *_reference_caveats(reference))
    return figure


def _course_figure(reference: Reference, visits: Sequence[Visit]) -> Figure:
    """One panel a factor. The band is the measurement error about the first visit that scored it."""
    norms = reference.norms
    row_in = 0.925 if len(norms) > _PANELS_ACROSS else 1.1
    # On a shared scale, one factor with a wide band would flatten all the others.
    figure, panels = new_panels(len(norms), _PANELS_ACROSS, _WIDTH_IN, row_in)
    for axes, (name, norm) in zip(panels, norms.items(), strict=True):
        if _place(axes).is_first_col():
            axes.set_ylabel("Control SDs", fontsize=8)
        axes.set_title(_title(reference, name), fontsize=8, pad=3)
        axes.axhspan(-norm.control_limit, norm.control_limit, color=_CONTROL_SHADE, linewidth=0)
        axes.margins(y=0.12)
        axes.locator_params(axis="y", nbins=3, integer=True)
        times = _visit_axis(axes, visits)
        scored = [(time, visit) for time, visit in zip(times, visits, strict=True) if visit.counts[name]]
        if not scored:
            continue
        places, z = np.array([(place, visit.z[name]) for place, visit in scored]).T
        counts = [visit.counts[name] for _, visit in scored]
        limits = np.array([norm.change_limit(counts[0], count) for count in counts])
        axes.fill_between(places, z[0] - limits, z[0] + limits, color=SKY, alpha=0.35, linewidth=0)
        axes.plot(places, z, "o-", color=BLUE, markersize=3.5, linewidth=1.2)
        beyond = np.abs(z - z[0]) > limits
        axes.plot(places[beyond], z[beyond], "D", color=VERMILION, markersize=4.5)
    _add_caveats(
        figure,
        "Grey: 95% of controls. Blue band: measurement error about the first visit; diamonds lie beyond it.",
        "" if reference.has_retest else "The band is too narrow, as it ignores days and placement.",
        *_reference_caveats(reference),
    )
    return figure


def _add_caveats(figure: Figure, *sentences: str) -> None:
    """As one paragraph, since the page has no room for a line each."""
    add_caveat(figure, " ".join(filter(None, sentences)))


def _visit_axis(axes: Axes, visits: Sequence[Visit]) -> list[float]:
    """Name the first visit and the last, and return where each one lies."""
    times = timeline.places([visit.label for visit in visits])
    ends = {times[number]: literal(_tick(visits[number].label)) for number in (0, -1)}
    axes.set_xticks(times, minor=True)
    axes.set_xticks(list(ends), list(ends.values()))
    margin = 0.08 * times[-1] or 1
    axes.set_xlim(-margin, times[-1] + margin)
    axes.tick_params(labelsize=6)
    _, columns, _, _ = _place(axes).get_geometry()
    if len(ends) > 1 and columns < _PANELS_ACROSS:
        for label, side in zip(axes.get_xticklabels(), ("left", "right"), strict=True):
            label.set(horizontalalignment=side, in_layout=True)
    return times


def _place(axes: Axes) -> SubplotSpec:
    place = axes.get_subplotspec()
    assert place is not None
    return place


def scale_measure(axes: Axes, measure: Measure, values: Floats, control_range: Sequence[float] = ()) -> None:
    """Give the measure an axis within its possible values, or say that there are none."""
    if np.isnan(values).all():
        axes.set_yticks([])
        axes.text(0.5, 0.5, "not measured", ha="center", fontsize=8, color=GREY, transform=axes.transAxes)
        return
    shown = np.r_[values, control_range]
    low, high = np.nanmin(shown), np.nanmax(shown)
    span = max(1.2 * (high - low), measure.min_span)
    bottom = max(0.0, min((low + high - span) / 2, max(measure.highest, high) - span))
    axes.set_ylim(bottom, min(bottom + span, max(measure.highest, high)))
    axes.locator_params(axis="y", nbins=4, integer=True)


def _title(reference: Reference, name: str) -> str:
    marks = [mark for caveat, (mark, _) in _MARKS.items() if caveat in reference.caveats[name]]
    return CONSTRUCTS[name].title + "".join(marks)


def _reference_caveats(reference: Reference) -> list[str]:
    found = {caveat for own in reference.caveats.values() for caveat in own}
    marks = [
        f"{mark} {meaning.removesuffix('.')}."
        for caveat, (mark, meaning) in _MARKS.items()
        if caveat in found
    ]
    return [f"From {sum(reference.subjects.values())} people.", *marks, _simulated_reference(reference)]


def _simulated_reference(reference: Reference | None) -> str:
    return "The reference is simulated." if reference and reference.simulated else ""


def _tick(label: str) -> str:
    """A date keeps its start, without the time of day; another name keeps its end, where its number is."""
    return label[:_LABEL_LETTERS] if label[:1].isdigit() else label[-_LABEL_LETTERS:]
