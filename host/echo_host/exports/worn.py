"""The wear that an export holds, listed in a temporary file so that memory does not grow with it."""

import tempfile
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import msgspec

from echo_host.store.wear import Wear
from echo_host.study import Wearer
from echo_host.study.review.days import is_estimated
from echo_shared.closing import Closing

_decode = msgspec.msgpack.Decoder(Wear).decode


@dataclass(frozen=True)
class Worn:
    """A part of a run, with the settings of whoever had the device."""

    part: Wear
    wearer: Wearer | None


class WornList(Closing):
    """Parts of runs as they were when they were listed, whatever dates are changed while the export is written.

    Args:
        parts: In time order.
        people: Those whose they can be.
        folder: Where to keep the file, which has no name.

    Attributes:
        any_estimated: Whether the host had to estimate the time of any.
    """

    def __init__(self, parts: Iterable[Wear], people: Iterable[Wearer], folder: Path) -> None:
        self._people = {wearer.pseudonym: wearer for wearer in people}
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._offsets = array("q", [0])
        self._numbers: dict[str | None, array[int]] = {}
        self.any_estimated = False
        for number, part in enumerate(parts):
            self._offsets.append(self._offsets[-1] + self._file.write(msgspec.msgpack.encode(part)))
            self._numbers.setdefault(part.wearer, array("I")).append(number)
            self.any_estimated |= is_estimated(part.run)

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __iter__(self) -> Iterator[Worn]:
        return map(self._read, range(len(self)))

    def of(self, pseudonym: str | None) -> Iterator[Worn]:
        """One wearer's, or with None those that are nobody's."""
        return map(self._read, self._numbers.get(pseudonym, ()))

    def has(self, pseudonym: str | None) -> bool:
        """Whether `of` gives any."""
        return pseudonym in self._numbers

    def close(self) -> None:
        self._file.close()

    def _read(self, number: int) -> Worn:
        self._file.seek(self._offsets[number])
        part = _decode(self._file.read(self._offsets[number + 1] - self._offsets[number]))
        return Worn(part, self._people.get(part.wearer or ""))
