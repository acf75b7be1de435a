"""A manifest: a table with a row for each recording. Every command reads its columns alike."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from unicodedata import normalize

from echo_host.formats.tables import Table, read_table
from echo_host.formats.tables.numbers import is_missing
from echo_shared.errors import InputError, warn

Spellings = Mapping[str, Sequence[str]]

COLUMNS: Spellings = {
    "subject": ("subject", "participant_id", "participant", "patient"),
    "group": ("group",),
    "file": ("file", "emg", "semg"),
    "channels": ("channels",),
    "audio": ("audio",),
    "audio_channel": ("audio_channel",),
    "start_s": ("start_s", "speech_start_s"),
    "stop_s": ("stop_s", "end_s", "speech_end_s"),
    "simulated": ("simulated",),
}
"""The columns that mean the same to every command, each with its spellings."""

_HEADER_BYTES = 8192
_LIKE_A_SPAN = re.compile(
    r"(speech )?(start|begin|onset|stop|end|offset)( ?(time|s|sec|seconds|ms|min|sample))*", re.I
)


@dataclass(frozen=True)
class Row:
    """One row, whose cells are asked for by the keys of `COLUMNS`. An empty or absent cell is None.

    Attributes:
        table: The manifest cut to this row, whose errors name the line.
        found: For each key, the manifest's columns that spell it.
    """

    table: Table
    found: Mapping[str, Sequence[str]]

    @property
    def place(self) -> str:
        """The file and the line, to start a message with."""
        return f"{self.table.path}, line {self.table.lines[0]}"

    def column(self, key: str) -> str | None:
        """The manifest's own name for the column that fills this cell. If two do, the first spelling wins."""
        return next((name for name in self.found[key] if not is_missing(self.table.text(name)[0])), None)

    def text(self, key: str) -> str | None:
        column = self.column(key)
        return self.table.text(column)[0] if column else None

    def name(self, key: str) -> str | None:
        """Like `text`, but a word such as "NA" or "none" is somebody's initials or a group, and not a gap."""
        return next(filter(None, (self.table.text(name)[0] for name in self.found[key])), None)

    def number(self, key: str) -> float | None:
        column = self.column(key)
        return float(self.table.numbers(column)[0]) if column else None

    def path(self, key: str) -> Path | None:
        """The file that the cell names, counted from the manifest's folder. It may not exist."""
        column = self.column(key)
        return self.table.paths(column)[0] if column else None

    def required_path(self, key: str) -> Path:
        if path := self.path(key):
            return path
        raise self.table.error(0, self.found[key][0], "names no file. Fill it in, or delete the row")

    @property
    def channels(self) -> tuple[str, ...]:
        cell = self.text("channels")
        return tuple(as_typed(part.strip()) for part in re.split("[,;|]", cell)) if cell else ()

    @property
    def audio_channel(self) -> str | None:
        return as_typed(self.text("audio_channel") or "") or None

    @property
    def simulated(self) -> bool:
        return (self.text("simulated") or "").casefold() in ("yes", "true", "1")

    @property
    def other_cells(self) -> dict[str, str]:
        """The filled cells of the columns that no key stands for."""
        known = {name for names in self.found.values() for name in names}
        cells = zip(self.table.columns, self.table.rows[0], strict=True)
        return {name: cell for name, cell in cells if cell and name not in known}


def read_rows(
    path: Path | str, required: Sequence[str], more: Spellings | None = None, *, encoding: str | None = None
) -> list[Row]:
    """Read a manifest, as CSV, TSV or xlsx.

    Args:
        path: The manifest.
        required: The keys of the columns that it must have.
        more: The columns of one analysis, beside `COLUMNS`, each with its spellings.
        encoding: The text's encoding, if it is neither Unicode nor Western.

    Returns:
        Its rows, of which there is at least one. A file that a row names is not opened or looked for:
        one that is absent is one more unusable recording to the runner.
    """
    spellings = {**COLUMNS, **(more or {})}
    table = read_table(path, required=[tuple(spellings[key]) for key in required], encoding=encoding)
    if not len(table):
        raise InputError(f"{path} has no rows; add one for each recording.")
    found = {
        key: list(dict.fromkeys(filter(None, map(table.find, names)))) for key, names in spellings.items()
    }
    for column in found["subject"]:
        table = _with_one_spelling(table, column)
    rows = [
        Row(replace(table, rows=(cells,), lines=(line,)), found)
        for cells, line in zip(table.rows, table.lines, strict=True)
    ]
    for row in rows:
        _check_span(row)
    _warn_of_unused_times(rows[0])
    return rows


def is_manifest(path: Path) -> bool:
    """Whether a file is a table that lists people and their recordings, and not a table of samples."""
    if not path.is_file() or path.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx"):
        return False
    if path.suffix.lower() == ".xlsx":
        return bool(read_table(path).find(*COLUMNS["file"]))
    with path.open("rb") as file:
        lines = file.read(_HEADER_BYTES).replace(b"\0", b"").lower().decode("latin-1").splitlines()
    people, files = ({name.replace("_", "") for name in COLUMNS[key]} for key in ("subject", "file"))
    for number, line in enumerate(lines):
        cells = {re.sub("[^a-z0-9]", "", cell) for cell in re.split("[,;\t|]", line)}
        # A column named emg can as well hold samples, but then nothing below it ends as a file's name does.
        names_files = "file" in cells or re.search(r"\.[a-z]\w{1,4}\b", "\n".join(lines[number + 1 :]))
        if cells & people and cells & files and names_files:
            return True
    return False


def spelled_alike(names: Iterable[str]) -> list[str]:
    """Names that differ only in case, spacing, width or a final period, each as it was first spelled."""
    first: dict[tuple[str, ...], str] = {}
    return [
        first.setdefault(tuple(normalize("NFKC", name).casefold().removesuffix(".").split()), name)
        for name in names
    ]


def as_typed(cell: str) -> str:
    """A whole number that a spreadsheet saved as `2.0` or `2E+00`, as `2`. Other text, `007` too, stays."""
    text = normalize("NFKC", cell)
    if re.fullmatch(r"\d+(\.\d+)?([eE]\+?\d{1,2})?", text) and float(text).is_integer():
        return text if text.isdecimal() else str(int(float(text)))
    return cell


def _with_one_spelling(table: Table, column: str) -> Table:
    """`S1` and `s1` are one person, who would otherwise be tested on their own recordings."""
    at = table.columns.index(column)
    names = spelled_alike(table.text(column))
    rows = [(*row[:at], name, *row[at + 1 :]) for row, name in zip(table.rows, names, strict=True)]
    return replace(table, rows=tuple(rows))


def _warn_of_unused_times(row: Row) -> None:
    """A column that only looks like the span's would leave the whole recording analysed, without a word."""
    known = {name for names in row.found.values() for name in names}
    for name in row.table.columns:
        if name not in known and _LIKE_A_SPAN.fullmatch(re.sub(r"[\W_]+", " ", name).strip()):
            warn(
                f"{row.table.path}: the column {name!r} is not used. To analyse a part of each recording, give "
                "its times in seconds under start_s and stop_s."
            )


def _check_span(row: Row) -> None:
    """Two spellings that disagree are refused, since either choice might analyse the wrong span."""
    for key in ("start_s", "stop_s"):
        filled = [name for name in row.found[key] if not is_missing(row.table.text(name)[0])]
        if len({float(row.table.numbers(name)[0]) for name in filled}) > 1:
            raise InputError(
                f"{row.place}: {' and '.join(filled)} mean the same, and differ. Keep one of them."
            )
