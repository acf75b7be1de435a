"""Runs a wearable until its source ends or it is told to stop, then delivers what it can."""

import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from msgspec.structs import replace

from echo_device.config import Config
from echo_device.controls.watchdog import Watchdog
from echo_device.delivery import Uplink
from echo_device.runtime.answering import answer, erase
from echo_device.runtime.delivery_report import DeliveryReport
from echo_device.runtime.wearable import Wearable
from echo_shared.errors import warn
from echo_shared.link.access import Access
from echo_shared.protocol.messages import Status

_CHECK_STATUS_S = 0.5
_REPEAT_STATUS_S = 5.0
# When told to stop, the outbox gets this long; the rest goes with the next start.
_SHUTDOWN_FLUSH_S = 2.0
_POWER_OFF_WITHIN_S = 30.0


@dataclass(frozen=True)
class RunResult:
    """`events` counts this run's gestures, and `signal_s` the signal that it analysed.

    `speaking_s` is None if none of that was valid.
    """

    events: int
    signal_s: float
    speaking_s: float | None
    delivery: DeliveryReport


class _StatusSender:
    """Sends the status when it says something new, and every few seconds anyway."""

    def __init__(self, wearable: Wearable, uplink: Uplink) -> None:
        self._wearable, self._uplink = wearable, uplink
        self._checked_s = self._sent_s = -_REPEAT_STATUS_S
        self._essentials: Status | None = None

    def check(self) -> None:
        now_s = time.monotonic()
        if now_s - self._checked_s < _CHECK_STATUS_S:
            return
        self._checked_s, status = now_s, self._wearable.status()
        essentials = replace(
            status, signal_s=0, pending=0, battery_v=0, battery_percent=0, achieved_rate_hz=0, holes=0
        )
        if essentials != self._essentials or now_s - self._sent_s >= _REPEAT_STATUS_S:
            self._essentials, self._sent_s = essentials, now_s
            self._uplink.publish_status(status)


def serve(
    wearable: Wearable,
    access: Access | None,
    wait_s: float,
    watchdog: Watchdog,
    told_to_stop: Callable[[], bool],
) -> RunResult:
    """Step the wearable to its end, and deliver its records meanwhile.

    Args:
        wearable: One whose run has begun.
        access: The broker. Without one, records stay in the outbox.
        wait_s: At the end, how long to wait for a host that makes no progress.
        watchdog: It is told that the loop is alive.
        told_to_stop: Asked before each step.

    Returns:
        What was recorded, and what became of it.
    """
    outbox = wearable.state.outbox
    with ExitStack() as stack:
        uplink = sender = None
        if access:
            uplink = stack.enter_context(
                Uplink(outbox, access, partial(answer, wearable), erase_files=partial(erase, wearable))
            )
            sender = _StatusSender(wearable, uplink)
            stack.callback(_publish_final_status, wearable, uplink)
        watchdog.ready()
        try:
            while not (wearable.source.ended or wearable.shutting_down or told_to_stop()):
                wearable.step()
                watchdog.ping()
                if uplink and sender:
                    uplink.poll()
                    sender.check()
        finally:
            watchdog.stopping()
            wearable.finish()
        if uplink:
            flush_until_s = time.monotonic() + _SHUTDOWN_FLUSH_S

            def keep_going() -> bool:
                return time.monotonic() < flush_until_s or not (wearable.shutting_down or told_to_stop())

            uplink.drain(wait_s, keep_going)
            if uplink.warning:
                warn(uplink.warning)
        return RunResult(
            wearable.events,
            round(wearable.signal_s, 6),
            wearable.speaking_s,
            DeliveryReport.of(outbox, uplink),
        )


def power_off(config: Config) -> None:
    """Switch the Pi off. A simulation or a laptop never does, whatever the buttons and the battery say."""
    if not config.on_board or not config.power_off:
        return
    try:
        subprocess.run(config.power_off, check=True, timeout=_POWER_OFF_WITHIN_S, stdout=subprocess.DEVNULL)
    except (OSError, subprocess.SubprocessError) as error:
        # No error, since systemd would then start the recording that the wearer has just ended.
        warn(
            f"Every record is saved, but the Pi did not power off ({error}). Run `echo-device setup`, or set "
            "power_off in the configuration file."
        )


def _publish_final_status(wearable: Wearable, uplink: Uplink) -> None:
    uplink.publish_status(wearable.status())
