"""Fatigue ratings: previewing, making and undoing an import, and single ratings."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, Form, UploadFile

from echo_host.formats.dates import DateOrder
from echo_host.store import Store
from echo_host.study import Wearer, diary
from echo_host.study.people import StrictInput
from echo_host.web.context import Data, Date, Key, Person
from echo_shared.errors import InputError

router = APIRouter()
Field = Annotated[str | None, Form()]


@dataclass(frozen=True)
class NewRating(StrictInput):
    """`clock` is on the wearer's own clock. Without it the rating is of the whole day."""

    day: date
    fatigue: float
    clock: time | None = None
    note: str = ""
    scale: str | None = None

    def of(self, wearer: Wearer) -> diary.Rating:
        if self.clock and self.clock.tzinfo:
            raise InputError("A rating's time is on the wearer's own clock; leave out the offset.")
        clock = "" if self.clock is None else f"{self.clock:%H:%M}"
        return diary.Rating(wearer.pseudonym, self.day, clock, self.fatigue, self.note, self.scale)


@dataclass(frozen=True)
class Undone:
    removed: int


def _choices(
    wearer: Field = None,
    date_order: Annotated[DateOrder | None, Form()] = None,
    sheets: Annotated[list[str] | None, Form()] = None,
    date_column: Field = None,
    fatigue_column: Field = None,
    time_column: Field = None,
    note_column: Field = None,
    wearer_column: Field = None,
    scale: Field = None,
) -> diary.Choices:
    columns = (date_column, fatigue_column, time_column, note_column, wearer_column)
    return diary.Choices(wearer, date_order, tuple(sheets or ()), *columns, scale)


Chosen = Annotated[diary.Choices, Depends(_choices)]


@contextmanager
def _saved(store: Store, file: UploadFile) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".", dir=store.folder) as scratch:
        path = Path(scratch) / "diary"
        with path.open("wb") as copy:
            shutil.copyfileobj(file.file, copy)
        yield path


@router.post("/diary/preview")
def preview_diary(store: Data, file: UploadFile, choices: Chosen) -> diary.ImportedDiary:
    """What importing this file would store, or the problem that stops it. Nothing is stored."""
    with _saved(store, file) as path:
        return diary.preview_diary(store, path, choices, file.filename or "The diary")


@router.post("/diary")
def import_diary(store: Data, file: UploadFile, choices: Chosen) -> diary.ImportedDiary:
    """Import fatigue ratings from CSV, TSV or xlsx. Without `wearer`, a column or a sheet says whose they are."""
    with _saved(store, file) as path:
        return diary.import_diary(store, path, choices, file.filename or "The diary")


@router.delete("/diary/imports/{key}")
def undo_import(store: Data, key: Key) -> Undone:
    """Delete an import's ratings. Those that it replaced come back."""
    return Undone(diary.undo_import(store, key))


@router.get("/wearers/{pseudonym}/diary/imports")
def list_imports(store: Data, wearer: Person) -> list[diary.PastImport]:
    """The imports of this wearer's ratings that can be undone."""
    return diary.past_imports(store, wearer.pseudonym)


@router.get("/wearers/{pseudonym}/diary")
def list_ratings(store: Data, wearer: Person) -> list[diary.Rating]:
    return diary.ratings(store, wearer.pseudonym)


@router.post("/wearers/{pseudonym}/diary", status_code=201)
def add_rating(store: Data, wearer: Person, given: NewRating) -> diary.Rating:
    return diary.add_rating(store, wearer, given.of(wearer))


@router.delete("/wearers/{pseudonym}/diary", status_code=204)
def clear_diary(store: Data, wearer: Person) -> None:
    diary.clear_diary(store, wearer.pseudonym)


@router.put("/wearers/{pseudonym}/diary/{day}")
def change_rating(store: Data, wearer: Person, day: Date, given: NewRating, clock: str = "") -> diary.Rating:
    """Replace the rating of this day and `clock`, such as 16:30."""
    return diary.change_rating(store, wearer, day, clock, given.of(wearer))


@router.delete("/wearers/{pseudonym}/diary/{day}", status_code=204)
def remove_rating(store: Data, wearer: Person, day: Date, clock: str = "") -> None:
    diary.remove_rating(store, wearer.pseudonym, day, clock)
