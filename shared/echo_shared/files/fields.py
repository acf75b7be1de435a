"""Short texts and numbers inside headers."""

import math


def field_text(field: bytes) -> str:
    """A name, unit or label, without its padding. The standards ask for ASCII; recorders write UTF-8 or Latin-1.

    A few bytes are too few for a library to detect an encoding, and the wearable has no such library.
    """
    try:
        return field.decode().strip(" \t\r\n\0")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip(" \t\r\n\0")


def terminated_text(field: bytes) -> str:
    """As `field_text`, up to the first zero byte. Some recorders leave old memory after it."""
    return field_text(field.partition(b"\0")[0])


def header_number(text: str) -> float:
    """A number that some recorders write with a decimal comma; NaN if the text is none."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
