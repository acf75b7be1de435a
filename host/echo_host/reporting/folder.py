"""The folder that every analysis writes: `report.html`, `result.json`, CSV tables and `figures/`."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from echo_host.reporting.drawing import Drawing
from echo_host.reporting.spreadsheet import write_csv
from echo_host.reporting.tables import ResultTable
from echo_shared.errors import InputError, warn
from echo_shared.files.atomic import write_atomically
from echo_shared.jsontext import to_json
from echo_shared.remedies import Remedy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT, RESULT = "report.html", "result.json"
_RECORD = ".echo/written.json"
_RECORD_VERSION = 1
_REPORT_ROWS = 150


class ResultFolder:
    """Add the parts in reading order, and then `finish`. Until then, nothing is written.

    The folder keeps a record of what ECHO wrote there. An earlier result may be replaced, but no other
    file: a manifest that happens to be called trials.csv stops the writing.

    Args:
        folder: Where to write; it is made if need be.
        title: The report's title, which also tells one kind of result from another.
        subtitle: What was analysed.
        simulated: Whether to mark the report and every figure as simulated.
        compact: Whether the report must print on one page.
    """

    def __init__(
        self,
        folder: Path | str,
        title: str,
        subtitle: str = "",
        *,
        simulated: bool = False,
        compact: bool = False,
    ) -> None:
        # Matplotlib takes longer to load than most analyses take to run, so only writing loads it.
        from echo_host.reporting.page import Report

        self.path = Path(folder)
        self.report = Report(title, subtitle, simulated=simulated, compact=compact)
        self._title, self._simulated = title, simulated
        self._writers: dict[str, Callable[[Path], object]] = {}

    def cautions(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.report.caution(note)

    def table(self, table: ResultTable) -> None:
        """Show it in the report, and save it as CSV. An empty table is left out."""
        if not table.rows:
            return
        self.csv(table.name, table.header, table.rows)
        caption = table.caption
        if len(table.rows) > _REPORT_ROWS:
            caption += f" The first {_REPORT_ROWS} rows; all are in {table.name}.csv."
        for number, (header, rows) in enumerate(table.for_reading(_REPORT_ROWS)):
            self.report.table(header, rows, "" if number else caption, digits=table.digits)

    def csv(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Save `name.csv`, without showing it."""
        self.file(f"{name}.csv", partial(write_csv, header=header, rows=rows))

    def file(self, name: str, content: bytes | str | Callable[[Path], object]) -> None:
        """Save any other file, from its content or by a function that writes it to a path."""
        self._writers[name] = content if callable(content) else partial(write_atomically, content=content)

    def figure(self, name: str, figure: "Figure", caption: str, caveat: str = "") -> None:
        """Show it in the report, and save it in `figures/` as SVG and as a 300 dpi PNG, fit for a paper.

        `caveat` is text that is printed on the figure, for those who cannot see it.
        """
        from echo_host.reporting.figures import mark_simulated, render

        if self._simulated:
            mark_simulated(figure)
        self.report.figure(figure, caption, caveat)
        # The layout was solved for the page. Solving it again for each file would double the time.
        figure.set_layout_engine("none")
        for file_format in ("svg", "png"):
            self.file(f"figures/{name}.{file_format}", render(figure, file_format))

    def drawing(self, name: str, drawing: Drawing, notes: Sequence[str]) -> None:
        """As `figure`, with the drawing's caveat and the result's notes printed on it."""
        self.figure(name, drawing.figure(notes), drawing.caption, drawing.caveat)

    def finish(self, result: object = None) -> Path:
        """Write everything, with `result` as result.json unless it is None, and return the report's path."""
        if result is not None:
            self.file(RESULT, to_json(result))
        self.file(REPORT, self.report.html())
        record = _check(self.path, self._writers)
        earlier = record.get(self._title, [])
        outdated = [name for name in earlier if name not in self._writers and (self.path / name).exists()]
        if outdated:
            warn(f"{self.path} still has files of an earlier result, not of this one: {', '.join(outdated)}.")
        # The record comes first, so that a run that is cut short can be repeated.
        record[self._title] = [*self._writers, *outdated]
        write_atomically(self.path / _RECORD, to_json({"version": _RECORD_VERSION, "written": record}))
        for name, write in self._writers.items():
            write(self.path / name)
        return self.path / REPORT


def check_folder(folder: Path, *names: str) -> None:
    """Refuse, before long work, a folder that cannot be made or in which a file not ECHO's would be replaced.

    Args:
        folder: The result folder, which is made if need be.
        names: The files that the work is known to write, besides the report and result.json.
    """
    folder.mkdir(parents=True, exist_ok=True)
    _check(folder, (REPORT, RESULT, *names))


def _check(folder: Path, names: Iterable[str]) -> dict[str, list[str]]:
    """The files that ECHO has written there, under the title of their result."""
    record: dict[str, list[str]]
    try:
        record = json.loads((folder / _RECORD).read_bytes())["written"]
    except (FileNotFoundError, ValueError, KeyError):
        record = {}
        # A result that has no record, as those of the first release, is known by its two main files.
        if (folder / REPORT).exists() and any((folder / n).exists() for n in (RESULT, "reference.json")):
            found = (*folder.glob("*.*"), *folder.glob("figures/*"))
            record[""] = [path.relative_to(folder).as_posix() for path in found]
    written = {name for own in record.values() for name in own}
    for name in names:
        if name not in written and (folder / name).exists():
            raise InputError(
                f"{folder / name} is no result of ECHO's, and would be replaced.", Remedy("out", "change")
            )
    return record
