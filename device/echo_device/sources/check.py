"""The outcome of one check of the self-test. Each back end has its own checks."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    """A wearable works in spite of a `warn`, and does not do its job with a `fail`."""

    name: str
    status: Literal["pass", "warn", "fail", "skip"]
    detail: str
    remedy: str | None = None
