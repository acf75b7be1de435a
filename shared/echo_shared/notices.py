"""The one channel on which running work tells of its progress, its warnings, its error and its result.

A terminal prints each notice, and a job reads them as JSON lines. With no listener, they are dropped.
Work calls `progress` and `errors.warn`, and raises an `EchoError`; the program turns the last two into notices.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from echo_shared.jsontext import to_json
from echo_shared.remedies import Remedy, remedies_of

Kind = Literal["progress", "warning", "error", "result"]


@dataclass(frozen=True)
class WorkNotice:
    """`text` is worded for the listener, remedies included. Progress that can be counted has a `total`."""

    kind: Kind
    text: str
    remedies: tuple[Remedy, ...] = ()
    done: float | None = None
    total: float | None = None

    @classmethod
    def of(cls, kind: Kind, message: object) -> Self:
        """The notice for a note, an error or a warning."""
        return cls(kind, str(message), remedies_of(message))


Listener = Callable[[WorkNotice], None]
# One program runs in a process, and its threads must reach its listener too.
_listeners: list[Listener] = []


def progress(step: str, done: float | None = None, total: float | None = None) -> None:
    """Tell that a step has begun, such as "Drawing the figures", or how much of its `total` is `done`."""
    announce(WorkNotice("progress", step, done=done, total=total))


def announce(notice: WorkNotice) -> None:
    if listener := current_listener():
        listener(notice)


def current_listener() -> Listener | None:
    return _listeners[-1] if _listeners else None


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send every notice to `listener`, in place of the one before."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def append_notice(path: Path, notice: WorkNotice) -> None:
    with path.open("a", encoding="utf-8") as file:
        file.write(to_json(notice) + "\n")


def read_notices(path: Path) -> list[WorkNotice]:
    """What `append_notice` has written so far, without a line that is still being written."""
    try:
        lines = path.read_text(encoding="utf-8").split("\n")[:-1]
    except FileNotFoundError:
        return []
    notices = []
    for fields in map(json.loads, lines):
        remedies = tuple(Remedy(**remedy) for remedy in fields.pop("remedies"))
        notices.append(WorkNotice(**fields, remedies=remedies))
    return notices
