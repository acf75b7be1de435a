"""Decided stretches of a run. They follow each other with nothing between them."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from echo_shared.arrays import Floats
from echo_shared.speech.manner import PRESSED_FROM

SpanKind = Literal["rest", "speech", "other", "gesture", "cough", "fragment", "no_signal", "paused"]


@dataclass(frozen=True, eq=False)
class Span:
    """`cough` is a recognised cough or throat clear, and `gesture` any other recognised gesture.
    A `fragment` is good signal that broke off too soon to be judged.

    `pressed_probability` is None unless the span is speech and was decided. `load` is ln(amplitude /
    reference) as (channels, frames), and None without a reference or without good signal.
    """

    start_s: float
    stop_s: float
    kind: SpanKind
    pressed_probability: float | None = None
    load: Floats | None = None

    @property
    def duration_s(self) -> float:
        return self.stop_s - self.start_s

    @property
    def is_active(self) -> bool:
        return self.kind in ("speech", "other", "gesture", "cough")

    @property
    def is_pressed(self) -> bool:
        return self.pressed_probability is not None and self.pressed_probability >= PRESSED_FROM

    def split(self, at_s: float) -> tuple[Self, Self]:
        """The parts before and after a time within the span."""
        before, after = replace(self, stop_s=at_s), replace(self, start_s=at_s)
        if self.load is None:
            return before, after
        frame = round(self.load.shape[1] * before.duration_s / self.duration_s)
        return replace(before, load=self.load[:, :frame]), replace(after, load=self.load[:, frame:])
