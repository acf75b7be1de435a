"""The one interface between a source of sEMG and the rest of the wearable."""

from dataclasses import dataclass
from typing import Protocol

from echo_shared.arrays import Floats
from echo_shared.protocol.fields import SourceKind


@dataclass(frozen=True, eq=False)
class Block:
    """About 0.2 s of evenly sampled signal. Times count from the start of the source.

    `samples` is (channels, samples) in the source's unit. `clipped` is, for each channel, the share of
    conversions at either end of the ADC's range. `battery_v` is None when no cell is measured.
    """

    start_s: float
    duration_s: float
    samples: Floats
    clipped: Floats
    battery_v: float | None


@dataclass(frozen=True)
class Missing:
    """A span with no signal. A long one comes in pieces, and all but the first are `continued`.

    `reason` is `stall`, `overrun`, `data line stuck`, `sampler died`, `sampler hung`, `restart`,
    `gap in recording` or, from a stream, `dropout`, `stream lost`, `invalid samples` or `computer asleep`.
    """

    start_s: float
    duration_s: float
    reason: str
    continued: bool = False


@dataclass(frozen=True)
class Statistics:
    """Totals since the source was opened.

    A hole is the pause between two batches, short enough to interpolate across; a longer one is a gap.
    An overrun is a block that the sampler dropped because nobody read it. `problem` says why no signal
    is coming now, with the remedy, and `last_problem` stays when that is over. `overhead_s` is the kernel's
    work around each batch, which is not counted as sampling time.
    """

    achieved_rate_hz: float | None = None
    overhead_s: float | None = None
    holes: int = 0
    hole_s: float = 0.0
    longest_hole_s: float = 0.0
    gaps: int = 0
    gap_s: float = 0.0
    overruns: int = 0
    restarts: int = 0
    sampler_pid: int | None = None
    problem: str | None = None
    last_problem: str | None = None


class EmgSource(Protocol):
    """Blocks and missing spans that follow each other from time 0, with nothing between them."""

    @property
    def kind(self) -> SourceKind: ...

    @property
    def channels(self) -> tuple[str, ...]: ...

    @property
    def rate_hz(self) -> float: ...

    @property
    def unit(self) -> str | None:
        """`uV`, or the own unit of a file or a stream."""

    @property
    def resolution(self) -> float:
        """The step, in `unit`, to which stored samples may be rounded. With 0 they keep 24 bits."""

    @property
    def flat_rms(self) -> float:
        """What a dead input shows on this source, in `unit`. A channel at or under it is flat."""

    @property
    def started_s(self) -> float:
        """What `time.monotonic()` read at time 0. On a simulated clock the source runs ahead of it."""

    @property
    def ended(self) -> bool:
        """Whether a replay or a timed simulation has been read to its end."""

    @property
    def statistics(self) -> Statistics: ...

    def read(self, timeout_s: float = 0.5) -> Block | Missing | None:
        """The next piece, or None when there is none within the timeout or the source has ended."""

    def restart(self) -> None:
        """Start sampling afresh. The time that it takes comes back as `Missing`."""

    def prompt(self, label: str) -> None:
        """Have a simulated wearer perform `label`. Other sources ignore it."""

    def close(self) -> None: ...
