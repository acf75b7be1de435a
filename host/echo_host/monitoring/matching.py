"""Holding found events against what really happened."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Protocol, TypeVar

from echo_shared.gestures import UNKNOWN

TOLERANCE_S = 0.3


class Labelled(Protocol):
    @property
    def onset_s(self) -> float: ...

    @property
    def label(self) -> str: ...


Truth = TypeVar("Truth", bound=Labelled)
Found = TypeVar("Found", bound=Labelled)


def pair_up(
    truth: Sequence[Truth], found: Sequence[Found], tolerance_s: float = TOLERANCE_S
) -> list[tuple[Truth, Found | None]]:
    """Each true event with the nearest found one that starts within the tolerance. None is used twice."""
    free = sorted(found, key=lambda event: event.onset_s)
    pairs: list[tuple[Truth, Found | None]] = []
    for true in truth:
        after = bisect_left(free, true.onset_s, key=lambda event: event.onset_s)
        near = [(abs(free[n].onset_s - true.onset_s), n) for n in (after - 1, after) if 0 <= n < len(free)]
        distance_s, index = min(near, default=(float("inf"), 0))
        pairs.append((true, free.pop(index) if distance_s <= tolerance_s else None))
    return pairs


def f1_score(truth: Sequence[Labelled], found: Sequence[Labelled]) -> float:
    """A hit has the right label and onset. `unknown` events are not scored, so one on a gesture is a miss."""
    labelled = [event for event in found if event.label != UNKNOWN]
    hits = sum(event is not None and event.label == true.label for true, event in pair_up(truth, labelled))
    return 2 * hits / max(1, len(truth) + len(labelled))
