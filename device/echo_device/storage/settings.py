"""The settings that the host can change, kept through restarts in `settings.json`."""

import errno
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec.structs import replace

from echo_shared.errors import DeviceError
from echo_shared.files.atomic import write_atomically
from echo_shared.protocol.fields import FeedbackMode, FeedbackTrigger, MusclePercent
from echo_shared.protocol.messages import Moment
from echo_shared.protocol.voice import LevelCalibration

SETTINGS_VERSION = 1

Digest = Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-f]{64}\Z")]


class StoredSettings(msgspec.Struct, frozen=True, kw_only=True):
    """Models are named by their SHA-256. `given` holds what flags and the configuration file last gave.

    `voice_calibration` comes with the clocks at which it arrived.
    """

    version: int = SETTINGS_VERSION
    model: Digest | None = None
    previous_model: Digest | None = None
    mains_hz: Literal[50, 60] | None = None
    feedback: FeedbackMode = "off"
    feedback_every: Annotated[int, msgspec.Meta(ge=1)] = 3
    feedback_on: tuple[FeedbackTrigger, ...] = ("pressed",)
    muscle_level_percent: MusclePercent | None = None
    voice_level_db: float | None = None
    voice_rest_minutes: float | None = None
    voice_calibration: tuple[LevelCalibration, Moment] | None = None
    given: dict[str, str | int] = {}


class SettingsFile:
    """The latest change wins: a flag counts when it differs from the last start's, and so undoes no deploy."""

    def __init__(self, folder: Path, make_room: Callable[[], bool] = lambda: False) -> None:
        self._path, self._make_room = folder / "settings.json", make_room
        self.damage: str | None = None
        self.current = self._read()

    def newly_given(self, **flags: str | int | None) -> dict[str, Any]:
        """The changes that these flags make, for `change`. A flag that was taken away stops counting."""
        known = self.current.given
        given = {key: value for key, value in flags.items() if value is not None}
        changes: dict[str, Any] = {key: value for key, value in given.items() if value != known.get(key)}
        for key in (flags.keys() & known.keys()) - given.keys():
            if getattr(self.current, key) == known[key]:
                changes[key] = getattr(StoredSettings(), key)
        return changes | {"given": {key: known[key] for key in known.keys() - flags.keys()} | given}

    def change(self, **changes: Any) -> None:
        """Save, and only then take effect."""
        changed = replace(self.current, **changes)
        if changed != self.current:
            self.write(self._path, msgspec.json.format(msgspec.json.encode(changed)) + b"\n")
            self.current = changed

    def write(self, path: Path, content: bytes) -> None:
        """Write a file of the state folder whole, at the cost of raw signal if the disk is full."""
        while True:
            try:
                return write_atomically(path, content)
            except OSError as error:
                if not (error.errno == errno.ENOSPC and self._make_room()):
                    raise DeviceError(f"Cannot write {path}: {error.strerror}. Check the card.") from None

    def _read(self) -> StoredSettings:
        try:
            content = msgspec.json.decode(self._path.read_bytes(), type=dict)
            if isinstance(version := content.get("version"), int) and version > SETTINGS_VERSION:
                raise DeviceError(
                    f"{self._path} has format version {version}, and this ECHO reads up to "
                    f"{SETTINGS_VERSION}. Upgrade ECHO; the file is unchanged."
                )
            return msgspec.convert(content, StoredSettings)
        except FileNotFoundError:
            return StoredSettings()
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            with suppress(OSError):
                self._path.replace(self._path.with_suffix(".damaged"))
            self.damage = f"{self._path.name} was damaged ({error}). Deploy and configure this device again."
            return StoredSettings()
