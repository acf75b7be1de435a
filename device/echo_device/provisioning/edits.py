"""Edits to files that belong to the user. Each keeps what it does not concern, and can be repeated."""

import json
import re
import tomllib
from collections.abc import Mapping

from echo_device.sources.alsa import i2s
from echo_device.sources.mcp3208 import kernel
from echo_shared.errors import InputError

_BEGIN, _END = "# ECHO begin: `echo-device setup` rewrites these lines", "# ECHO end"
# The board's RV-3028 switches to its cell when the supply falls, and charges that cell slowly.
_CLOCK_LINES = (
    "dtparam=i2c_arm=on",
    "dtoverlay=i2c-rtc,rv3028,backup-switchover-mode=3,trickle-resistor-ohms=15000",
)
# The SPI clock is divided from the core's. A Pi 4 or 5 has other clocks, which these values would not suit.
_PINNED_CORE = (f"core_freq={kernel.SLOW_CORE_MHZ}", f"core_freq_min={kernel.SLOW_CORE_MHZ}")
_CORE_LINES = ("[pi02]", *_PINNED_CORE, "[pi3]", *_PINNED_CORE)
_KERNEL_PARAMETERS = {
    "spidev.bufsiz": kernel.WANTED_BUFSIZ,
    "spi_bcm2835.polling_limit_us": kernel.WANTED_POLLING_LIMIT_US,
}


def firmware_config(text: str, *, clock: bool, voice: bool = False) -> str:
    """`config.txt` with SPI on and the core clock pinned and, if wanted, the board's clock and voice sensor."""
    newline = "\r\n" if "\r\n" in text else "\n"
    # `[all]` ends any model filter above. The empty overlay ends the scope of any overlay above, which
    # could otherwise take the parameters for its own.
    lines = [_BEGIN, "[all]", *_CORE_LINES, "[all]", "dtoverlay=", "dtparam=spi=on"]
    if clock:
        lines += _CLOCK_LINES
    if voice:
        lines.append(f"dtoverlay={i2s.OVERLAY}")
    lines.append(_END)
    block = newline.join(lines)
    if own := re.search(f"{re.escape(_BEGIN)}(?:(?!{re.escape(_BEGIN)}).)*?{_END}", text, re.DOTALL):
        return text[: own.start()] + block + text[own.end() :]
    return text.rstrip("\r\n") + 2 * newline + block + newline


def kernel_command_line(text: str) -> str:
    """`cmdline.txt` with room for long SPI messages, which are polled. The firmware reads only its first line."""
    line, *rest = text.splitlines(keepends=True) or [""]
    words, ending = line.split(), line[len(line.rstrip("\r\n")) :]
    if not words:
        raise InputError(
            "cmdline.txt starts with an empty line, so this Pi cannot boot. Write its card again."
        )
    # Words after `--` go to init, not to the kernel.
    split = words.index("--") if "--" in words else len(words)
    kernel_words = words[:split]
    for name, least in _KERNEL_PARAMETERS.items():
        kernel_words = _with_parameter(kernel_words, name, least)
    if kernel_words == words[:split]:
        return text
    return " ".join(kernel_words + words[split:]) + ending + "".join(rest)


def _with_parameter(words: list[str], name: str, least: int) -> list[str]:
    """The kernel takes the last value given, and reads a hyphen in a name as an underscore."""
    own = [word for word in words if word.replace("-", "_").startswith(f"{name}=")]
    value = own[-1].partition("=")[2] if own else ""
    if value.isdecimal() and int(value) >= least:
        return words
    return [*(word for word in words if word not in own), f"{name}={least}"]


def with_settings(text: str, settings: Mapping[str, str | int]) -> str:
    """A TOML file with these top-level keys set, and its comments and other keys as they were."""
    table = re.search(r"^[ \t]*\[[\w.\" ]+\]", text, re.MULTILINE)
    head, tables = (text[: table.start()], text[table.start() :]) if table else (text, "")
    for key, value in settings.items():
        line = f"{key} = {json.dumps(value, ensure_ascii=False)}"
        if old := re.search(rf"^[ \t]*{key.replace('_', '[-_]')}[ \t]*=[^\r\n]*", head, re.MULTILINE):
            if list(tomllib.loads(old[0]).values()) != [value]:
                head = head[: old.start()] + line + head[old.end() :]
        else:
            head = f"{head.rstrip()}\n{line}\n".lstrip()
            if tables:
                head += "\n"
    return head + tables
