"""Where each channel is drawn: the paper's twelve sites, ECHO's four, or those of a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from echo_host.formats.tables import read_table
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn
from echo_shared.remedies import Remedy
from echo_shared.words import listed

Point = tuple[float, float]


def _both_sides(muscles: Mapping[str, Point]) -> dict[str, Point]:
    return {
        f"{muscle}_{side}": (sign * x, y)
        for muscle, (x, y) in muscles.items()
        for side, sign in (("left", 1), ("right", -1))
    }


# Seen from the front, so the subject's left has positive x. The chin is at (0, 0.52), the collarbones at -0.8.
PRESETS = {
    "okeeffe": _both_sides(
        {
            "masseter": (0.52, 0.98),
            "superior_scm": (0.44, 0.36),
            "superior_infrahyoid": (0.15, 0.14),
            "inferior_infrahyoid": (0.13, -0.28),
            "inferior_scm": (0.33, -0.58),
            "trapezius": (0.86, -0.5),
        }
    ),
    "echo": _both_sides({"suprahyoid": (0.22, 0.36), "infrahyoid": (0.22, -0.25)}),
}


@dataclass(frozen=True, eq=False)
class Sites:
    """`points` is (channels, 2). Without `on_neck` they form a ring, which claims no anatomy."""

    names: tuple[str, ...]
    points: Floats
    on_neck: bool


@dataclass(frozen=True)
class SiteLayout:
    """Each named site's place, from the preset or the file that `source` names."""

    source: str
    points: Mapping[str, Point]


def place(channels: Sequence[str], layout: SiteLayout | Path | str | None = None) -> Sites:
    """Place channels by a preset's name or a table of `name`, `x` and `y`; by default, by their names."""
    keys = [_key(name) for name in channels]
    known: Mapping[str, Point] | None
    if isinstance(layout, Path | str):
        layout = read_sites(layout)
    source = layout.source if layout else ""
    if layout is None:
        known = next((sites for sites in PRESETS.values() if set(keys) <= set(map(_key, sites))), None)
        if known is None:
            angles = np.pi / 2 - 2 * np.pi * (np.arange(len(channels)) + 0.5) / len(channels)
            return Sites(tuple(channels), np.column_stack([np.cos(angles), np.sin(angles)]), on_neck=False)
    else:
        known = layout.points
    points = {_key(name): point for name, point in known.items()}
    if source in PRESETS and len(known) == len(keys) and not set(keys) & set(points):
        warn(f"The channels were taken in the order of the {source} preset: {', '.join(known)}.")
        return Sites(tuple(known), np.array(list(known.values())), on_neck=True)
    if absent := [name for name, key in zip(channels, keys, strict=True) if key not in points]:
        raise InputError(
            f"The layout {source} has no place for {listed(absent)}; its {len(known)} sites are "
            f"{listed(list(known))}.",
            Remedy("channels", purpose="to choose among those"),
            Remedy("layout", "change", purpose="to a table of name, x and y"),
        )
    return Sites(tuple(channels), np.array([points[key] for key in keys]), on_neck=True)


def _key(name: str) -> frozenset[str]:
    """`L Masseter` and `masseter_left` are one site."""
    short = {"l": "left", "r": "right", "sup": "superior", "inf": "inferior", "sternocleidomastoid": "scm"}
    return frozenset(short.get(word, word) for word in re.findall(r"[^\W_]+", name.casefold()))


def read_sites(layout: Path | str, encoding: str | None = None) -> SiteLayout:
    """A preset by its name, or a table of `name`, `x` and `y`."""
    if str(layout) in PRESETS:
        return SiteLayout(str(layout), PRESETS[str(layout)])
    path = Path(layout)
    if not path.exists():
        raise InputError(f"The layout {path} is neither a file nor one of: {', '.join(PRESETS)}.")
    table = read_table(path, required=("name", "x", "y"), encoding=encoding)
    if not len(table):
        raise InputError(f"{path} has no rows; add one for each channel.")
    sites: dict[str, Point] = {}
    xs, ys = table.numbers("x", required=True), table.numbers("y", required=True)
    for name, x, y in zip(table.text("name"), xs, ys, strict=True):
        if _key(name) in map(_key, sites):
            raise InputError(f"{path}: {name!r} needs exactly one row.")
        sites[name] = (float(x), float(y))
    return SiteLayout(str(layout), sites)
