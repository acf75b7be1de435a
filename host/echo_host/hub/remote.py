"""Commanding wearables. A request is repeated until it is answered, and the device carries it out once."""

import hashlib
import queue
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

import numpy as np

from echo_shared.arrays import Floats
from echo_shared.closing import Closing
from echo_shared.errors import DeviceError, InputError, LinkError
from echo_shared.link.access import Access, load_bundle
from echo_shared.link.connection import Connection
from echo_shared.protocol import commands, topics
from echo_shared.protocol.codec import MAX_COMMAND_BYTES, MAX_MESSAGE_BYTES, decode, encode
from echo_shared.protocol.messages import Status

LINK_FILE = "link.json"
TIMEOUT_S = 20.0
_FIRST_REPEAT_S = 2.0

Kind = TypeVar("Kind", bound=commands.Answer)


class Remote(Closing):
    """Safe to share between threads. No answer is a `LinkError`; a refusal is a `DeviceError`."""

    def __init__(self, access: Access) -> None:
        self._connection = Connection(
            access,
            f"echo-host:{secrets.token_hex(6)}",
            [topics.topic("+", topics.REPLY)],
            max_bytes=MAX_MESSAGE_BYTES,
        )
        self._connection.settle()
        self._waiting: dict[tuple[str, str], queue.SimpleQueue[commands.Reply]] = {}
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._dispatch, name="replies", daemon=True)
        self._thread.start()

    @classmethod
    def of_host(cls, folder: Path | str) -> Self:
        """Through the broker of the host that is serving this data folder."""
        link = Path(folder) / LINK_FILE
        if not link.is_file():
            raise LinkError(f"No host is serving {folder}. Start `echo-host serve --data {folder}` first.")
        return cls(load_bundle(link))

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self._connection.close()

    def send(self, device: str, command: commands.AnyCommand, timeout_s: float = TIMEOUT_S) -> Status:
        """Carry out a command, and return the device's status after it."""
        return self.ask(device, command, commands.Done, timeout_s).status

    def deploy(self, device: str, model: bytes, timeout_s: float = 3 * TIMEOUT_S) -> Status:
        command = commands.Deploy(sha256=hashlib.sha256(model).hexdigest(), model=model)
        return self.send(device, command, timeout_s)

    def fetch(
        self, device: str, run: str, start_s: float, stop_s: float, timeout_s: float = TIMEOUT_S
    ) -> Iterator[tuple[commands.EncodedChunk, ...]]:
        """The raw chunks of a span of a run, a reply at a time."""
        while True:
            command = commands.Fetch(run=run, start_s=start_s, stop_s=stop_s)
            answer = self.ask(device, command, commands.Chunks, timeout_s)
            yield answer.chunks
            if answer.next_s is None or answer.next_s <= start_s:
                return
            start_s = answer.next_s

    def ask(
        self, device: str, command: commands.AnyCommand, expected: type[Kind], timeout_s: float = TIMEOUT_S
    ) -> Kind:
        """The answer to any command: `ask(device, Watch(), Live)`."""
        reply = self._exchange(topics.check_device_id(device), command, timeout_s)
        if not isinstance(reply.answer, expected):
            raise DeviceError(f"{device} refused: {reply.error or 'it gave an answer of the wrong kind'}")
        return reply.answer

    def _exchange(self, device: str, command: commands.AnyCommand, timeout_s: float) -> commands.Reply:
        request = commands.Request(id=secrets.token_hex(8), command=command)
        payload = encode(request)
        if len(payload) > MAX_COMMAND_BYTES:
            raise InputError(
                f"The command is {len(payload):,} bytes, and the limit is {MAX_COMMAND_BYTES:,}."
            )
        replies = self._waiting[device, request.id] = queue.SimpleQueue()
        give_up, repeat_s = time.monotonic() + timeout_s, _FIRST_REPEAT_S
        try:
            while (left_s := give_up - time.monotonic()) > 0:
                self._connection.publish(topics.topic(device, topics.COMMAND), payload)
                with suppress(queue.Empty):
                    return replies.get(timeout=min(repeat_s, left_s))
                repeat_s *= 1.5
        finally:
            del self._waiting[device, request.id]
        why = self._connection.problem or "check that it is switched on and in range"
        raise LinkError(f"{device} did not answer within {timeout_s:g} s: {why}.")

    def _dispatch(self) -> None:
        while not self._stop.is_set():
            for message in self._connection.receive(0.1):
                # Not a reply, or the reply to another client's request.
                with suppress(InputError, KeyError):
                    reply = decode(message.payload, commands.Reply)
                    self._waiting[topics.split(message.topic)[0], reply.id].put(reply)


def live_samples(live: commands.Live) -> Floats:
    """The signal of a `Live` answer, as (channels, samples)."""
    rows = len(live.channels)
    if not rows or len(live.samples) % (4 * rows):
        raise DeviceError(
            f"The live signal has {len(live.samples)} bytes, which {rows} channels cannot share."
        )
    return np.frombuffer(live.samples, "<f4").reshape(rows, -1).astype(np.float64)
