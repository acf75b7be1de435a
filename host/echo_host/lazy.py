"""Lets a package offer its names without loading NumPy, so that the command line starts quickly."""

from collections.abc import Callable, Sequence
from importlib import import_module


def on_first_use(package: str, **names_in: Sequence[str]) -> Callable[[str], object]:
    """A `__getattr__` for `package`, which imports each name from the module whose keyword lists it.

    A keyword is a module of the package, or the full name of any other.
    """

    def find(name: str) -> object:
        for module, names in names_in.items():
            if name in names:
                return getattr(import_module(module if "." in module else f"{package}.{module}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
