"""What to analyse: one recording, or the rows of a manifest."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from echo_host.als.catalog import OUTCOME_COLUMNS, VISIT_COLUMNS
from echo_host.als.feature_tables import read_percentages
from echo_host.als.features.pauses import PLAUSIBLE_RATE_WPM
from echo_host.cohort.manifest import Row, read_rows
from echo_host.declarations.als import sex_named
from echo_host.formats.tables.text import clean, read_text
from echo_host.signals.speech import PITCH_RANGES, PitchRange
from echo_shared.errors import InputError
from echo_shared.remedies import Remedy, joined

_COLUMNS = {
    "file": ("emg", "semg", "file"),
    "sentences": ("sentences",),
    "text": ("text",),
    "sex": ("sex",),
    "visit": VISIT_COLUMNS,
    "sentence": ("sentence",),
    **OUTCOME_COLUMNS,
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


@dataclass(frozen=True)
class Take:
    """One recording of a sentence or a passage.

    Args:
        audio: The microphone's file.
        emg: The sEMG's file, which starts with the audio. It may be the same file.
        channels: Up to three sEMG channels, which take the keys RTEMP, RMAS and RABD; by default the first.
        audio_channel: The microphone's channel, if its file has several.
        rate_hz: The sEMG's rate, if its file has none.
        unit: The sEMG's unit, if its file has none.
        sentences: A label file, or `auto` to find them. Without it, the span below is one sentence.
        tier: The TextGrid's tier.
        count: How many sentences `auto` is to find.
        start_s: Where the one sentence starts, or the part that holds the sentences; by default with the file.
        end_s: Where it ends.
        texts: Each sentence's words.
        pitch_range: Where to look for f0; by default it is estimated.
        rate_wpm: The speaking rate that scales the pause rules; by default it is taken from `texts`.
        subject: Whose recording it is.
        visit: The visit's date or name.
        sentence: The one sentence's name.
        columns: Cells to copy to each row of the result, such as `group`.
        simulated: Whether to mark every result as simulated.
        encoding: That of the text files, if it is neither Unicode nor Western.
    """

    audio: Path
    emg: Path | None = None
    channels: tuple[str, ...] = ()
    audio_channel: str | None = None
    rate_hz: float | None = None
    unit: str | None = None
    sentences: Path | Literal["auto"] | None = None
    tier: str | None = None
    count: int | None = None
    start_s: float | None = None
    end_s: float | None = None
    texts: tuple[str, ...] = ()
    pitch_range: PitchRange | None = None
    rate_wpm: float | None = None
    subject: str | None = None
    visit: str | None = None
    sentence: str | None = None
    columns: Mapping[str, str | float] = field(default_factory=dict)
    simulated: bool = False
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name in ("audio", "emg", "sentences"):
            if isinstance(path := getattr(self, name), str) and (name, path) != ("sentences", "auto"):
                object.__setattr__(self, name, Path(path))
        if len(self.channels) > 3:
            raise InputError(
                f"{len(self.channels)} channels were named; name up to three, for RTEMP, RMAS and RABD."
            )
        low, high = PLAUSIBLE_RATE_WPM
        if self.rate_wpm is not None and not low <= self.rate_wpm <= high:
            raise InputError(
                f"The speaking rate is {self.rate_wpm:g}; give words a minute, from {low:g} to {high:g}."
            )
        if self.count and self.texts and self.count != len(self.texts):
            raise InputError(
                f"The count is {self.count}, but the text has {len(self.texts)}.",
                Remedy("count", "leave out"),
            )


TakeSource = Take | Path | str


def as_takes(given: TakeSource | Sequence[TakeSource]) -> list[Take]:
    """A path that ends as a table's does is a manifest, and any other is audio."""
    takes = []
    for source in [given] if isinstance(given, Take | Path | str) else given:
        if isinstance(source, Take):
            takes.append(source)
        elif Path(source).suffix.casefold() in _TABLE_SUFFIXES:
            takes += read_manifest(source)
        else:
            takes.append(Take(Path(source)))
    if not takes:
        raise InputError("No recording was given.")
    return takes


def read_passage(path: Path, encoding: str | None = None) -> tuple[str, ...]:
    if sentences := split_passage(read_text(path, encoding=encoding)):
        return sentences
    raise InputError(f"{path} is empty. Write the passage into it, one sentence a line.")


def split_passage(text: str) -> tuple[str, ...]:
    """A passage's sentences: one a line or, if it is all one line, split at full stops."""
    lines = [cleaned for line in text.splitlines() if (cleaned := clean(line))]
    if len(lines) != 1:
        return tuple(lines)
    return tuple(re.split(r"(?<=[.!?])\s+|(?<=[.!?][\"”’])\s+", lines[0]))


def read_manifest(path: Path | str, **defaults: Any) -> list[Take]:
    """Read a table that lists one recording a row.

    Args:
        path: The manifest, as CSV, TSV or xlsx. Only its column `audio` is required.
        **defaults: Fields of `Take`, for what a row leaves empty. `encoding` is the manifest's too.

    Returns:
        A take for each row. Columns that ECHO does not know are copied to the result.
    """
    takes = []
    for row in read_rows(path, ("audio",), _COLUMNS, encoding=defaults.get("encoding")):
        fields = _fields(row)
        fields["columns"] = {**defaults.get("columns", {}), **fields["columns"]}
        try:
            takes.append(Take(**{**defaults, **fields}))
        except InputError as error:
            raise InputError(joined(row.place, ": ", error)) from None
    return takes


def _fields(row: Row) -> dict[str, Any]:
    """The fields of `Take` that a row fills."""
    columns: dict[str, str | float] = {**row.other_cells}
    for name in ("group", "sex"):
        if cell := row.text(name):
            columns[name] = cell
    for name in OUTCOME_COLUMNS:
        if column := row.column(name):
            columns[name] = float(read_percentages(row.table, column)[0])
    is_auto = (row.text("sentences") or "").casefold() == "auto"
    fields = {
        "audio": row.required_path("audio"),
        "emg": row.path("file"),
        "channels": row.channels or None,
        "audio_channel": row.audio_channel,
        "sentences": "auto" if is_auto else row.path("sentences"),
        "start_s": row.number("start_s"),
        "end_s": row.number("stop_s"),
        "texts": split_passage((row.text("text") or "").replace("\n", " ")) or None,
        "pitch_range": PITCH_RANGES.get(sex_named(row.text("sex") or "")),
        "rate_wpm": columns.get("speaking_rate"),
        "subject": row.name("subject"),
        "visit": row.text("visit"),
        "sentence": row.text("sentence"),
        "simulated": row.simulated or None,
        "columns": columns,
    }
    return {name: value for name, value in fields.items() if value is not None}
