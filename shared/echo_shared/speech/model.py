"""The part of a model that a calibration of running speech teaches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.errors import ModelError
from echo_shared.speech.activity import ActivitySettings
from echo_shared.speech.levels import LevelMeter
from echo_shared.speech.manner import BANDS, MannerModel
from echo_shared.speech.screen import ENVELOPE_PARTS, Screen, burst_features

SPEECH_VERSION = 1


@dataclass(frozen=True)
class SpeechReference:
    """100% of muscle load: each channel's median RMS over 0.2 s in normal speech, in the model's unit.

    `recorded_s` is the Unix time of the recording, if that is known.
    """

    rms: tuple[float, ...]
    source: Literal["calibration", "morning_check"]
    recorded_s: float | None = None


@dataclass(frozen=True)
class SpeechModel:
    """`manner` is None unless pressed speech was taught. `screens` tell the other labels from speech.

    A wearable on release 1 ignores all of this.
    """

    activity: ActivitySettings
    reference: SpeechReference
    manner: MannerModel | None
    screens: dict[str, Screen]
    version: int = SPEECH_VERSION

    def __post_init__(self) -> None:
        if self.version != SPEECH_VERSION:
            raise ModelError(
                f"The model's speech part has format {self.version}, and this ECHO reads {SPEECH_VERSION}. "
                "Upgrade ECHO here, or train the model again with this version."
            )

    def log_odds(self, labels: Sequence[str], filtered: Floats, rate_hz: float) -> dict[str, float]:
        """For each label and against speech, in filtered (channels, samples). Infinite if that cannot be told."""
        log_odds = dict.fromkeys(labels, math.inf)
        levels = LevelMeter(rate_hz, len(filtered)).push(filtered).level
        if levels.size:
            features = burst_features(levels - np.log(self.reference.rms)[:, None])
            for label in log_odds.keys() & self.screens.keys():
                log_odds[label] = self.screens[label].log_odds(features, filtered.shape[1] / rate_hz)
        return log_odds

    def fits(self, channel_count: int) -> bool:
        """Whether every part is made for this many channels, with a reference above 0."""
        features = len(self.manner.whitening) if self.manner else BANDS * channel_count
        sizes = {len(self.activity.weights), len(self.reference.rms), features / BANDS}
        sizes |= {len(screen.weights) - 1 - ENVELOPE_PARTS for screen in self.screens.values()}
        return sizes == {channel_count} and min(self.reference.rms) > 0
