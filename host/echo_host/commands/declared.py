"""Turns a declaration's settings and input files into a command's arguments."""

from argparse import ArgumentParser, BooleanOptionalAction
from collections.abc import Iterable
from typing import Any

from echo_host.declarations import Setting, Upload


def add_settings(parser: ArgumentParser, settings: Iterable[Setting]) -> None:
    """Add `--name` for each, under its group's heading."""
    groups: dict[str, Any] = {"": parser}
    for setting in settings:
        if setting.instead_of:
            continue
        if setting.group not in groups:
            groups[setting.group] = parser.add_argument_group(_lowered(setting.group))
        groups[setting.group].add_argument(f"--{setting.name}", default=setting.default, **_keywords(setting))


def add_uploads(parser: ArgumentParser, uploads: Iterable[Upload]) -> None:
    """Add each as its flag, or by position under its name. Many files may be none, which `run` checks."""
    for upload in uploads:
        keywords: dict[str, Any] = {"type": upload.parse, "metavar": upload.metavar, "help": _help(upload)}
        if upload.many:
            keywords["nargs"] = "*"
        if upload.flag is not None:
            parser.add_argument(upload.flag or upload.name, *upload.aliases, **keywords)


def _keywords(setting: Setting) -> dict[str, Any]:
    text = _help(setting)
    if setting.default_text and setting.default is not False:
        text += f" (default: {setting.default_text})"
    if setting.is_switch:
        return {"action": BooleanOptionalAction if setting.negatable else "store_true", "help": text}
    keywords = {"type": setting.parse, "required": setting.required, "help": text}
    if setting.repeatable:
        keywords["action"] = "extend"
    if setting.choices:
        choices = [setting.parse(choice) for choice in setting.choices]
        return {**keywords, "choices": choices, "metavar": "{" + ",".join(setting.choices) + "}"}
    return {**keywords, "metavar": setting.metavar or setting.unit.upper() or None}


def _help(field: Setting | Upload) -> str:
    text = _lowered(field.title)
    if isinstance(field, Setting) and field.unit:
        text += f" in {field.unit}"
    if field.hint:
        text += f". {field.hint.removesuffix('.')}"
    return text.replace("%", "%%")


def _lowered(text: str) -> str:
    """Without the capital that starts a sentence, but with that of a name such as TextGrid or ALS."""
    return text if any(map(str.isupper, text.split()[0][1:])) else text[0].lower() + text[1:]
