"""The model in use and the one before it. A swap is one atomic write of the settings, which name both."""

import hashlib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from echo_device.storage.settings import SettingsFile
from echo_shared.errors import DeviceError, ModelError
from echo_shared.model import Model, load_model, model_from_bytes
from echo_shared.protocol.messages import Run


def digest(model: Model) -> str:
    return hashlib.sha256(model.to_bytes()).hexdigest()


def received(sha256: str, data: bytes) -> Model:
    """A model sent by the host, with its hash and format checked."""
    if (found := hashlib.sha256(data).hexdigest()) != sha256.lower():
        raise ModelError(f"The model arrived with SHA-256 {found}, not {sha256}. Deploy it again.")
    return model_from_bytes(data)


def check_fit(model: Model, run: Run) -> None:
    """Channels are taken in order, so their names matter only where they contradict the run's."""
    if abs(model.rate_hz - run.rate_hz) > 1e-9 * run.rate_hz:
        raise ModelError(
            f"The model is for {model.rate_hz:g} Hz, and the wearable samples at {run.rate_hz:g} Hz. "
            "Train it on this wearable's signal, or restart the wearable with this model."
        )
    if len(model.channels) != len(run.channels) or any(
        name != sampled and name in run.channels
        for name, sampled in zip(model.channels, run.channels, strict=True)
    ):
        raise ModelError(
            f"The model has {len(model.channels)} channels ({', '.join(model.channels)}), and the wearable "
            f"samples {len(run.channels)} ({', '.join(run.channels)}). Train it on those, in that order."
        )


class ModelShelf:
    def __init__(self, folder: Path, settings: SettingsFile) -> None:
        self._folder, self._settings = folder, settings
        self.damage: str | None = None
        self.previous = self._load(settings.current.previous_model)
        self.current = self._load(settings.current.model)
        if settings.current.model and self.current is None:
            self.damage = "The stored model was damaged or missing. Deploy it again."
            self.current, self.previous = self.previous, None

    def is_news(self, given: Model) -> bool:
        """Whether `--model` is to be used. It is not if it has been already, and a deploy replaced it."""
        return self.current is None or self._settings.current.given.get("model") != digest(given)

    def install(self, model: Model, *, given: bool = False) -> None:
        """Make it the current model. If the card fails, nothing has changed."""
        same = self.current is not None and self.current.model_id == model.model_id
        previous = self.previous if same else self.current
        if not same:
            self._settings.write(self._path(digest(model)), model.to_bytes())
        self._settings.change(
            model=digest(model),
            previous_model=previous and digest(previous),
            given=self._settings.current.given | ({"model": digest(model)} if given else {}),
        )
        self.current, self.previous = model, previous
        self.damage = self._settings.damage = None
        with suppress(OSError):
            self._delete_others()

    def erase(self, model_ids: Collection[str]) -> bool:
        """Delete the models with these ids, and say whether there was one. No other takes its place."""
        found = False
        if self.current and self.current.model_id in model_ids:
            self.current, found = None, True
        if self.previous and self.previous.model_id in model_ids:
            self.previous, found = None, True
        if not found:
            return False
        self._delete_others()
        # If this fails, the next start finds the model missing, and says so.
        with suppress(DeviceError):
            self._settings.change(
                model=self.current and digest(self.current),
                previous_model=self.previous and digest(self.previous),
            )
        return True

    def _delete_others(self) -> None:
        kept = {self._path(digest(model)) for model in (self.current, self.previous) if model}
        for path in set(self._folder.glob("*.echo")) - kept:
            path.unlink()

    def _load(self, sha256: str | None) -> Model | None:
        if sha256:
            with suppress(ModelError, OSError):
                return load_model(self._path(sha256))
        return None

    def _path(self, sha256: str) -> Path:
        return self._folder / f"{sha256}.echo"
