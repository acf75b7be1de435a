"""What ECHO raises on purpose. Each message names the value, the rule and the remedy."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from echo_shared.remedies import Note, Remedy, joined, remedies_of


class _WithRemedies(Exception):
    """Takes a message and then any `Remedy`s, which are worded after it and kept in `remedies`."""

    def __init__(self, *args: object) -> None:
        remedies = [part for part in args if isinstance(part, Remedy)]
        if remedies:
            args = (Note(joined(args[0]), *remedies),)
        super().__init__(*args)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return remedies_of(self.args[0]) if self.args else ()


class EchoError(_WithRemedies):
    """Base of every error that a command reports as a message with exit status 2."""


class InputError(EchoError, ValueError):
    """A file, argument or signal that cannot be used as it is."""


class ModelError(InputError):
    """A model file that is damaged, too new, or does not fit the signal."""


class DeviceError(EchoError):
    """The board, the SPI bus or the wearable's storage is missing or failing."""


class LinkError(EchoError):
    """A broker, port or peer that cannot be reached or refuses."""


class StoreError(EchoError):
    """A data folder or database that cannot be opened or written."""


class EchoWarning(_WithRemedies, UserWarning):
    """The work went on, with a change or a caveat that the user should know of."""


def warn(message: str, *remedies: Remedy) -> None:
    """Issue an `EchoWarning`, which a terminal prints and a job keeps. A `Note` brings its own remedies."""
    warnings.warn(EchoWarning(message, *remedies), stacklevel=3)


def warn_of(notes: Iterable[str]) -> None:
    """Issue each note as a warning."""
    for note in notes:
        warn(note)


@contextmanager
def collected_warnings() -> Iterator[list[Note]]:
    """Hold back the `EchoWarning`s that are issued inside, and list each once. Other warnings pass."""
    notes: list[Note] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", EchoWarning)
        show_others = warnings.showwarning

        def collect(message: Warning | str, *details: Any, **more: Any) -> None:
            if not isinstance(message, EchoWarning):
                show_others(message, *details, **more)
            elif str(message) not in notes:
                notes.append(joined(message))

        warnings.showwarning = collect
        yield notes
