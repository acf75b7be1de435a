"""Messages to JSON and back, with the limits on size, depth and version."""

import re
from contextlib import suppress
from typing import Any, Literal, TypeVar, get_args

import msgspec

from echo_shared.errors import InputError
from echo_shared.protocol.fields import Seconds, Word
from echo_shared.protocol.messages import VERSION, Message
from echo_shared.protocol.records import AnyRecord, Record

MAX_MESSAGE_BYTES = 1_000_000
MAX_COMMAND_BYTES = 16_000_000
MAX_DEPTH = 16
KNOWN_KINDS: dict[str, type[Record]] = {kind.kind(): kind for kind in get_args(AnyRecord)}

Kind = TypeVar("Kind", bound=Message)
Reason = Literal["oversized", "nested", "malformed", "version"]

_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class MessageError(InputError):
    """A payload that is refused, with the `reason` under which it is counted."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


class _VersionOnly(msgspec.Struct):
    v: int


class _OtherRecord(msgspec.Struct):
    kind: Word
    onset_s: Seconds
    duration_s: Seconds = 0.0


def _from_numpy(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise NotImplementedError(f"{type(value).__name__} cannot go into a message")
    return value.tolist()


_ENCODER = msgspec.json.Encoder(enc_hook=_from_numpy)
_RECORDS: msgspec.json.Decoder[AnyRecord] = msgspec.json.Decoder(AnyRecord)


def encode(value: msgspec.Struct) -> bytes:
    return _ENCODER.encode(value)


def decode(payload: bytes, kind: type[Kind], *, limit_bytes: int = MAX_MESSAGE_BYTES) -> Kind:
    """A checked message, or a `MessageError`. No payload raises anything else."""
    if len(payload) > limit_bytes:
        raise MessageError("oversized", f"{len(payload)} bytes, and the limit is {limit_bytes}")
    if _too_deep(payload):
        raise MessageError("nested", f"nested more than {MAX_DEPTH} deep")
    try:
        version = msgspec.json.decode(payload, type=_VersionOnly).v
        if version == VERSION:
            return msgspec.json.decode(payload, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise MessageError("malformed", str(error)) from None
    raise MessageError("version", f"version {version}, and this ECHO reads version {VERSION}; upgrade it")


def decode_record(payload: bytes | str | msgspec.Raw) -> AnyRecord:
    """A checked record of a known kind, or a `MessageError`."""
    try:
        return _RECORDS.decode(payload)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise MessageError("malformed", str(error)) from None


def decode_any_record(payload: bytes) -> tuple[str, Record]:
    """Check a record whose kind may be one that a later release added.

    Args:
        payload: The record as JSON.

    Returns:
        Its kind, and the record. One of an unknown kind has only its span.

    Raises:
        MessageError: It has no kind or no span, or it breaks the rules of a known kind.
    """
    try:
        record = decode_record(payload)
    except MessageError:
        with suppress(msgspec.DecodeError, UnicodeDecodeError):
            other = msgspec.json.decode(payload, type=_OtherRecord)
            if other.kind not in KNOWN_KINDS:
                return other.kind, Record(onset_s=other.onset_s, duration_s=other.duration_s)
        raise
    return record.kind(), record


def _too_deep(payload: bytes) -> bool:
    outside_strings = b"".join(_ESCAPE.sub(b"", payload).split(b'"')[::2])
    brackets = outside_strings.translate(_BRACKETS, _NOT_BRACKETS)
    for _ in range(MAX_DEPTH):
        # Each pass takes off the innermost level.
        brackets, before = brackets.replace(b"[]", b""), brackets
        if brackets == before:
            return brackets.count(b"[") > MAX_DEPTH
    return b"[" in brackets
