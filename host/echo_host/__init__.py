"""ECHO's host: read recordings, train and evaluate models, and analyse surface EMG of the voice.

The public API is what `__all__` lists here and in `formats`, `learning`, `monitoring`, `voice`, `evaluation`,
`exports`, `als`, `analyses` and its `network`, `coherence` and `grid`. Every other name is internal.
"""

from typing import TYPE_CHECKING

from echo_host.lazy import on_first_use
from echo_shared.errors import EchoError, EchoWarning, InputError
from echo_shared.version import __version__
from echo_shared.views import provide_views

if TYPE_CHECKING:
    from echo_host.evaluation import evaluate
    from echo_host.exports import export
    from echo_host.formats import read, write
    from echo_host.learning import adapt, classify, train
    from echo_host.monitoring import monitor
    from echo_host.parallel import Workers
    from echo_shared.model import Model, load_model
    from echo_shared.recording import Annotation, Channel, Gap, Recording
    from echo_shared.wearer import simulate_session

__all__ = [
    "Annotation",
    "Channel",
    "EchoError",
    "EchoWarning",
    "Gap",
    "InputError",
    "Model",
    "Recording",
    "Workers",
    "__version__",
    "adapt",
    "classify",
    "evaluate",
    "export",
    "load_model",
    "monitor",
    "read",
    "simulate_session",
    "train",
    "write",
]

# Each is imported when first used, so that the command line starts without NumPy.
_NAMES_IN = {
    "evaluation": ("evaluate",),
    "exports": ("export",),
    "formats": ("read", "write"),
    "learning": ("adapt", "classify", "train"),
    "monitoring": ("monitor",),
    "parallel": ("Workers",),
    "echo_shared.model": ("Model", "load_model"),
    "echo_shared.recording": ("Annotation", "Channel", "Gap", "Recording"),
    "echo_shared.wearer": ("simulate_session",),
}

if not TYPE_CHECKING:
    __getattr__ = on_first_use(__name__, **_NAMES_IN)


def __dir__() -> list[str]:
    return list(__all__)


provide_views(recording="echo_host.formats.views", model="echo_host.learning.card")
