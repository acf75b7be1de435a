"""The gestures that `classify` found: a list that also shows itself in a notebook."""

from collections import Counter
from dataclasses import astuple, fields
from typing import TYPE_CHECKING

from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_shared.gestures import UNKNOWN
from echo_shared.recognition import GestureEvent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Gestures(NotebookResult, list[GestureEvent]):
    """A list of events with `onset_s`, `duration_s`, `label` and `confidence`.

    Its tables are `events` and `counts`.
    """

    def plot(self) -> "Figure":
        """Draw when each gesture occurred.

        Returns:
            A Matplotlib figure with a row for each label.
        """
        from echo_host.reporting.figures import BLUE, GREY, add_caveat, literal, new_figure

        labels = sorted({event.label for event in self})
        figure, axes = new_figure(size_in=(7.5, 0.9 + 0.25 * len(labels)))
        for row, label in enumerate(labels):
            onsets_s = [event.onset_s for event in self if event.label == label]
            axes.vlines(onsets_s, row - 0.35, row + 0.35, GREY if label == UNKNOWN else BLUE)
        axes.set_yticks(range(len(labels)), [literal(label) for label in labels])
        axes.invert_yaxis()
        axes.set_xlabel("Onset (s)")
        add_caveat(figure, "An action that the model was not taught can be given a gesture's label.")
        return figure

    def _headline(self) -> str:
        unknown = sum(event.label == UNKNOWN for event in self)
        return f"{len(self) - unknown} labelled and {unknown} unknown"

    def _tables(self) -> list[ResultTable]:
        header = [field.name for field in fields(GestureEvent)]
        counts = sorted(Counter(event.label for event in self).items())
        return [
            ResultTable("events", "The gestures.", header, [astuple(event) for event in self]),
            ResultTable("counts", "How often each was found.", ("label", "count"), counts),
        ]
