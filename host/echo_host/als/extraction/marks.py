"""The TextGrids of the sentences that ECHO found, which a user may correct in place."""

import math
from dataclasses import replace
from pathlib import Path

from echo_host.als.extraction.checkpoints import KEPT_FOLDER, file_digest
from echo_host.als.extraction.results import TakeResult
from echo_host.als.extraction.takes import Take
from echo_host.signals.speech.sentences import write_textgrid
from echo_shared.errors import warn
from echo_shared.files.atomic import write_atomically
from echo_shared.recording import Annotation

SENTENCES_FOLDER = "sentences"


def textgrid_name(take: Take) -> str:
    """It follows the audio's content and span, so that one recording's marks never serve another."""
    span = f"-{take.start_s or 0:g}-{take.end_s or math.inf:g}s" if take.start_s or take.end_s else ""
    return f"{take.audio.stem}-{file_digest(take.audio)[:8]}{span}.TextGrid"


def with_corrections(take: Take, folder: Path) -> Take:
    """Use the user's corrected TextGrid in place of finding the sentences again."""
    if take.sentences == "auto" and _is_corrected(folder, name := textgrid_name(take)):
        return replace(take, sentences=folder / SENTENCES_FOLDER / name, tier="1", texts=(), count=None)
    return take


def write_marks(result: TakeResult, folder: Path) -> None:
    """Write the sentences that were found, but never over a user's corrections."""
    if (name := result.textgrid) is None:
        return
    grid, original = folder / SENTENCES_FOLDER / name, folder / KEPT_FOLDER / name
    if _is_corrected(folder, name):
        warn(f"{grid} has been corrected since, and is kept. Run again to use it.")
        return
    spans = [
        Annotation(found.start_s, found.end_s - found.start_s, found.text or found.sentence)
        for found in result.sentences
    ]
    write_textgrid(original, spans, result.duration_s)
    write_atomically(grid, original.read_bytes())


def _is_corrected(folder: Path, name: str) -> bool:
    grid, original = folder / SENTENCES_FOLDER / name, folder / KEPT_FOLDER / name
    return grid.exists() and not (original.exists() and original.read_bytes() == grid.read_bytes())
