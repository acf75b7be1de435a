"""Counts, lists and the order of names, as a reader expects them."""

import re
from collections.abc import Sequence
from pathlib import Path


def counted(count: int, thing: str, things: str = "") -> str:
    """`1 day` or `3 days`. Give `things` where an s does not make the plural."""
    return f"{count:,} {thing if count == 1 else things or thing + 's'}"


def natural_key(name: str | Path) -> list[tuple[str, int]]:
    """Sorts `ch2` before `ch10`."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", str(name))]


def listed(names: Sequence[str], most: int = 6) -> str:
    """`a, b, c and 4 more`, with no more than `most` names."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
