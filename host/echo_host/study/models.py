"""A wearer's own models: keeping them, sending them to the device, and which one it has."""

import time
from dataclasses import dataclass, replace
from datetime import date

import msgspec

from echo_host.hub import Remote
from echo_host.store import Store
from echo_host.store import capture as tables
from echo_host.study.assignments import require_device
from echo_host.study.health import Health, health_of
from echo_host.study.people import NotFoundError, Wearer, wearer_key
from echo_shared.errors import DeviceError, InputError
from echo_shared.model import Model, model_from_bytes

_REPORT_WAIT_S = 3.0
_POLL_S = 0.05


@dataclass(frozen=True)
class CalibrationScores:
    """Scores on gestures that were left out of training. `confusion` is true (rows) against given `labels`.

    `pressed_accuracy` is the share of the vowels that were given a vowel of the right voice.
    """

    balanced_accuracy: float
    pressed_accuracy: float | None
    per_class: dict[str, float]
    labels: tuple[str, ...]
    confusion: list[list[int]]


@dataclass(frozen=True)
class SpeechScores:
    """What a model knows of running speech. `speech_over_rest` is the ratio of their RMS.

    `held_out` is, for each voice, the share of sentences left out of training that it correctly called
    pressed or not. It is None for an adapted model, and for one that does not tell pressed voice.
    `reference_s` is when the speech was recorded that is its 100% of muscle level.
    """

    tells_pressed: bool
    speech_over_rest: float | None
    held_out: dict[str, float] | None
    reference_s: float | None = None

    @classmethod
    def of(cls, model: Model) -> "SpeechScores | None":
        """None for a model that was taught no speech."""
        if model.speech is None:
            return None
        return replace(
            msgspec.convert(model.card["speech"], cls), reference_s=model.speech.reference.recorded_s
        )


@dataclass(frozen=True)
class Summary:
    """`corrections` of the `trials` were corrected events. An adapted model has no held-out scores.

    `gesture_accuracy` is the mean held-out recall of the ten gestures, in the calibration that it stems from,
    and None if that taught no gestures. `speech` is None if it was taught no running speech.
    `session` is the calibration or morning check that made it. With `reference_only`, it is the model
    `adapted_from` with one morning's reference.
    """

    trials: int
    corrections: int
    simulated: bool
    gesture_accuracy: float | None
    adapted_from: str | None
    held_out: CalibrationScores | None
    speech: SpeechScores | None = None
    session: int | None = None
    reference_only: bool = False

    @property
    def has_reference(self) -> bool:
        """Whether it can give muscle levels, which are shares of normal speech."""
        return self.speech is not None

    @property
    def tells_pressed(self) -> bool:
        return self.speech is not None and self.speech.tells_pressed

    def reference_day(self, wearer: Wearer) -> date | None:
        """When its reference was recorded, on the wearer's clock. That can be long before it was trained."""
        if self.speech is None or self.speech.reference_s is None:
            return None
        return wearer.local(self.speech.reference_s).date()


@dataclass(frozen=True)
class OwnModel:
    key: int
    wearer: str
    id: str
    time_s: float
    deployed_s: float | None
    summary: Summary


def keep_model(store: Store, wearer: str, model: Model, summary: Summary) -> OwnModel:
    """Store a model as the wearer's. The same trials give the same model, which is then kept once."""
    with store.transaction():
        if kept := find_model_by_id(store, wearer, model.model_id):
            return kept
        text = msgspec.json.encode(summary).decode()
        key = tables.add_model(
            store, wearer_key(store, wearer), model.model_id, time.time(), text, model.to_bytes()
        )
        return find_model(store, key)


def deploy_model(store: Store, remote: Remote, key: int) -> OwnModel:
    """Send a model to its wearer's device, and return it once the device has reported it."""
    own = find_model(store, key)
    device = require_device(store, own.wearer)
    status = remote.deploy(device, model_file(store, key))
    if status.model != own.id:
        raise DeviceError(
            f"{device} took model {own.id}, but reports {status.model or 'none'}. Send it again."
        )
    # Pages read the status that the device publishes, which arrives a moment after its answer.
    give_up = time.monotonic() + _REPORT_WAIT_S
    while model_on_device(store, own.wearer) != own and time.monotonic() < give_up:
        time.sleep(_POLL_S)
    return mark_deployed(store, key)


def mark_deployed(store: Store, key: int) -> OwnModel:
    tables.mark_deployed(store, key, time.time())
    return find_model(store, key)


def models_of(store: Store, wearer: str) -> list[OwnModel]:
    """Newest first."""
    return [_own_model(row) for row in tables.models(store, wearer_key(store, wearer))]


def last_deployed(store: Store, wearer: str) -> OwnModel | None:
    """The model that the wearer's device should have. `model_on_device` tells whether it does."""
    deployed = [own for own in models_of(store, wearer) if own.deployed_s]
    return max(deployed, key=lambda own: own.deployed_s or 0.0, default=None)


def model_on_device(store: Store, wearer: str) -> OwnModel | None:
    """The model that the wearer's present device last reported, if it is one of theirs."""
    return reported_model(store, wearer, health_of(store, wearer))


def reported_model(store: Store, wearer: str, health: Health | None) -> OwnModel | None:
    """As `model_on_device`, for a caller that has the device's health."""
    return find_model_by_id(store, wearer, health.model) if health and health.model else None


def require_model(store: Store, wearer: str) -> OwnModel:
    """As `model_on_device`, but with an `InputError` that says what to do if there is none."""
    if own := model_on_device(store, wearer):
        return own
    if not models_of(store, wearer):
        raise InputError(f"{wearer} has no model. Calibrate, train and deploy one first.")
    device = require_device(store, wearer)
    raise InputError(
        f"{device} has reported no model of {wearer}'s. Switch it on, and deploy one to it first."
    )


def base_model(store: Store, own: OwnModel) -> OwnModel:
    """The model without its morning's reference. Each morning starts from this, so that no error builds up."""
    if own.summary.reference_only and own.summary.adapted_from:
        return find_model_by_id(store, own.wearer, own.summary.adapted_from) or own
    return own


def find_model(store: Store, key: int) -> OwnModel:
    if row := tables.find_model(store, key):
        return _own_model(row)
    raise NotFoundError(f"There is no model {key}.")


def find_model_by_id(store: Store, wearer: str, model_id: str) -> OwnModel | None:
    row = tables.find_model_by_id(store, wearer_key(store, wearer), model_id)
    return _own_model(row) if row else None


def model_file(store: Store, key: int) -> bytes:
    if file := tables.model_file(store, key):
        return file
    raise NotFoundError(f"There is no model {key}.")


def load_own_model(store: Store, own: OwnModel) -> Model:
    return model_from_bytes(model_file(store, own.key))


def _own_model(row: tables.ModelRow) -> OwnModel:
    summary = msgspec.json.decode(row.summary, type=Summary)
    return OwnModel(row.key, row.pseudonym, row.id, row.time_s, row.deployed_s, summary)
