"""How a result shows itself in Python: a short `repr`, an HTML view, and its tables as data frames."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from echo_host.reporting.tables import ResultTable
from echo_shared.console.output import format_cell
from echo_shared.errors import InputError
from echo_shared.jsontext import plain

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_ROWS = 12
_VIEW = """<div><b>{{ kind }}</b>: {{ headline }}
{% for note in notes %}<p style="border-left: 3px solid #e69f00; padding-left: .5em">{{ note }}</p>{% endfor %}
{% for name, fact in facts.items() %}<div><b>{{ name }}</b>: {{ fact }}</div>{% endfor %}
{% for header, rows in parts %}<table>
<thead><tr>{% for name in header %}<th>{{ name }}</th>{% endfor %}</tr></thead>
{% for row in rows %}<tr>{% for cell in row %}<td>{{ format_cell(cell) }}</td>{% endfor %}</tr>{% endfor %}
</table>{% endfor %}<p>{{ footer }}</p></div>"""


def html_view(
    kind: str,
    headline: str,
    table: ResultTable | None = None,
    max_rows: int | None = None,
    *,
    notes: Sequence[str] = (),
    facts: Mapping[str, str] | None = None,
    footer: str = "",
) -> str:
    """A headline, the warnings, named facts and a table, with all text escaped."""
    from jinja2 import Template

    view: str = Template(_VIEW, autoescape=True).render(
        kind=kind,
        headline=headline,
        notes=notes,
        facts=facts or {},
        parts=table.for_reading(max_rows or len(table.rows)) if table and table.rows else [],
        footer=footer,
        format_cell=partial(format_cell, digits=table.digits) if table else format_cell,
    )
    return view


class NotebookResult:
    """A base for results. Declare the dataclass with `repr=False`, and define `_headline` and `_tables`.

    The HTML view also shows the result's `notes`, and says so if it is `simulated`.
    """

    def _headline(self) -> str:
        """The result in a line."""
        raise NotImplementedError

    def _tables(self) -> Sequence[ResultTable]:
        """The result's tables, with the main one first."""
        raise NotImplementedError

    def to_dataframe(self, table: str | None = None) -> "pd.DataFrame":
        """One of the result's tables, as its CSV file has it. It needs pandas.

        Args:
            table: The table's name; by default the main one. The HTML view lists the names.

        Returns:
            A data frame in which a missing number is NaN.
        """
        import pandas as pd

        tables = {found.name: found for found in self._tables()}
        if table is not None and table not in tables:
            raise InputError(f"This result has no table {table!r}. It has: {', '.join(tables)}.")
        chosen = tables[table or next(iter(tables))]
        rows = [[float("nan") if cell is None else cell for cell in plain(row)] for row in chosen.rows]
        return pd.DataFrame(rows, columns=list(chosen.header))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._marked_headline()}>"

    def _repr_html_(self) -> str:
        tables = self._tables()
        footer = tables[0].caption
        if len(tables[0].rows) > _SHOWN_ROWS:
            footer += f" The first {_SHOWN_ROWS} of {len(tables[0].rows)} rows."
        footer += f" Tables for to_dataframe(): {', '.join(table.name for table in tables)}."
        kind, notes = type(self).__name__, getattr(self, "notes", ())
        return html_view(kind, self._marked_headline(), tables[0], _SHOWN_ROWS, notes=notes, footer=footer)

    def _marked_headline(self) -> str:
        return self._headline() + (" (simulated)" if getattr(self, "simulated", False) else "")
