"""The one type that carries signals between readers, models and analyses."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, Protocol, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from echo_shared.arrays import Floats
from echo_shared.errors import InputError, warn
from echo_shared.remedies import Remedy
from echo_shared.views import host_views

Role = Literal["signal", "clock", "counter", "trigger", "auxiliary"]
ROLES: tuple[Role, ...] = get_args(Role)
_NAMES_SHOWN = 4


class Samples(Protocol):
    """A one-dimensional array, or a view of a file that reads only the slice asked for."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Floats: ...


@dataclass(frozen=True, eq=False, repr=False)
class Channel:
    """One evenly sampled signal.

    Attributes:
        name: As the file gives it.
        rate_hz: Samples a second.
        unit: Such as `uV`; None if it is unknown.
        samples: Slice it to get an array, as in `samples[:]`. A missing sample is NaN.
        role: `signal`, `clock`, `counter`, `trigger` or `auxiliary`. Only a signal is analysed as sEMG
            without being asked for.
    """

    name: str
    rate_hz: float
    unit: str | None
    samples: Samples
    role: Role = "signal"

    @property
    def duration_s(self) -> float:
        """The channel's length, with its gaps."""
        return len(self.samples) / self.rate_hz

    def __repr__(self) -> str:
        size = f"{len(self.samples):,} samples at {self.rate_hz:g} Hz"
        return f"<Channel {self.name!r}: {self.role}, {size}, in {self.unit or 'an unknown unit'}>"


@dataclass(frozen=True)
class Annotation:
    """A labelled span.

    Attributes:
        onset_s: Its start, from the recording's first sample.
        duration_s: Its length; 0 for a marker.
        label: What happened.
        columns: The other columns of its row in an events table.
    """

    onset_s: float
    duration_s: float
    label: str
    columns: Mapping[str, str] = field(default_factory=dict)


def in_time_order(events: Iterable[Annotation]) -> tuple[Annotation, ...]:
    """The events by their onsets. Those that start together keep their order."""
    return tuple(sorted(events, key=lambda event: event.onset_s))


@dataclass(frozen=True)
class Gap:
    """A span with no signal.

    Attributes:
        onset_s: Its start, from the recording's first sample.
        duration_s: Its length.
        channel: The name of the channel that lacks it; None for all.
    """

    onset_s: float
    duration_s: float
    channel: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Channels that start together, with their labels and gaps. `numpy.asarray` gives its samples.

    Attributes:
        channels: In the file's order.
        events: Labels, markers and triggers.
        gaps: Where samples are missing.
        source: What messages call it, such as its file's name.
        subject: From a BIDS name, if it has one.
        session: From a BIDS name, if it has one.
        start: When its first sample was taken, if the file says.
    """

    channels: tuple[Channel, ...]
    events: tuple[Annotation, ...] = ()
    gaps: tuple[Gap, ...] = ()
    source: str = "the recording"
    subject: str | None = None
    session: str | None = None
    start: datetime | None = None
    # Whether `select` chose the channels, and those that `signals` left out, by their position in the file.
    _chosen: bool = field(default=False, kw_only=True)
    _left_out: tuple[tuple[int, Channel], ...] = field(default=(), kw_only=True)

    @classmethod
    def from_array(
        cls,
        samples: ArrayLike,
        rate_hz: float,
        *,
        names: Sequence[str] | None = None,
        unit: str | None = None,
        events: Sequence[Annotation] = (),
        source: str = "the recording",
    ) -> Self:
        """Wrap an array.

        Args:
            samples: Of shape (channels, samples), with NaN for a missing one.
            rate_hz: Samples a second.
            names: One for each channel; by default `ch1`, `ch2` and so on.
            unit: Of all channels, such as `uV`.
            events: Its labels.
            source: What messages call it.

        Returns:
            A recording in which every channel is a signal.
        """
        rows = np.atleast_2d(np.asarray(samples, dtype=np.float64))
        if not 0 < rate_hz < np.inf:
            raise InputError(f"The rate is {rate_hz} Hz; it must be a positive number.")
        names = names or [f"ch{number + 1}" for number in range(len(rows))]
        if rows.ndim != 2 or len(names) != len(rows):
            raise InputError(f"Got shape {rows.shape} for {len(names)} channels; pass (channels, samples).")
        channels = tuple(Channel(name, rate_hz, unit, row) for name, row in zip(names, rows, strict=True))
        return cls(channels, tuple(events), source=source)

    @classmethod
    def from_mne(cls, raw: Any) -> "Recording":
        """Copy MNE-Python's data.

        Args:
            raw: An `mne.io.Raw`.

        Returns:
            A recording with voltages in volts. Channel types become roles, and annotations and the codes of
            stimulus channels become events. Spans annotated `BAD_gap` or `BAD_ACQ_SKIP` become gaps.
        """
        recording: Recording = host_views().from_mne(raw)
        return recording

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names."""
        return tuple(channel.name for channel in self.channels)

    @property
    def numbers(self) -> tuple[int, ...]:
        """The channels' numbers for `select`. They skip those that `signals` left out."""
        skipped = {position + 1 for position, _ in self._left_out}
        return tuple(n for n in range(1, len(self.channels) + len(skipped) + 1) if n not in skipped)

    @property
    def duration_s(self) -> float:
        """The length of the longest channel."""
        return max((channel.duration_s for channel in self.channels), default=0.0)

    @property
    def rate_hz(self) -> float:
        """The rate that all channels share; mixed rates are an error."""
        if not self.channels:
            raise InputError(f"{self.source} has no channels with samples.")
        first = self.channels[0].rate_hz
        if any(abs(channel.rate_hz - first) > 1e-9 * first for channel in self.channels):
            listed = ", ".join(f"{channel.name} at {channel.rate_hz:g} Hz" for channel in self.channels)
            raise InputError(
                f"{self.source} has mixed rates ({listed}), and this needs one rate.",
                Remedy("channels", purpose="to choose channels that share a rate"),
            )
        return first

    @property
    def sample_count(self) -> int:
        """The samples that every channel has."""
        return min((len(channel.samples) for channel in self.channels), default=0)

    def data(self, start_s: float = 0.0, stop_s: float | None = None) -> Floats:
        """Get the samples of a span. The channels must share a rate.

        Args:
            start_s: The span's start.
            stop_s: Its end; by default the recording's.

        Returns:
            An array of shape (channels, samples), cut to the recording, with NaN in gaps.
        """
        rate_hz = self.rate_hz
        stop = self.sample_count if stop_s is None else round(stop_s * rate_hz)
        return self._slice(round(start_s * rate_hz), stop)

    def blocks(self, block_s: float = 30.0) -> Iterator[Floats]:
        """Go through the whole signal in bounded memory. The channels must share a rate.

        Args:
            block_s: The length of each block but the last.

        Yields:
            Consecutive arrays of shape (channels, samples).
        """
        step = max(1, round(block_s * self.rate_hz))
        for start in range(0, self.sample_count, step):
            yield self._slice(start, start + step)

    def select(self, wanted: Sequence[str]) -> Self:
        """Keep some channels. They are then analysed whatever their role.

        Args:
            wanted: Names, or numbers from 1 as `echo-host info` lists them, in the order to keep.

        Returns:
            A recording of those channels, with the same events.
        """
        in_file = list(self.channels)
        for position, channel in self._left_out:
            in_file.insert(position, channel)
        channels = tuple(self._find(str(name), in_file) for name in wanted)
        kept = {None, *(channel.name for channel in channels)}
        gaps = tuple(gap for gap in self.gaps if gap.channel in kept)
        return replace(self, channels=channels, gaps=gaps, _chosen=True, _left_out=())

    def signals(self) -> Self:
        """Leave out clocks, counters, triggers and auxiliary channels, unless `select` chose them.

        Returns:
            The recording as analyses see it. Its `select` still counts channels as the file does.
        """
        others = tuple((n, channel) for n, channel in enumerate(self.channels) if channel.role != "signal")
        if self._chosen or not others:
            return self
        listed = ", ".join(f"{channel.name} ({channel.role})" for _, channel in others)[:300]
        if len(others) == len(self.channels):
            raise InputError(
                f"{self.source} has no channel that looks like sEMG: {listed}.",
                Remedy("channels", purpose="to name those to analyse"),
            )
        warn(f"{self.source}: these channels are not taken for sEMG unless they are asked for: {listed}.")
        channels = tuple(channel for channel in self.channels if channel.role == "signal")
        kept = {None, *(channel.name for channel in channels)}
        gaps = tuple(gap for gap in self.gaps if gap.channel in kept)
        return replace(self, channels=channels, gaps=gaps, _left_out=others)

    def to_dataframe(self, table: Literal["samples", "channels", "events", "gaps"] = "samples") -> Any:
        """Get the samples, or another table, for pandas.

        Args:
            table: `samples` has a column for each channel, and needs them to share a rate. The others have
                a row for each channel, event or gap.

        Returns:
            A `pandas.DataFrame`. That of the samples has `time_s` as its index.
        """
        return host_views().to_dataframe(self, table)

    def to_mne(self) -> Any:
        """Copy the recording for MNE-Python, which must be installed. The channels must share a rate.

        Returns:
            An `mne.io.RawArray`. Signals in a known voltage are `emg` channels, in volts; triggers are `stim`,
            and the rest `misc`. Events are annotations. A gap holds zeros and is annotated `BAD_gap`.
        """
        return host_views().to_mne(self)

    def plot(self, start_s: float = 0.0, stop_s: float | None = None) -> Any:
        """Draw each channel over time, with events and gaps, beside its spectrum.

        Args:
            start_s: The start of the span to draw.
            stop_s: Its end; by default the recording's.

        Returns:
            A Matplotlib figure, which a notebook shows. Elsewhere, use its `savefig`.
        """
        return host_views().plot_recording(self, start_s, stop_s)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        if copy is False:
            raise ValueError("A recording's channels are stored apart, so an array of them is always a copy.")
        return np.asarray(self.data(), dtype=dtype)

    def __repr__(self) -> str:
        names = ", ".join(name[:20] for name in self.names[:_NAMES_SHOWN])
        if len(self.channels) > _NAMES_SHOWN:
            names += ", ..."
        rates_hz = sorted({channel.rate_hz for channel in self.channels}) or [0.0]
        rate = f"{rates_hz[0]:g}" if len(rates_hz) == 1 else f"{rates_hz[0]:g} to {rates_hz[-1]:g}"
        return (
            f"<Recording {self.source[-50:]!r}: {len(self.channels)} channels ({names}) at {rate} Hz, "
            f"{self.duration_s:.6g} s, {len(self.events)} events, {len(self.gaps)} gaps>"
        )

    def _repr_html_(self) -> str:
        view: str = host_views().to_html(self)
        return view

    def _slice(self, start: int, stop: int) -> Floats:
        span = slice(max(0, start), max(0, min(stop, self.sample_count)))
        return np.array([channel.samples[span] for channel in self.channels], dtype=np.float64)

    def _find(self, wanted: str, channels: Sequence[Channel]) -> Channel:
        names = [channel.name for channel in channels]
        if wanted in names:
            return channels[names.index(wanted)]
        key = wanted.strip().casefold()
        folded = [name.casefold() for name in names]
        if folded.count(key) == 1:
            return channels[folded.index(key)]
        if key.isdecimal() and 1 <= int(key) <= len(channels):
            return channels[int(key) - 1]
        raise InputError(
            f"{self.source} has no channel {wanted!r}. Give a number from 1 to {len(channels)} "
            f"or one of: {', '.join(names)}."
        )
