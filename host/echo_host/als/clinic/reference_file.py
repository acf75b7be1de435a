"""The reference as a versioned JSON file. It holds numbers and names only, so opening one runs no code."""

import json
from collections.abc import Mapping
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np

from echo_host.als.catalog import ALL_KEYS, CONSTRUCTS, GROUP_TITLES
from echo_host.als.clinic.description import HELD_OUT_SCORES
from echo_host.als.clinic.reference import Norm, Reference
from echo_host.als.factors import Indicator, Selection
from echo_host.als.learners import Scaling, SupportVectorMachine
from echo_host.als.measures import RECORDED_MEASURES
from echo_host.als.setup import SETUP_TITLES
from echo_host.als.validation.intervals import Interval
from echo_host.formats.tables.text import check_small
from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn
from echo_shared.files.atomic import write_atomically
from echo_shared.jsontext import plain, to_json
from echo_shared.remedies import by_place
from echo_shared.version import __version__

FORMAT = "echo-als-reference"
FORMAT_VERSION = 2
REFERENCE_FILE = "reference.json"


def save_reference(reference: Reference, path: Path) -> Path:
    """A different reference at `path` is first copied aside, since earlier pages were scored against it."""
    if path.is_file() and (old_id := _id_of(path) or "unreadable") != reference.reference_id:
        kept = path.with_stem(f"{path.stem}-{old_id}")
        write_atomically(kept, path.read_bytes())
        warn(f"{path} held another reference or file, which is kept as {kept.name}.")
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "echo_version": __version__,
        "reference_id": reference.reference_id,
        # The order of the classifier's columns. That of an object's keys would not survive a JSON tool.
        "factor_order": list(reference.factors),
    }
    write_atomically(path, to_json({**header, **plain(reference)}, indent=1) + "\n")
    return path


def load_reference(path: Path | str) -> Reference:
    """Open a reference of this or any earlier release.

    Args:
        path: The file, or the folder that holds it as reference.json.

    Returns:
        The reference.
    """
    path = Path(path) / REFERENCE_FILE if Path(path).is_dir() else Path(path)
    check_small(path)
    return parse_reference(path.read_bytes(), str(path))


def parse_reference(content: bytes | str, name: str) -> Reference:
    """`name` is what a message calls the file."""
    try:
        data = json.loads(content)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(
            f"{name} is not an ALS reference, or is cut short. Give the {REFERENCE_FILE} of a fitted reference"
            + by_place(", before the visits' tables.", ".")
        )
    if isinstance(version := data.get("format_version"), int) and version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version!r}, and this ECHO reads version {FORMAT_VERSION}. Upgrade ECHO."
        )
    try:
        _require(version in (1, 2), f"its format version is {version!r}")
        return _from_version_1(data) if version == 1 else _from_version_2(data)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name} is damaged ({cause}). Restore it from a copy, or fit it again.") from None


def _id_of(path: Path) -> str | None:
    try:
        return load_reference(path).reference_id
    except InputError:
        return None


def _from_version_1(data: Mapping[str, Any]) -> Reference:
    factors = {
        name: [Indicator(**indicator) for indicator in data["factors"][name]] for name in data["factor_order"]
    }
    norms = {name: _norm(name, data["norms"][name]) for name in factors}
    _require(bool(factors) and set(factors) <= set(CONSTRUCTS), "its factors are unknown")
    for name, indicators in factors.items():
        _require(
            {indicator.key for indicator in indicators} <= set(ALL_KEYS), f"{name} has an unknown feature"
        )
        numbers = _numbers([astuple(indicator)[1:] for indicator in indicators], len(indicators), 4)
        _require(
            bool((numbers[:, 1] > 0).all() and (numbers[:, 3] >= 0).all()), f"{name} has a negative spread"
        )
    count, machine = len(factors), data["classifier"]
    scaling = Scaling(_numbers(data["scaling"]["means"], count), _numbers(data["scaling"]["sds"], count))
    vectors = len(machine["weights"])
    classifier = SupportVectorMachine(
        _numbers(machine["support_vectors"], vectors, count),
        _numbers(machine["weights"], vectors),
        *_numbers([machine["intercept"], machine["gamma"]], 2).tolist(),
    )
    _require(bool((scaling.sds > 0).all()) and classifier.gamma > 0, "the classifier has a negative spread")
    return Reference(
        factors,
        norms,
        scaling,
        classifier,
        {name: float(data["held_out"][name]) for name in HELD_OUT_SCORES},
        {group: int(people) for group, people in _by_group(data["subjects"]).items()},
        int(data["sentences"]),
        Selection(**data["selection"]),
        {name: tuple(map(str, values)) for name, values in data["setup"].items() if name in SETUP_TITLES},
        tuple(map(str, data["notes"])),
        bool(data["simulated"]),
    )


def _from_version_2(data: Mapping[str, Any]) -> Reference:
    reference = _from_version_1(data)
    _require(set(data["held_out_95"]) in (set(HELD_OUT_SCORES), set()), "an interval is missing")
    _require(set(data["control_ranges"]) <= set(RECORDED_MEASURES), "a measure is unknown")
    return replace(
        reference,
        held_out_95=_intervals(data["held_out_95"]),
        on_one_speaker=tuple(name for name in reference.factors if name in data["on_one_speaker"]),
        control_ranges=_intervals(data["control_ranges"]),
    )


def _intervals(named: Mapping[str, Any]) -> dict[str, Interval]:
    return {name: tuple(_numbers(ends, 2).tolist()) for name, ends in named.items()}


def _norm(name: str, fields: Mapping[str, Any]) -> Norm:
    norm = Norm(**{**fields, "group_means": _by_group(fields["group_means"])})
    spreads = [norm.sd, norm.sentence_sd, norm.day_sd, norm.error_df, norm.retested, norm.controls - 2]
    places = [norm.mean, norm.als_mean, *norm.group_means.values()]
    _numbers(places, len(places))
    _require(norm.sd > 0 and bool(_numbers(spreads, 6).min() >= 0), f"{name} has a negative spread")
    return norm


def _by_group(values: Mapping[str, Any]) -> dict[str, Any]:
    _require(set(values) <= set(GROUP_TITLES), "a group is unknown")
    return {group: values[group] for group in GROUP_TITLES if group in values}


def _numbers(values: object, *shape: int) -> Floats:
    array = np.array(values)
    _require(array.dtype.kind in "if" and bool(np.isfinite(array).all()), "a value is not a number")
    _require(array.shape == shape, f"an array has shape {array.shape} in place of {shape}")
    return array.astype(np.float64)


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(fault)
