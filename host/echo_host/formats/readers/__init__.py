"""One module for each format. Every module here that has a `FORMAT` is found by itself."""

import importlib
import pkgutil
from functools import cache

from echo_host.formats.source import Format


@cache
def all_formats() -> tuple[Format, ...]:
    """The formats, in the order in which they are tried."""
    modules = (
        importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    )
    return tuple(
        sorted((module.FORMAT for module in modules), key=lambda file_format: -file_format.precedence)
    )
