"""What the results of these analyses share: their JSON, their folder, and how they show in a notebook.

Each analysis has a module `tables` with `headline(result)` and `tables(result)`, and a module `figures`
with `drawings(result)`. The terminal, the report and the notebook are all served from those.
"""

import dataclasses
import fnmatch
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from echo_host.reporting.drawing import Drawing, draw_named
from echo_host.reporting.folder import ResultFolder
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_shared.jsontext import plain
from echo_shared.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FOR_FIGURES = {"json": False}
"""Field metadata for a part of a result that is drawn, and left out of its JSON."""


class AnalysisResult(NotebookResult):
    """The base of their results, which are dataclasses with `source`, `settings` and `notes`."""

    def plot(self, figure: str | None = None) -> "Figure":
        """Draw one of the report's figures.

        Args:
            figure: Its name, as in the result folder's `figures/`; by default the main one.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` saves.
        """
        return draw_named(self._module("figures").drawings(self), figure, self)

    def _headline(self) -> str:
        return str(self._module("tables").headline(self))

    def _tables(self) -> Sequence[ResultTable]:
        return list(self._module("tables").tables(self).values())

    def _module(self, name: str) -> ModuleType:
        return import_module(f"..{name}", type(self).__module__)


class AnalysisFolder(ResultFolder):
    """A result folder that takes a result's tables and figures by name."""

    def __init__(
        self,
        folder: Path | str,
        title: str,
        result: Any,
        tables: Mapping[str, ResultTable],
        drawings: Mapping[str, Drawing],
    ) -> None:
        super().__init__(folder, title, result.source, simulated=getattr(result, "simulated", False))
        self._result, self._tables, self._drawings = result, tables, drawings

    def open(self, headline: Mapping[str, object]) -> None:
        """Start the report with its main figures and the warnings."""
        self.report.headline(headline)
        self.cautions(self._result.notes)

    def draw(self, *patterns: str) -> None:
        """Show the figures of these names, in which `*` stands for anything, if the result has them."""
        for pattern in patterns:
            for name in fnmatch.filter(self._drawings, pattern):
                self.drawing(name, self._drawings[name], self._result.notes)

    def show(self, *names: str) -> None:
        for name in names:
            self.table(self._tables[name])

    def close(self, method: str) -> Path:
        """End the report with the method and the settings, write it and every table, and return its path."""
        for table in self._tables.values():
            if table.rows:
                self.csv(table.name, table.header, table.rows)
        self.report.heading("Method")
        self.report.paragraph(method)
        self.report.settings(plain(self._result.settings))
        return self.finish(as_json(self._result))


def by_name(*tables: ResultTable) -> dict[str, ResultTable]:
    return {table.name: table for table in tables}


def as_json(result: Any) -> dict[str, Any]:
    """A result's fields by name, as the command prints them in JSON and `result.json` holds them."""
    fields = (field for field in dataclasses.fields(result) if field.metadata.get("json", True))
    return {**{field.name: getattr(result, field.name) for field in fields}, "echo_version": __version__}
