"""Bytes as text, and cells and names without their stray characters."""

import codecs
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import charset_normalizer

from echo_shared.errors import InputError
from echo_shared.remedies import Remedy

SMALL_FILE_BYTES = 100_000_000
_HEAD_BYTES = 4096
# Left to choose among all encodings, the library takes `µV` for Chinese, and a short table for UTF-16.
_NARROW = ["utf_8", "cp1252"]
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_INVISIBLE = re.compile("[\0\x1a\ufeff\u200b\u200e\u200f]")


def find_encoding(path: Path, given: str | None = None) -> str:
    """The name of a text file's encoding: the `given` one, else UTF-8, UTF-16 or Windows-1252."""
    data = path.read_bytes()
    if given:
        try:
            data.decode(given)
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"{path} cannot be read as {given} ({error}).", Remedy("encoding", "check")
            ) from None
        return codecs.lookup(given).name
    is_wide = _is_wide(data[:_HEAD_BYTES])
    if is_wide and len(data) % 2:
        raise InputError(f"{path} is UTF-16 text that is cut short inside a character. Copy it again.")
    matches = charset_normalizer.from_bytes(
        data, cp_isolation=_WIDE if is_wide else _NARROW, threshold=math.inf
    )
    best = next((match for match in matches if match.encoding == "utf_8"), matches.best())
    if best is None:
        raise InputError(
            f"{path} is not in UTF-8, UTF-16 or Windows-1252. Saved as UTF-8, it can be read.",
            Remedy("encoding", purpose="to name another, such as shift_jis or gbk"),
        )
    return codecs.lookup(best.encoding).name


def _is_wide(head: bytes) -> bool:
    """Whether characters take two bytes or more. Digits and separators then bring a zero byte each."""
    return head.startswith(_WIDE_MARKS) or 4 * head.rstrip(b"\0").count(0) > len(head)


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes is text."""
    head = head[:_HEAD_BYTES]
    if head.startswith(_WIDE_MARKS):
        return b"\n\0" in head or b"\0\n" in head or b"\r\0" in head or 4 * head.count(0) > len(head)
    if _is_wide(head):
        head, zeros = sorted((head[::2], head[1::2]), key=lambda half: half.count(0))
        if 2 * zeros.count(0) < len(zeros):
            return False
    controls = len(re.findall(rb"[\0-\x08\x0e-\x19\x1c-\x1f]", head.rstrip(b"\0") or head))
    return controls <= max(1, len(head) // 100)


def check_small(path: Path) -> bytes:
    """Refuse a file that is too large to be a table or labels, and return its first bytes."""
    if (size := path.stat().st_size) > SMALL_FILE_BYTES:
        raise InputError(
            f"{path} is {size / 1e6:.0f} MB, and tables and labels may be {SMALL_FILE_BYTES / 1e6:.0f} MB. "
            "Check that it is the right file."
        )
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def read_text(path: Path, encoding: str | None = None) -> str:
    """The whole of a small text file, in which every kind of line end is a newline."""
    if not is_text(check_small(path)):
        raise InputError(f"{path} is not text. Save it as CSV, TSV or .xlsx.")
    return path.read_text(find_encoding(path, encoding)).removeprefix("\ufeff")


def clean(cell: str) -> str:
    """A cell without stray spaces, invisible marks, or the apostrophe that keeps a formula from running."""
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).replace("\xa0", " ").strip()
    return text[1:].strip() if re.match(r"'\s*[=+\-@]", text) else text


def is_summary(cell: str) -> bool:
    """Whether this cell starts a row of totals, which is no data."""
    return name_key(cell) in ("total", "totals", "grandtotal", "sum", "mean", "average")


def is_rule(cells: Sequence[str]) -> bool:
    """Whether this row holds only dashes. Right below the names it stands for units, or underlines them."""
    return any(cells) and all(re.fullmatch(r":?[-–—=]*:?", cell) for cell in cells)


def name_key(name: str) -> str:
    """What two spellings of one name share: `Trial Type`, `trial_type` and `TrialType` give one key."""
    return re.sub(r"[\s_\-.:#()\[\]]", "", unicodedata.normalize("NFKC", name).casefold())
