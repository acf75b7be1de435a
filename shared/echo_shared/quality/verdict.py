"""A channel's quality, and what to do about it."""

from dataclasses import dataclass

REMEDIES = {
    "flat": "No signal arrives. Check the lead and its plug, and that the board is seated and powered.",
    "detached": "An electrode is loose. Clean and dry the skin, and press it on again or use a fresh one.",
    "clipping": "The signal exceeds the ADC's range. Turn this channel's gain down.",
    "wrong_mains": "The hum is at the other mains frequency, so it is not removed and hides the muscles. "
    "Correct the mains frequency: it is 50 Hz in Europe, and 60 Hz in North America.",
    "mains": "Mains hum is strong. Check the reference electrode, twist the leads and move away from cables.",
    "noisy": "The signal is high at rest. Relax the neck, clean the skin and tape the lead down.",
}
FAULTS = tuple(REMEDIES)
# The notch removes hum and the detector follows the noise floor, so the other two only call for attention.
BLOCKING_FAULTS = ("flat", "detached", "clipping", "wrong_mains")


@dataclass(frozen=True)
class ChannelQuality:
    """Levels are RMS in the signal's unit, without offset and drift. `faults` has the gravest first.

    `rms` and `noise_floor` leave the hum out. `usable_share` is the share of time with no blocking fault.
    """

    faults: tuple[str, ...]
    rms: float
    noise_floor: float
    mains_rms: float
    clipped_share: float
    usable_share: float

    @property
    def state(self) -> str:
        """The gravest fault, or `ok`."""
        return self.faults[0] if self.faults else "ok"

    @property
    def usable(self) -> bool:
        """Whether gestures may be read from this channel."""
        return self.state not in BLOCKING_FAULTS

    @property
    def remedy(self) -> str | None:
        return REMEDIES.get(self.state)
