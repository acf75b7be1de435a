"""All that reviews, exports and the study's result need of a day, in a few kilobytes that the store can keep."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files

import msgspec

from echo_host.study.review.ledger import PlacedMinute
from echo_host.study.review.measures import SpanMeasures
from echo_host.study.review.totals import SpanTotals
from echo_shared.protocol.fields import FeedbackTrigger
from echo_shared.protocol.records import Cue
from echo_shared.version import __version__

VOICE_SENSOR = "voice_sensor"
# The packages whose code decides what a summary holds.
_METHOD_PACKAGES = (
    "echo_host.signals",
    "echo_host.store",
    "echo_host.study.review",
    "echo_shared.protocol",
    "echo_shared.voice",
)


@dataclass(frozen=True)
class FaultCount:
    """A channel had the fault at some time in each of `minutes`, and those held `bad_s` of bad signal."""

    channel: str
    fault: str
    minutes: int
    bad_s: float


@dataclass(frozen=True)
class CueCount:
    """How often `trigger` persisted, and the device vibrated or kept still."""

    trigger: FeedbackTrigger
    given: int
    withheld: int

    @classmethod
    def of(cls, cue: Cue) -> "CueCount":
        """The count of one record."""
        return cls(cue.trigger, int(cue.given), int(not cue.given))


@dataclass(frozen=True)
class DayPart:
    """A whole day, its work or its leisure."""

    totals: SpanTotals
    measures: SpanMeasures

    @classmethod
    def of(cls, totals: SpanTotals) -> "DayPart":
        """Add the measures that follow from the totals."""
        return cls(totals, SpanMeasures.of(totals))


@dataclass(frozen=True)
class DaySummary:
    """One wearer's day.

    Attributes:
        work: The time inside the wearer's working hours. `leisure` is the rest.
        speaking_runs_s: The length of each unbroken run of speaking. `rest_runs_s` has those of voice rest.
        labels: How many events have each label, after corrections.
        corrected: How many of those events were corrected.
        prompted: How many fell in a calibration or check.
    """

    whole: DayPart
    work: DayPart
    leisure: DayPart
    speaking_runs_s: list[float]
    rest_runs_s: list[float]
    labels: dict[str, int]
    corrected: int
    prompted: int
    markers: int
    cues: tuple[CueCount, ...]
    faults: tuple[FaultCount, ...]

    def to_bytes(self) -> bytes:
        """The form in which it is stored."""
        return msgspec.msgpack.encode(self)

    @classmethod
    def from_bytes(cls, data: bytes) -> "DaySummary | None":
        """Read what `to_bytes` gave. None if it is damaged."""
        try:
            return msgspec.msgpack.decode(data, type=cls)
        except msgspec.DecodeError:
            return None


def _source_digest() -> bytes:
    """Taken from the source itself, so that no upgrade can leave a figure that the old code worked out."""
    digest = hashlib.sha256(__version__.encode())
    for package in _METHOD_PACKAGES:
        for file in sorted(files(package).iterdir(), key=lambda file: file.name):
            if file.name.endswith(".py"):
                digest.update(file.read_bytes())
    return digest.digest()


# Read now, as the files can be upgraded under a host that goes on running this code.
_METHOD = _source_digest()


def fingerprint(inputs: object) -> bytes:
    """A digest of all that a summary is made from: `inputs`, which are plain values, and ECHO's own code."""
    return hashlib.sha256(_METHOD + msgspec.msgpack.encode(inputs)).digest()


def faults_of(minutes: Sequence[PlacedMinute]) -> tuple[FaultCount, ...]:
    """The faults that some minutes report, the commonest first."""
    found = []
    for placed in minutes:
        minute = placed.minute
        for channel, fault in zip(placed.part.channels, minute.faults, strict=False):
            if fault:
                found.append(FaultCount(channel, fault, 1, minute.bad_s))
        if minute.voice and minute.voice.fault:
            lost_s = minute.duration_s - minute.paused_s - minute.voice.valid_s
            found.append(FaultCount(VOICE_SENSOR, minute.voice.fault, 1, max(0.0, lost_s)))
    return pooled_faults(found)


def pooled_faults(faults: Iterable[FaultCount]) -> tuple[FaultCount, ...]:
    """Add up those of one channel and kind. The commonest comes first."""
    minutes: Counter[tuple[str, str]] = Counter()
    bad_s: dict[tuple[str, str], float] = {}
    for fault in faults:
        kind = fault.channel, fault.fault
        minutes[kind] += fault.minutes
        bad_s[kind] = bad_s.get(kind, 0.0) + fault.bad_s
    return tuple(FaultCount(*kind, count, bad_s[kind]) for kind, count in minutes.most_common())


def pooled_cues(counts: Iterable[CueCount]) -> tuple[CueCount, ...]:
    """Add up those of one trigger, in the order of the triggers' names."""
    given: Counter[FeedbackTrigger] = Counter()
    withheld: Counter[FeedbackTrigger] = Counter()
    for count in counts:
        given[count.trigger] += count.given
        withheld[count.trigger] += count.withheld
    return tuple(CueCount(trigger, given[trigger], withheld[trigger]) for trigger in sorted(given))
