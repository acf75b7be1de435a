"""Counts and lists as they stand in a sentence."""

from collections.abc import Sequence


def counted(count: int, thing: str, things: str = "") -> str:
    """`1 day` or `3 days`. Give `things` where an s does not make the plural."""
    return f"{count:,} {thing if count == 1 else things or thing + 's'}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """`a, b, c and 4 more`, with no more than `most` names."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
