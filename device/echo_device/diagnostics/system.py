"""Checks of the Pi around the board: disk, clock and broker."""

import os
import secrets
import shutil
import tempfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from echo_device.sources.check import Check
from echo_shared.link.access import Access
from echo_shared.link.connection import Connection
from echo_shared.protocol.topics import ACK, topic

# Four channels at 5 kHz for 16 hours, compressed to 43%.
_DAY_OF_RAW_MB = 1000
_CLOCK_REMEDY = (
    "Join a network and run `sudo timedatectl set-ntp true`, or fit the board's clock and run "
    "`sudo echo-device setup`. Until then the host marks the times that it has to estimate."
)


def check_disk(state: Path, reserve_mb: float, raw_mb: float) -> Check:
    """Whether `state`'s disk can be written, with room for `reserve_mb` and a day of raw signal up to `raw_mb`."""
    folder = next(
        folder for folder in (state.absolute(), *state.absolute().parents) if os.access(folder, os.F_OK)
    )
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(4096))
            os.fsync(probe.fileno())
        free_mb = shutil.disk_usage(folder).free / 1e6
    except OSError as error:
        remedy = "Use sudo, free some space or choose another `state`. Replace a card that turned read-only."
        return Check("disk", "fail", f"cannot write in {folder}: {error.strerror}", remedy)
    detail = f"{free_mb:.0f} MB free in {folder}"
    if free_mb < reserve_mb:
        return Check("disk", "fail", detail, f"Free some space: events need a reserve of {reserve_mb:g} MB.")
    if free_mb < reserve_mb + min(raw_mb, _DAY_OF_RAW_MB):
        return Check(
            "disk", "warn", detail, "A day of raw signal may not fit. Free some space or lower `raw_mb`."
        )
    return Check("disk", "pass", detail)


def check_clock(now_s: float, root: Path = Path("/")) -> Check:
    """Whether the Unix time `now_s` comes from the network or a real-time clock, on the system at `root`."""
    shown = f"{datetime.fromtimestamp(now_s, UTC):%Y-%m-%d %H:%M} UTC"
    if (root / "run/systemd/timesync/synchronized").exists():
        return Check("clock", "pass", f"{shown}, set from the network")
    if now_s < Path(__file__).stat().st_mtime - 86400:
        return Check("clock", "fail", f"{shown}, which is before ECHO was installed", _CLOCK_REMEDY)
    try:
        (root / "sys/class/rtc/rtc0/since_epoch").read_text()
    except OSError:
        # The file also fails to read when the clock has lost its time.
        return Check(
            "clock", "warn", f"{shown}, with no network time and no running real-time clock", _CLOCK_REMEDY
        )
    return Check("clock", "pass", f"{shown}, kept by a real-time clock")


def check_broker(access: Access | None, device_id: str | None) -> Check:
    """Whether the broker of `access` accepts this wearable's login. No broker is a warning."""
    if access is None:
        remedy = (
            "Events stay on the wearable until you give --bundle or --broker, here or to `echo-device setup`."
        )
        return Check("broker", "warn", "none is set", remedy)
    name = access.username or device_id or "selftest"
    with closing(Connection(access, f"selftest-{secrets.token_hex(4)}", [topic(name, ACK)])) as connection:
        connection.settle()
        if connection.problem:
            return Check("broker", "fail", connection.problem, connection.remedy)
    return Check("broker", "pass", f"{access.url} accepts this wearable")
