"""The montage and settings under which features were computed. They travel with every row of features."""

from collections.abc import Iterable, Mapping

SETUP_TITLES = {
    "channels": "sEMG channels",
    "emg_rate_hz": "sEMG rate (Hz)",
    "emg_unit": "sEMG unit",
    "audio_rate_hz": "audio rate (Hz)",
    "audio_unit": "audio unit",
    "mains_hz": "mains (Hz)",
    "recurrence": "recurrence rule",
    "pause_threshold": "pause threshold",
    "pause_scaling": "pause scaling",
    "pitch_range_hz": "pitch range (Hz)",
}
NUMERIC = ("emg_rate_hz", "audio_rate_hz", "mains_hz", "pause_threshold")
# It suits the speaker, so it must agree between one person's visits but not between people.
PERSONAL = "pitch_range_hz"

_PAUSE_SCALINGS = {
    "unscaled": "without the text",
    "word count": "with the text",
    "stated rate": "with an entered speaking rate",
}

Setup = Mapping[str, str]
Setups = Mapping[str, tuple[str, ...]]


def setup_column(name: str) -> str:
    return f"setup_{name}"


def setup_text(value: object) -> str:
    """Numbers get five digits, so that a rate that is worked out from time stamps still agrees."""
    return f"{value:.5g}" if isinstance(value, int | float) else str(value)


def gather(rows: Iterable[Setup]) -> Setups:
    """The values that each setting takes in these rows."""
    found: dict[str, set[str]] = {}
    for row in rows:
        for name, value in row.items():
            found.setdefault(name, set()).add(value)
    return {name: tuple(sorted(found[name])) for name in SETUP_TITLES if name in found}


def mixtures(setups: Setups) -> list[str]:
    """The settings that are not the same for everyone, in words."""
    return [
        f"{SETUP_TITLES[name]}: {_either(values)}"
        for name, values in setups.items()
        if len({value.casefold() for value in values}) > 1 and name != PERSONAL
    ]


def differences(own: Setups, other: Setups, *, same_person: bool) -> list[str]:
    """Where `own` has a value that `other` lacks, in words. A setting that one side omits is passed over."""
    found = []
    for name, values in own.items():
        if name not in other or (name == PERSONAL and not same_person):
            continue
        if not {value.casefold() for value in values} - {value.casefold() for value in other[name]}:
            continue
        if name == "pause_scaling":
            found.append(f"pauses found {_scaling(values)}, not {_scaling(other[name])}")
        else:
            found.append(f"{SETUP_TITLES[name]} {_either(values)}, not {_either(other[name])}")
    return found


def _scaling(values: tuple[str, ...]) -> str:
    return " or ".join(_PAUSE_SCALINGS.get(value, value) for value in values)


def titled(setups: Setups) -> dict[str, str]:
    return {SETUP_TITLES[name]: _either(values) for name, values in setups.items()}


def _either(values: tuple[str, ...]) -> str:
    return " or ".join(values[:3]) + (" or others" if len(values) > 3 else "")
