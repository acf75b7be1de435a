"""Where a `Recording` gets its plot, its tables and its conversions from, and a `Model` its HTML view.

They need libraries that the wearable does not have. So the host names the modules that hold them, and this
package imports neither.
"""

from importlib import import_module
from types import ModuleType

from echo_shared.errors import EchoError

_module_names: dict[str, str] = {}


def provide_views(**module_names: str) -> None:
    """Name each kind's module, which is imported when it is first needed. `echo_host` calls this."""
    _module_names.update(module_names)


def host_views(kind: str = "recording") -> ModuleType:
    if kind not in _module_names:
        raise EchoError("Plots, data frames and MNE's objects are the host's. Import echo_host first.")
    return import_module(_module_names[kind])
