"""The features of many sentences, with whose they are, as the statistics take them."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from echo_host.als import catalog
from echo_host.als.catalog import ALL_KEYS, CONTROL, PRODROMAL, SYMPTOMATIC, UNSTAGED
from echo_host.als.measures import ENTERED_MEASURES, recorded_measures
from echo_host.als.setup import Setup, Setups, gather, setup_column
from echo_host.reporting.drawing import Drawing, draw_named
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.spreadsheet import write_csv
from echo_host.reporting.tables import ResultTable
from echo_shared.arrays import Bools, Floats, Ints
from echo_shared.grouping import grouped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GROUP_SPELLINGS = {
    **dict.fromkeys(("control", "controls", "hc", "healthy", "healthycontrol"), CONTROL),
    **dict.fromkeys(("als-b", "prodromal"), PRODROMAL),
    **dict.fromkeys(("als+b", "symptomatic"), SYMPTOMATIC),
    "als": UNSTAGED,
}
NO_GROUP = "is no group. Write control, als-b, als+b, or als if not staged"


@dataclass(frozen=True)
class SentenceRow:
    """Whose sentence it is. `group` is empty where none is needed, and `source` names the row's table."""

    subject: str
    group: str = ""
    visit: str = ""
    source: str = ""
    outcomes: Mapping[str, float] = field(default_factory=dict)
    setup: Setup = field(default_factory=dict)
    simulated: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Cohort(NotebookResult):
    """A table of features, one sentence a row.

    Attributes:
        rows: Whose each sentence is.
        values: Shape (rows, keys), with NaN for what is missing. The first 60 keys are `FEATURE_KEYS`.
        notes: What was left out in reading it.
    """

    rows: tuple[SentenceRow, ...]
    values: Floats
    notes: tuple[str, ...] = ()

    @property
    def subjects(self) -> list[str]:
        return [row.subject for row in self.rows]

    @property
    def groups(self) -> list[str]:
        return [row.group for row in self.rows]

    @property
    def is_als(self) -> Bools:
        return np.array([row.group != CONTROL for row in self.rows])

    @property
    def setups(self) -> Setups:
        return gather(row.setup for row in self.rows)

    @property
    def simulated(self) -> bool:
        return any(row.simulated for row in self.rows)

    def outcome(self, name: str) -> Floats:
        """What the clinic entered for each row.

        Args:
            name: `intelligibility`, `speaking_rate` or `alsfrs_bulbar`.

        Returns:
            Shape (rows,), with NaN where nothing was entered.
        """
        return np.array([row.outcomes.get(name, np.nan) for row in self.rows])

    def subject_counts(self) -> dict[str, int]:
        """Count the people.

        Returns:
            The number in each group. Someone who changed stage counts in both.
        """
        counts = Counter(group for _, group in {(row.subject, row.group) for row in self.rows})
        return {group: counts[group] for group in catalog.GROUP_TITLES if counts[group]}

    def visits(self) -> dict[tuple[str, str], Ints]:
        """Group the rows by visit. Rows that name no visit take their table's name.

        Returns:
            The numbers of the rows, by subject and visit.
        """
        keys = [(row.subject, row.visit or row.source) for row in self.rows]
        found = grouped(range(len(keys)), lambda number: keys[number])
        return {key: np.array(numbers) for key, numbers in found.items()}

    def measures(self) -> dict[str, float]:
        """Sum up all its rows, which should be one visit's.

        Returns:
            Speaking rate, articulation rate, pause share, f0 and the entered scores; NaN where missing.
        """
        found = recorded_measures(dict(zip(ALL_KEYS, self.values.T, strict=True)))
        for name in ENTERED_MEASURES:
            entered = self.outcome(name)
            found[name] = float(np.nanmean(entered)) if np.isfinite(entered).any() else np.nan
        return found

    def only(self, numbers: Ints) -> Self:
        """A part of the cohort.

        Args:
            numbers: The rows to keep, from 0.

        Returns:
            A cohort of those rows.
        """
        return replace(self, rows=tuple(self.rows[number] for number in numbers), values=self.values[numbers])

    def write(self, path: Path | str) -> Path:
        """Save it as a table that `read_cohort` reads.

        Args:
            path: The CSV file.

        Returns:
            That path.
        """
        table = cohort_table(self)
        write_csv(Path(path), table.header, table.rows)
        return Path(path)

    def plot(self) -> "Figure":
        """Draw it.

        Returns:
            A figure of each visit's speaking rate, articulation rate, pause share and f0, by group.
        """
        from echo_host.als.cohort_figure import cohort_figure

        caveat = "Each point is a visit, so a person may have several. A missing value is left out."
        drawing = Drawing(lambda: cohort_figure(self), "The familiar measures, by group.", caveat)
        return draw_named({"measures": drawing}, None, self)

    def _headline(self) -> str:
        return f"{len(self.rows)} sentences from {len(set(self.subjects))} people, in {len(self.visits())} visits"

    def _tables(self) -> list[ResultTable]:
        return [cohort_table(self)]


def cohort_table(cohort: Cohort) -> ResultTable:
    """The table that `read_cohort` reads back."""
    entered, setups = list(ENTERED_MEASURES), list(cohort.setups)
    header = ["subject", "visit", "group", *entered, *ALL_KEYS, *map(setup_column, setups), "simulated"]
    cells: list[list[object]] = []
    for row, values in zip(cohort.rows, cohort.values, strict=True):
        who = [row.subject, row.visit, row.group, *map(row.outcomes.get, entered)]
        cells.append([*who, *values, *map(row.setup.get, setups), "yes" if row.simulated else "no"])
    return ResultTable("features", "", header, cells)


def group_named(text: str) -> str | None:
    return _GROUP_SPELLINGS.get(re.sub(r"[\s_]", "", re.sub("[−–—‐‑]", "-", text.casefold())))


def describe_people(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {catalog.GROUP_TITLES[group]}" for group, count in counts.items())
