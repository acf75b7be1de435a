"""A cohort's familiar measures, by group."""

import numpy as np
from matplotlib.figure import Figure

from echo_host.als.catalog import GROUP_TITLES
from echo_host.als.clinic.figures import scale_measure
from echo_host.als.cohort import Cohort
from echo_host.als.measures import RECORDED_MEASURES
from echo_host.als.validation.figures import GROUP_COLOURS
from echo_host.reporting.figures import BLUE, new_figure
from echo_shared.grouping import grouped
from echo_shared.words import counted


def cohort_figure(cohort: Cohort) -> Figure:
    visits = grouped(map(cohort.only, cohort.visits().values()), lambda visit: visit.groups[0])
    groups = [group for group in (*GROUP_TITLES, "") if group in visits]
    titles, places, colours, measures = [], [], [], []
    for number, group in enumerate(groups):
        own = visits[group]
        titles.append(f"{GROUP_TITLES.get(group, 'No group')}\n{counted(len(own), 'visit')}")
        # Side by side, so that equal values do not hide each other.
        places += list(number + np.linspace(-0.25, 0.25, len(own) + 2)[1:-1])
        colours += [GROUP_COLOURS.get(group, BLUE)] * len(own)
        measures += [visit.measures() for visit in own]
    figure, panels = new_figure(2, 2, size_in=(8.0, 4.6), sharex=True)
    for axes, (name, measure) in zip(panels.flat, RECORDED_MEASURES.items(), strict=True):
        values = np.array([found[name] for found in measures])
        axes.scatter(places, values, 16, colours, clip_on=False)
        axes.set_title(measure.label, fontsize=9)
        axes.set_xticks(range(len(groups)), titles)
        axes.set_xlim(-0.5, len(groups) - 0.5)
        scale_measure(axes, measure, values)
    return figure
