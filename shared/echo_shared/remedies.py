"""What a user can do about an error or a warning, worded for the place where it is read.

`Remedy("mains", value=50)` reads "Use --mains 50" in a terminal, "Use “Mains: 50 Hz”" beside a form, and
"Use mains_hz=50 (--mains 50 in a terminal)" in Python.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self


class FieldLabel(NamedTuple):
    """How a form shows a setting."""

    title: str
    unit: str = ""


Form = Mapping[str, FieldLabel]
"""The fields that the reader can change, by the name of their setting."""

Place = Form | Literal["terminal", "python"]

_place: ContextVar[Place] = ContextVar("place", default="python")
# The keyword of each setting whose name in Python is not its flag's.
_KEYWORDS = {
    **{name: f"{name}_hz".replace("-", "_") for name in ("band", "f0-range", "mains", "rate")},
    **{name: f"{name}_s" for name in ("frame", "length", "trim", "window")},
    **{"start": "span_s", "stop": "span_s", "out": "folder", "sex": "pitch_range", "text": "texts"},
    **{"from": "start_s", "to": "stop_s"},
}


@dataclass(frozen=True)
class Remedy:
    """A setting to change, and which way.

    Attributes:
        setting: The flag without its dashes, which is also the name of its field on a form.
        way: The verb that the sentence starts with.
        value: The value to give it, where one is known to help.
        purpose: The end of the sentence, such as "to leave those channels out".
    """

    setting: str
    way: Literal["use", "raise", "lower", "change", "check", "leave out"] = "use"
    value: str | float | None = None
    purpose: str = ""

    @property
    def value_text(self) -> str | None:
        """The value as it would be typed."""
        if self.value is None or isinstance(self.value, str):
            return self.value
        return f"{self.value:g}"

    def words(self, place: Place) -> str:
        """The remedy as a clause, for a terminal, for Python, or for a form that has its field."""
        value = self.value_text
        name = f"--{self.setting}" if value is None else f"--{self.setting} {value}"
        if place == "python":
            keyword = _KEYWORDS.get(self.setting, self.setting.replace("-", "_"))
            given = "" if self.value is None else repr(self.value)
            name = f"{keyword}={given} ({name} in a terminal)"
        elif place != "terminal":
            title, unit = place[self.setting]
            name = f"“{title}”" if value is None else f"“{title}: {value} {unit}".rstrip() + "”"
        return f"{self.way} {name} {self.purpose}".rstrip()


class Note(str):
    """A text followed by its remedies, which it also keeps as data. It goes wherever a string does.

    Remedies are alternatives. Beside a form, those that have no field there are left out.
    """

    remedies: tuple[Remedy, ...]

    def __new__(cls, text: str = "", *remedies: Remedy) -> Self:
        place = _place.get()
        offered = tuple(remedy for remedy in remedies if isinstance(place, str) or remedy.setting in place)
        worded = str(text)
        if offered:
            sentence = ", or ".join(remedy.words(place) for remedy in offered)
            worded = f"{worded} {sentence[0].upper()}{sentence[1:]}.".lstrip()
        note = super().__new__(cls, worded)
        note.remedies = (*remedies_of(text), *offered)
        return note


def remedies_of(message: object) -> tuple[Remedy, ...]:
    """The remedies of a note, an error or a warning; none for anything else."""
    return getattr(message, "remedies", ())


def joined(*parts: object, separator: str = "") -> Note:
    """Texts, notes and errors as one note. Unlike an f-string, it keeps their remedies as data."""
    note = Note(separator.join(map(str, parts)))
    note.remedies = tuple(dict.fromkeys(remedy for part in parts for remedy in remedies_of(part)))
    return note


def by_place(terminal: str, page: str = "") -> str:
    """Advice that is no setting, such as a command to run: `terminal`, or `page` if read in a browser."""
    return terminal if current_form() is None else page


def current_form() -> Form | None:
    """The form that messages are being worded for, or None for a terminal and for Python."""
    place = _place.get()
    return None if isinstance(place, str) else place


def current_place() -> Place:
    return _place.get()


@contextmanager
def worded_for(place: Place) -> Iterator[None]:
    """Word the messages that are made inside for this place; `{}` is a page with no fields."""
    token = _place.set(place)
    try:
        yield
    finally:
        _place.reset(token)
