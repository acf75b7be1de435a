"""One MQTT connection that reconnects by itself and never blocks its owner.

Everything goes at QoS 0 in a clean session: ECHO's own cursors and repeats make delivery exact, and a
message that arrives is known to be fresh, which the host relies on when it anchors a device's clock.
"""

import queue
import socket
import ssl
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from echo_shared.errors import InputError
from echo_shared.link.access import Access

_KEEPALIVE_S = 20
_MAX_RETRY_S = 4
_INBOX_MESSAGES, _INBOX_BYTES = 2000, 32_000_000
_KEPT_OF_OVERSIZED_BYTES = 1000
# OpenSSL's codes for a certificate that bears another host name, or another IP address.
_WRONG_NAME_CODES = (62, 64)
_CLOSE_S = 2.0
_CHECK_ADDRESS = "Check the Wi-Fi and the address, and that `echo-host serve` is running."
_NEW_LOGIN = (
    "Write a new bundle with `echo-host device add`, and install it with `echo-device setup --bundle`."
)


@dataclass(frozen=True)
class Received:
    """Of a message over the limit only the start is kept, and `oversized_bytes` is its whole size."""

    topic: str
    payload: bytes
    retained: bool
    arrived_s: float
    oversized_bytes: int = 0


class Connection:
    """`problem` says why there is no connection, and `remedy` what to do.

    `sessions` counts the times that one was made.

    `unreachable` says that the last attempt found nothing listening, or a server that is not the right one.
    A message of more than `max_bytes` is cut short before it is queued. The queue holds at most 32 MB.
    """

    def __init__(
        self,
        access: Access,
        client_id: str,
        topics: Sequence[str],
        *,
        will: tuple[str, bytes] | None = None,
        max_bytes: int = _INBOX_BYTES,
    ) -> None:
        self.url = access.url
        self.problem: str | None = f"no answer yet from {self.url}"
        self.sessions = 0
        self.remedy = _CHECK_ADDRESS
        self.unreachable = self._login_refused = False
        self._topics, self._max_bytes, self._host = topics, max_bytes, access.endpoint()[0]
        self._queued_bytes, self._queue_lock = 0, threading.Lock()
        self._settled = threading.Event()
        self._inbox: queue.Queue[Received] = queue.Queue(_INBOX_MESSAGES)
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=True)
        if access.username:
            client.username_pw_set(access.username, access.password)
        if access.tls:
            client.tls_set_context(_tls_context(access))
        if will:
            client.will_set(*will, retain=True)
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_subscribe = self._on_subscribe
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.reconnect_delay_set(1, _MAX_RETRY_S)
        client.connect_async(*access.endpoint(), keepalive=_KEEPALIVE_S)
        client.loop_start()

    @property
    def connected(self) -> bool:
        return self.problem is None

    def settle(self, timeout_s: float = 10.0) -> None:
        """Wait for the first attempt to succeed or fail."""
        self._settled.wait(timeout_s)

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Send if connected; otherwise the message is dropped."""
        if self.connected:
            self._client.publish(topic, payload, retain=retain)

    def receive(self, timeout_s: float = 0.0, most: int = 200) -> list[Received]:
        """The messages that have come, after waiting up to `timeout_s` for the first."""
        messages: list[Received] = []
        if not timeout_s and self._inbox.empty():
            return messages
        with suppress(queue.Empty):
            messages.append(self._inbox.get(timeout=timeout_s))
            while len(messages) < most:
                messages.append(self._inbox.get_nowait())
        with self._queue_lock:
            self._queued_bytes -= sum(len(message.payload) for message in messages)
        return messages

    def close(self) -> None:
        self._client.disconnect()
        # paho's loop_stop() waits for good on a socket that has stalled.
        stopper = threading.Thread(target=self._stop, daemon=True)
        stopper.start()
        stopper.join(_CLOSE_S)

    def _stop(self) -> None:
        # paho clears its thread attribute as the thread ends, which can fall inside loop_stop().
        with suppress(AttributeError):
            self._client.loop_stop()
        # These refer back to this object. Without them the client is freed, with its sockets, at once.
        client = self._client
        client.on_connect = client.on_subscribe = client.on_disconnect = None
        client.on_connect_fail = client.on_message = None

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        self.unreachable, self._login_refused = False, reason.is_failure
        if reason.is_failure:
            self._fail(f"{self.url} refused the login ({reason})", _NEW_LOGIN)
            return
        if isinstance(link := client.socket(), socket.socket):
            with suppress(OSError):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe([(topic, 0) for topic in self._topics])

    def _on_subscribe(
        self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _more: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            self._fail(f"{self.url} does not let this login read {', '.join(self._topics)}", _NEW_LOGIN)
            return
        self.sessions += 1
        self.problem = None
        self._settled.set()

    def _on_connect_fail(self, *_: Any) -> None:
        # paho passes no cause, but calls this while it handles the exception.
        error, self._login_refused = sys.exception(), False
        self.unreachable = not isinstance(error, TimeoutError)
        if isinstance(error, ssl.SSLCertVerificationError) and error.verify_code in _WRONG_NAME_CODES:
            self._fail(
                f"the certificate of {self.url} is not for {self._host}; "
                f"start the host with `echo-host serve --mosquitto --mqtt-name {self._host}`",
                "Start the host as that says, or call it by a name that its certificate bears.",
            )
        elif isinstance(error, ssl.SSLCertVerificationError):
            remedy = "Check this Pi's clock, and that the bundle and the address belong to this host."
            self._fail(f"no connection to {self.url} ({error})", remedy)
        else:
            self._fail(f"no connection to {self.url} ({error or 'unreachable'})")

    def _on_disconnect(self, *_: Any) -> None:
        if not self._login_refused:
            self._fail(f"{self.url} closed the connection")

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        payload, oversized_bytes = message.payload, 0
        if len(payload) > self._max_bytes:
            payload, oversized_bytes = payload[:_KEPT_OF_OVERSIZED_BYTES], len(payload)
        # A message dropped here is sent again by its sender.
        with self._queue_lock, suppress(queue.Full, UnicodeDecodeError):
            if self._queued_bytes + len(payload) <= _INBOX_BYTES:
                received = Received(
                    message.topic, bytes(payload), message.retain, time.time(), oversized_bytes
                )
                self._inbox.put_nowait(received)
                self._queued_bytes += len(payload)

    def _fail(self, problem: str, remedy: str = _CHECK_ADDRESS) -> None:
        self.problem, self.remedy = problem, remedy
        self._settled.set()


class _TlsSocket(ssl.SSLSocket):
    """paho leaves its socket open when a handshake fails."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def _tls_context(access: Access) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cadata=access.ca_pem)
    except (ssl.SSLError, ValueError, TypeError) as error:
        raise InputError(
            f"The authority's certificate is not valid PEM ({error}). Use a new bundle."
        ) from None
    context.sslsocket_class = _TlsSocket
    return context
