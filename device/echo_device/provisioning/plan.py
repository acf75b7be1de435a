"""Everything that makes a Raspberry Pi a wearable, as files. Nothing is written here."""

import stat
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from echo_device.config import CONFIG_VERSION, Config, load_config, read_config_text
from echo_device.provisioning import edits
from echo_device.provisioning.changes import Change, FileChange, LinkChange
from echo_device.sources.alsa import i2s
from echo_shared.errors import DeviceError, InputError
from echo_shared.link.access import choose_access
from echo_shared.model import load_model
from echo_shared.protocol.topics import check_device_id

CONFIG = Path("/etc/echo/device.toml")
_BUNDLE = Path("/etc/echo/bundle.json")
_MODEL = Path("/etc/echo/model.echo")
_UNIT = Path("/etc/systemd/system/echo-device.service")
_SYSUSERS = Path("/etc/sysusers.d/echo.conf")
_TMPFILES = Path("/etc/tmpfiles.d/echo.conf")
_WIFI_TIMER = _UNIT.with_name("echo-wifi.timer")
_WIFI_SCRIPT = Path("/usr/local/libexec/echo-reconnect-wifi")
# The files of this folder and of /usr/lib's are read in the order of their names, so this follows
# Raspberry Pi OS's 40-rpi-volatile-storage.conf.
_JOURNAL = Path("/etc/systemd/journald.conf.d/90-echo.conf")
# sudo looks here, whatever the user's PATH.
_COMMAND = Path("/usr/local/bin/echo-device")
_NEW_CONFIG = f"""\
# The wearable's settings. Each flag of `echo-device run` is a key of the same name.
version = {CONFIG_VERSION}
state = "/var/lib/echo"
"""
# What a boot would do by itself, for a system that is running now.
ACTIVATION = (
    ("systemd-sysusers", str(_SYSUSERS)),
    ("systemd-tmpfiles", "--create", str(_TMPFILES)),
    ("systemctl", "daemon-reload"),
    ("systemctl", "start", _WIFI_TIMER.name),
)
RESTART = ("systemctl", "--no-block", "restart", _UNIT.name)


@dataclass(frozen=True)
class SetupRequest:
    """`python` is the interpreter's path as the Pi sees it. None leaves a setting as it is.

    `voice` is `i2s` for the board's own connector, `none`, or the ALSA name of another sensor.
    """

    root: Path
    python: Path
    bundle: Path | None = None
    model: Path | None = None
    broker: str | None = None
    device_id: str | None = None
    mains: int | None = None
    clock: bool = True
    voice: str | None = None


def plan_setup(request: SetupRequest) -> list[Change]:
    """Check all input first, so that a refusal leaves the system untouched."""
    root = request.root
    python = str(request.python).replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%")
    if not request.python.is_absolute() or not python.isprintable():
        raise InputError(f"--python is {python!r}; give a full path, such as /opt/echo/bin/python.")
    unit = _shipped(_UNIT.name).replace(b"@PYTHON@", python.encode())
    rule = Path("/etc/polkit-1/rules.d/50-echo.rules")
    wanted = _UNIT.parent / "multi-user.target.wants" / _UNIT.name
    config = _under(root, CONFIG)
    current = load_config(config) if config.exists() else Config()
    voice = _voice_settings(request.voice)
    on_i2s = voice.get("voice_device", current.voice_device) == i2s.DEVICE
    alsa = FileChange(
        _under(root, Path(i2s.ALSA_CONFIG_PATH)), i2s.ALSA_CONFIG.encode(), "name the voice sensor"
    )
    return [
        *_boot_files(root, request.clock, on_i2s),
        *_wearable_files(request, current, voice),
        *([alsa] if on_i2s else []),
        FileChange(_under(root, _SYSUSERS), _shipped("sysusers.conf"), "add the service's user"),
        FileChange(_under(root, _TMPFILES), _shipped("tmpfiles.conf"), "keep the login private to it"),
        FileChange(_under(root, rule), _shipped("power-off.rules"), "let it power the Pi off"),
        FileChange(_under(root, _UNIT), unit, "install the service, with its watchdog"),
        LinkChange(_under(root, wanted), _UNIT, "start it at every boot"),
        *_wifi_files(root),
        FileChange(_under(root, _JOURNAL), _shipped("journal.conf"), "keep a capped log", at_boot=True),
        *_command_link(request),
    ]


def check_reachable(path: Path) -> None:
    """The service runs as a user of its own, who cannot enter homes or private folders."""
    hidden = any(path.is_relative_to(home) for home in ("/home", "/root", "/tmp"))
    if hidden or not all(folder.stat().st_mode & stat.S_IXOTH for folder in path.parents):
        raise DeviceError(
            f"The service cannot read {path}. Install ECHO in /opt/echo, as docs/pi-setup.md shows, "
            "and run the set-up from there."
        )


def _wifi_files(root: Path) -> list[Change]:
    service = _WIFI_TIMER.with_suffix(".service")
    wanted = _WIFI_TIMER.parent / "timers.target.wants" / _WIFI_TIMER.name
    return [
        FileChange(
            _under(root, _WIFI_SCRIPT), _shipped("reconnect-wifi.sh"), "rejoin Wi-Fi after a failed handshake"
        ),
        FileChange(_under(root, service), _shipped(service.name), "run that as a service"),
        FileChange(_under(root, _WIFI_TIMER), _shipped(_WIFI_TIMER.name), "run it every two minutes"),
        LinkChange(_under(root, wanted), _WIFI_TIMER, "from every boot on"),
    ]


def _command_link(request: SetupRequest) -> list[Change]:
    """A program that pip itself has put there is left alone."""
    link, program = _under(request.root, _COMMAND), request.python.with_name(_COMMAND.name)
    if program == _COMMAND or (link.exists() and not link.is_symlink()):
        return []
    return [LinkChange(link, program, "put echo-device on the PATH")]


def _voice_settings(voice: str | None) -> dict[str, str | int]:
    if voice is None:
        return {}
    if voice == "i2s":
        return {"voice_device": i2s.DEVICE, "voice_rate": i2s.RATE_HZ}
    return {"voice_device": "" if voice == "none" else voice, "voice_rate": Config().voice_rate}


def _boot_files(root: Path, clock: bool, voice: bool) -> list[Change]:
    for folder in (root / "boot" / "firmware", root / "boot"):
        config, command_line = folder / "config.txt", folder / "cmdline.txt"
        if config.is_file() and command_line.is_file():
            # Latin-1 gives every byte back as it came, whatever the file's real encoding.
            firmware = edits.firmware_config(config.read_bytes().decode("latin-1"), clock=clock, voice=voice)
            kernel = edits.kernel_command_line(command_line.read_bytes().decode("latin-1"))
            enabled = "pin the core clock, and turn on SPI" + (" and the board's clock" if clock else "")
            return [
                FileChange(config, firmware.encode("latin-1"), enabled, boot=True),
                FileChange(command_line, kernel.encode("latin-1"), "poll SPI, in long batches", boot=True),
            ]
    raise DeviceError(
        f"{root} is not a Raspberry Pi's system: it has no boot/firmware/config.txt with a cmdline.txt. "
        "Run this on the Pi, or pass --root with its card mounted there, boot partition included."
    )


def _wearable_files(request: SetupRequest, current: Config, voice: dict[str, str | int]) -> list[Change]:
    root, config = request.root, _under(request.root, CONFIG)
    changes: list[Change] = []
    settings: dict[str, str | int | None] = {"broker": request.broker, "mains": request.mains, **voice}
    bundle = request.bundle or (_under(root, _BUNDLE) if current.bundle == _BUNDLE else None)
    access = choose_access(request.broker or current.broker, bundle)
    login = access.username if access else None
    if request.device_id and login and request.device_id != login:
        raise InputError(f"--device-id is {request.device_id}, and the bundle is for {login}. Leave it out.")
    settings["device_id"] = check_device_id(
        request.device_id or login or current.device_id or _host_name(root)
    )
    if request.bundle:
        settings["bundle"] = str(_BUNDLE)
        login_file = request.bundle.read_bytes()
        changes.append(FileChange(_under(root, _BUNDLE), login_file, "install the broker login", secret=True))
    if request.model:
        load_model(request.model)
        settings["model"] = str(_MODEL)
        changes.append(FileChange(_under(root, _MODEL), request.model.read_bytes(), "install the model"))
    given = {key: value for key, value in settings.items() if value is not None}
    text = edits.with_settings(read_config_text(config) if config.exists() else _NEW_CONFIG, given)
    return [*changes, FileChange(config, text.encode(), "write the wearable's settings")]


def _host_name(root: Path) -> str:
    path = _under(root, Path("/etc/hostname"))
    return (path.read_text(errors="replace").strip() if path.is_file() else "") or "echo"


def _under(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")


def _shipped(name: str) -> bytes:
    return (files(__package__) / "files" / name).read_bytes()
