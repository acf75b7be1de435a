"""The classification methods, and the steps that lead from the printed HiGUSSS to the default."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from echo_shared.errors import InputError
from echo_shared.higusss import Recipe
from echo_shared.signalpath import EMG_LOW_HZ, FilterSettings


@dataclass(frozen=True)
class Method:
    """How to fit a `Recipe`. The defaults are the method as Smith et al. print it.

    Unless `paired`, all classes share one tuple.
    `shrinkage`, `relevance` and `kernel_weight` belong to the `lda` level 2, and `svm_c` to the `svm` one.
    `level1_trust` weighs level 1's outputs against the extra features.
    """

    name: str
    recipe: Recipe
    band_hz: tuple[float, float] = (30.0, 1000.0)
    paired: bool = True
    own_trial_left_out: bool = False
    shrunk_covariances: bool = False
    level2: Literal["svm", "lda", "nearest"] = "svm"
    svm_c: float = 10.0
    shrinkage: float = 0.2
    relevance: bool = False
    level1_trust: float = 1.0
    kernel_weight: float = 0.0

    def changed(self, name: str, recipe: dict[str, Any] | None = None, **settings: Any) -> "Method":
        return replace(self, name=name, recipe=replace(self.recipe, **(recipe or {})), **settings)

    def within(self, band: FilterSettings) -> "Method":
        """The method for this pass band: one that starts at 20 Hz or above has no slow part."""
        slow = self.recipe.slow and band.low_hz < EMG_LOW_HZ
        return self.changed(self.name, {"slow": slow}, band_hz=(band.low_hz, band.high_hz))


def _repairs() -> list[Method]:
    steps = [Method("as printed", Recipe())]

    def add(name: str, recipe: dict[str, Any] | None = None, **settings: Any) -> None:
        steps.append(steps[-1].changed(name, recipe, **settings))

    add("+ each trial left out of its own signature", own_trial_left_out=True)
    add(
        "+ log features, shrunk covariances, log distance for erfc",
        {"log_features": True, "level1_output": "log_distance"},
        shrunk_covariances=True,
    )
    add("+ channels side by side, not averaged", {"average_channels": False})
    add("+ signatures of the envelope", {"signature": "envelope"})
    add(
        "+ spectral and shape features at level 2, 20-450 Hz",
        {"extras": "spectral"},
        band_hz=(20.0, 450.0),
    )
    add("+ shrinkage LDA for the SVM", level2="lda")
    add("+ weak features and level 1 shrunk harder", relevance=True, level1_trust=0.2)
    add("+ a kernel term beside the LDA", kernel_weight=100.0)
    add("+ the slow band, 2-20 Hz (the default)", {"slow": True}, band_hz=(2.0, 450.0))
    return steps


STEPS = _repairs()
_PRINTED, DEFAULT = STEPS[0].changed("higusss-paper"), STEPS[-1].changed("higusss")
REST_PROBE = Method("rest", Recipe(signature=None, extras="spectral"), level2="lda")
"""Tries to tell the label from the rest before a trial, which shows whether a split leaks."""
METHODS = {
    method.name: method
    for method in (
        DEFAULT,
        _PRINTED,
        _PRINTED.changed("distance", {"level1_output": "distance"}, paired=False, level2="nearest"),
        _PRINTED.changed("svm", {"level1_output": "features", "average_channels": False}, paired=False),
        Method("lda", Recipe(signature=None, extras="hudgins"), (20.0, 450.0), level2="lda", shrinkage=1e-4),
    )
}


def method_named(method: str | Method) -> Method:
    if isinstance(method, Method):
        return method
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from: {', '.join(METHODS)}.")
    return METHODS[method]
