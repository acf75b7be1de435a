"""A model: what it was made for, how it classifies, and its card."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from echo_shared.arrays import Floats
from echo_shared.errors import InputError, ModelError
from echo_shared.files.atomic import write_atomically
from echo_shared.gestures import NON_GESTURES, SPEECH_LABELS, UNKNOWN
from echo_shared.higusss import Calibration, Classifier, Level1, Level2, Measurer, Novelty, Recipe
from echo_shared.higusss.level2 import FARTHEST
from echo_shared.model.container import MAX_BYTES, pack, unpack
from echo_shared.remedies import Remedy, by_place
from echo_shared.signalpath import PathSettings
from echo_shared.speech.model import SpeechModel
from echo_shared.views import host_views

MAX_CHANNELS = 16
MAX_CLASSES = 64
MAX_LABEL = 64
_ID_DIGITS = 16
_Part = TypeVar("_Part", Level1, Level2, Novelty)


@dataclass(frozen=True)
class ModelHeader:
    """Everything in a model but its arrays. `classes` includes any that are taught as no gesture."""

    method: str
    channels: tuple[str, ...]
    unit: str | None
    classes: tuple[str, ...]
    path: PathSettings
    recipe: Recipe
    calibration: Calibration
    card: dict[str, Any]
    speech: SpeechModel | None = None

    def __post_init__(self) -> None:
        check_channels(self.channels)
        check_classes(self.classes)
        if self.speech and not self.speech.fits(len(self.channels)):
            raise InputError(f"its speech part is not made for {len(self.channels)} channels")

    @property
    def gestures(self) -> tuple[str, ...]:
        """The labels that a day's events can have. Speech is measured as time instead."""
        return tuple(label for label in self.classes if is_gesture(label) and label not in SPEECH_LABELS)


def check_channels(channels: tuple[str, ...]) -> None:
    if not 1 <= len(channels) <= MAX_CHANNELS:
        raise InputError(
            f"There are {len(channels)} channels, and a model takes 1 to {MAX_CHANNELS}.",
            Remedy("channels", purpose="to choose some"),
        )


def check_classes(classes: tuple[str, ...]) -> None:
    if not 2 <= len(set(classes)) == len(classes) <= MAX_CLASSES:
        raise InputError(
            f"There are {len(classes)} labels, and a model takes 2 to {MAX_CLASSES} different ones.",
            Remedy("label-column", "check"),
            Remedy("gestures", purpose="to choose some"),
        )
    for label in classes:
        if not 1 <= len(label) <= MAX_LABEL:
            raise InputError(f"The label {label!r} must have 1 to {MAX_LABEL} characters. Rename it.")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Always parsed from its own bytes, so a model behaves the same before and after it is saved."""

    header: ModelHeader
    classifier: Classifier
    model_id: str
    _data: bytes

    @staticmethod
    def build(header: ModelHeader, classifier: Classifier) -> "Model":
        parts = {"level1": classifier.level1, "level2": classifier.level2, "novelty": classifier.novelty}
        arrays = {
            f"{name}.{member.name}": getattr(part, member.name)
            for name, part in parts.items()
            if part is not None
            for member in fields(part)
        }
        return model_from_bytes(pack(header, arrays))

    @property
    def method(self) -> str:
        return self.header.method

    @property
    def rate_hz(self) -> float:
        return self.header.path.rate_hz

    @property
    def window_s(self) -> float:
        return self.header.path.window_s

    @property
    def channels(self) -> tuple[str, ...]:
        return self.header.channels

    @property
    def unit(self) -> str | None:
        return self.header.unit

    @property
    def labels(self) -> tuple[str, ...]:
        """The gestures that it reports."""
        return tuple(label for label in self.header.classes if is_gesture(label))

    @property
    def speech(self) -> SpeechModel | None:
        """What it was taught of running speech, or None."""
        return self.header.speech

    @property
    def card(self) -> dict[str, Any]:
        """Its data, settings, versions and held-out scores."""
        return {"model_id": self.model_id, **self.header.card}

    @cached_property
    def measure(self) -> Measurer:
        return Measurer(self.header.recipe, self.rate_hz, len(self.channels), self.header.path.window)

    def to_bytes(self) -> bytes:
        """Give the model as it is stored.

        Returns:
            The bytes of its file.
        """
        return self._data

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model file, whole or not at all.

        Args:
            path: The file to write, such as `wearer.echo`.
        """
        write_atomically(Path(path), self._data)

    def __repr__(self) -> str:
        taught = ", taught running speech" if self.speech else ""
        signal = f"{len(self.channels)} channels at {self.rate_hz:g} Hz"
        return f"<Model {self.model_id}: {self.method}, {len(self.labels)} labels, {signal}{taught}>"

    def _repr_html_(self) -> str:
        view: str = host_views("model").to_html(self)
        return view


ModelOrPath = Model | str | PathLike[str]


def as_model(given: ModelOrPath) -> Model:
    """The model itself, or the one in the file at a path."""
    return given if isinstance(given, Model) else load_model(given)


def is_gesture(label: str) -> bool:
    """False for the labels that teach a model what to call unknown."""
    return label != UNKNOWN and label not in NON_GESTURES


def load_model(path: str | PathLike[str]) -> Model:
    """Read a model file. Nothing in it is run, and a damaged one is a `ModelError`.

    Args:
        path: A file that `train` or `adapt` made.

    Returns:
        The model.
    """
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise ModelError(
            f"{path}: no such model file." + by_place(" Make one with `echo-host train`.")
        ) from None
    except IsADirectoryError:
        raise ModelError(f"{path} is a folder. Give a model file.") from None
    return model_from_bytes(data, source=str(path))


def model_from_bytes(data: bytes, *, source: str = "The model") -> Model:
    """Parse a model; `source` names it in errors."""
    try:
        plain_header, arrays = unpack(data, source)
        header = msgspec.convert(plain_header, ModelHeader)
        level1 = _part(Level1, "level1", arrays) if header.recipe.signature else None
        classifier = Classifier(
            header.recipe, level1, _part(Level2, "level2", arrays), _part(Novelty, "novelty", arrays)
        )
        model = Model(header, classifier, hashlib.sha256(data).hexdigest()[:_ID_DIGITS], bytes(data))
        _try_out(model)
    except ModelError:
        raise
    except (ValueError, IndexError, ArithmeticError, RecursionError, msgspec.MsgspecError) as error:
        raise ModelError(f"{source} is damaged: {error}. Copy it again, or train it again.") from None
    return model


def _part(kind: type[_Part], name: str, arrays: Mapping[str, Floats]) -> _Part:
    names = [f"{name}.{member.name}" for member in fields(kind)]
    if missing := [name for name in names if name not in arrays]:
        raise ValueError(f"it lacks {', '.join(missing)}")
    return kind(*(arrays[name] for name in names))


def _try_out(model: Model) -> None:
    """Check every shape against the header now, rather than at a wearer's first gesture."""
    channels, classes = len(model.channels), len(model.header.classes)
    measures = model.measure(np.zeros((1, channels, model.header.path.window)))
    level1, level2, novelty = model.classifier.level1, model.classifier.level2, model.classifier.novelty
    inputs = measures.extras.shape[1]
    if level1 is not None:
        _, signatures, rank, _ = level1.whitening.shape
        _check_shapes(
            (level1.signatures, (channels, signatures, measures.shapes.shape[2])),
            (level1.whitening, (channels, signatures, rank, signatures + measures.segments.shape[2])),
            (level1.centres, (channels, signatures, rank)),
        )
        inputs += level1(measures, model.header.recipe).shape[1]
    (support, _), (watched, rank) = level2.support.shape, novelty.whitening.shape
    _check_shapes(
        (level2.centre, (inputs,)),
        (level2.scale, (inputs,)),
        (level2.weights, (inputs, classes)),
        (level2.bias, (classes,)),
        (level2.support, (support, inputs)),
        (level2.support_classes, (support,)),
        (level2.duals, (support, classes)),
        (novelty.whitening, (min(watched, inputs), rank)),
        (novelty.centres, (classes, rank)),
        (novelty.tightness, (classes,)),
    )
    scales = np.concatenate((level2.scale, novelty.tightness))
    known = np.isin(level2.support_classes, np.arange(classes)).all()
    if (scales <= 0).any() or (np.abs(level2.support) > FARTHEST).any() or not known:
        raise ValueError("it holds a scale, an example or a class number that is out of range")


def _check_shapes(*expected: tuple[Floats, tuple[int, ...]]) -> None:
    for array, shape in expected:
        if array.shape != shape:
            raise ValueError(f"an array has shape {array.shape} where its settings call for {shape}")
