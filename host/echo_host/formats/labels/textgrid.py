"""Praat's TextGrids, in the long, short and chronological text forms, read by Praat itself through Parselmouth."""

import math
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from echo_host.formats.labels.tiers import Tier
from echo_host.formats.source import Source
from echo_host.formats.tables.text import clean, read_text
from echo_shared.errors import InputError
from echo_shared.recording import Annotation

_BINARY_START = b"ooBinaryFile\x08TextGrid"
_TEXT_START = re.compile(r'File type\s*=\s*"ooTextFile|"ooTextFile|"Praat chronological TextGrid')
_OTHER_CLASS = re.compile(r'Object class = "(?!TextGrid)\w[^"]*"')
_QUOTED = r'"(?:[^"]|"")*"'


def is_textgrid(source: Source) -> bool:
    start = "\n".join(source.lines[:12])
    return source.head.startswith(_BINARY_START) or (
        bool(_TEXT_START.search(start)) and not _OTHER_CLASS.search(start)
    )


def read_textgrid(source: Source) -> list[Tier]:
    """Each tier, with its entries that have text."""
    import parselmouth
    from parselmouth.praat import call

    if source.head.startswith(_BINARY_START):  # A damaged one crashes Praat, and Python with it.
        raise source.error("is a binary TextGrid. In Praat, save it with `Save as text file`")
    text = _as_praat_writes(read_text(source.path, source.given_encoding))
    unquoted = re.sub(_QUOTED, "", text)
    if "<absent>" in unquoted:  # It has no tiers, on which Praat would crash too.
        return []
    with TemporaryDirectory() as folder:
        copy = Path(folder, "labels.TextGrid")
        copy.write_bytes(text.encode())
        try:
            grid = parselmouth.read(str(copy))
        except parselmouth.PraatError as error:
            raise _damaged(source, str(error).split("\n")[0].replace(str(copy), source.path.name)) from None
    if grid.class_name != "TextGrid":
        raise _damaged(source, f"it holds a {grid.class_name}")
    numbers = range(1, call(grid, "Get number of tiers") + 1)
    found = [_tier(grid, number) for number in numbers]
    # Praat stops at the counts that the file states, which an edit by hand can leave too low.
    entries = re.findall(r"(?:intervals|points) \[\d+\]", unquoted)
    if len(entries) > (stated := sum(count for _, count in found)):
        raise _damaged(source, f"it holds {len(entries)} entries, and its sizes add up to {stated}")
    if not all(math.isfinite(label.duration_s) for tier, _ in found for label in tier.labels):
        raise _damaged(source, "an entry has no time")
    return [tier for tier, _ in found]


def _as_praat_writes(text: str) -> str:
    """Without a title above, and with decimal points: Praat would read `2,5` as 2."""
    start = _TEXT_START.search(text)
    text = (
        text[start.start() if start else 0 :].replace("ooTextFile short", "ooTextFile", 1).replace("\0", "")
    )
    return re.sub(rf"({_QUOTED})|(?<=\d),(?=\d)", lambda found: found[1] or ".", text) + "\n"


def _tier(grid: Any, number: int) -> tuple[Tier, int]:
    """The tier, and how many entries it has with the empty ones."""
    from parselmouth.praat import call

    has_intervals = bool(call(grid, "Is interval tier", number))
    entry = "interval" if has_intervals else "point"
    count = call(grid, f"Get number of {entry}s", number)
    labels = []
    for index in range(1, count + 1):
        if label := clean(call(grid, f"Get label of {entry}", number, index)):
            if has_intervals:
                start_s = call(grid, "Get start time of interval", number, index)
                end_s = call(grid, "Get end time of interval", number, index)
            else:
                start_s = end_s = call(grid, "Get time of point", number, index)
            labels.append(Annotation(start_s, end_s - start_s, label))
    return Tier(call(grid, "Get tier name", number), has_intervals, tuple(labels)), count


def _damaged(source: Source, cause: str) -> InputError:
    return source.error(f"is not a whole TextGrid: {cause[:200].rstrip('.')}. Save it again from Praat")
