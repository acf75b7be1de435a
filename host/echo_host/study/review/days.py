"""What the store holds of one wearer's day. The cost depends on that day, not on the size of the store."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import pairwise

from echo_host.store import Store, Stored, StoredRun, summaries, wear
from echo_host.store.capture import biofeedback_spans
from echo_host.store.erasure import MAX_MINUTE_S
from echo_host.store.people import key_of
from echo_host.store.queries import Kind
from echo_host.store.review import corrected_labels, first_classified_s
from echo_host.store.wear import Wear
from echo_host.study.capture.sessions import prompted_spans
from echo_host.study.people import Wearer, wearer_key
from echo_host.study.review.ledger import Ledger, RunPart
from echo_host.study.review.measures import is_release_1, run_lengths
from echo_host.study.review.summary import CueCount, DayPart, DaySummary, faults_of, fingerprint, pooled_cues
from echo_host.study.review.totals import SpanTotals
from echo_shared.protocol.records import Cue, Gesture, Marker, Minute

RATED_LABELS = ("cough", "throat_clear")
_DAY_S = 86_400.0


@dataclass(frozen=True)
class Event:
    """A gesture. `label` is the corrected one, if it differs from the device's."""

    key: int
    time_s: float
    duration_s: float
    label: str
    device_label: str
    confidence: float
    device: str
    time_estimated: bool

    @classmethod
    def of(cls, stored: Stored[Gesture], corrections: dict[int, str]) -> "Event":
        """`corrections` has corrected labels by `Stored.key`."""
        gesture = stored.record
        return cls(
            key=stored.key,
            time_s=stored.time_s,
            duration_s=gesture.duration_s,
            label=corrections.get(stored.key, gesture.label),
            device_label=gesture.label,
            confidence=gesture.confidence,
            device=stored.run.device,
            time_estimated=is_estimated(stored.run),
        )


def is_estimated(run: StoredRun) -> bool:
    """Whether the run's start is the host's guess. A simulated clock is no guess, and is marked as simulated."""
    return run.timing == "estimated" or (run.estimated and not is_simulated(run))


def is_simulated(run: StoredRun) -> bool:
    """Whether the run's signal was simulated or replayed, and so did not come from a neck at that time."""
    return run.source in ("simulated", "replay")


def worn_days(store: Store, wearer: Wearer) -> list[date]:
    """The days on which a device of theirs was on, in order."""
    return _worn_between(store, wearer, -math.inf, math.inf)


def each_worn_day(store: Store, wearer: Wearer, *, latest_first: bool = False) -> Iterator[date]:
    """`worn_days`, read from the store only as far as they are taken."""
    extent = wear.extent(store, wearer.pseudonym)
    if extent is None:
        return
    first_s, last_s = extent[0], min(extent[1], _horizon_s()) + 1
    window_s, previous = _DAY_S, None
    while first_s < last_s:
        if latest_first:
            days = _worn_between(store, wearer, last_s - window_s, last_s)[::-1]
            last_s -= window_s
        else:
            days = _worn_between(store, wearer, first_s, first_s + window_s)
            first_s += window_s
        window_s *= 2
        for day in days:
            if day != previous:
                yield day
            previous = day


def latest_day(store: Store, wearer: Wearer) -> date:
    """The last day of wear, or today if there is none."""
    return next(each_worn_day(store, wearer, latest_first=True), wearer.today())


def _worn_between(store: Store, wearer: Wearer, start_s: float, stop_s: float) -> list[date]:
    days: set[date] = set()
    for part in wear.parts(store, wearer.pseudonym, start_s=start_s, stop_s=stop_s):
        last_s = min(part.last_s, _horizon_s()) - 1e-3
        days.update(dates_from(wearer.local(part.first_s).date(), wearer.local(last_s).date()))
    return sorted(days)


def _horizon_s() -> float:
    """A simulated clock can run on for ever."""
    return time.time() + _DAY_S


def dates_from(first: date, last: date) -> list[date]:
    """Every date from `first` to `last`, both included."""
    return [first + timedelta(days=later) for later in range((last - first).days + 1)]


class Day:
    """One day of a wearer's own calendar. Its records are read when they are first asked for."""

    def __init__(self, store: Store, wearer: Wearer, day: date) -> None:
        self.store, self.wearer, self.date = store, wearer, day
        self.start_s, self.stop_s = wearer.day_span(day)
        self._parts = wear.parts(store, wearer.pseudonym, start_s=self.start_s, stop_s=self.stop_s)
        self._now_s = time.time()
        self._prompted = prompted_spans(store, wearer.pseudonym, self.start_s, self.stop_s)
        self._therapy = biofeedback_spans(
            store, wearer_key(store, wearer.pseudonym), self.start_s, self.stop_s
        )
        # Taken before any record is read, so that a summary is never older than its fingerprint.
        spans = [(self.start_s, self.stop_s), wearer.work_spans(day), self._prompted, self._therapy]
        self._fingerprint = fingerprint([spans, [self._inputs_of(part) for part in self._parts]])

    @property
    def runs(self) -> list[StoredRun]:
        return [part.run for part in self._parts]

    @property
    def simulated(self) -> bool:
        """Whether the person is simulated, or any of the day's signal was simulated or replayed."""
        return self.wearer.simulated_seed is not None or any(map(is_simulated, self.runs))

    @property
    def times_estimated(self) -> bool:
        """Whether the host had to estimate when one of the day's runs began."""
        return any(map(is_estimated, self.runs))

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger([self._read(part) for part in self._parts])

    @cached_property
    def events(self) -> list[Event]:
        gestures = self.records(Gesture)
        corrections = corrected_labels(self.store, (stored.key for stored in gestures))
        return [Event.of(stored, corrections) for stored in gestures]

    @cached_property
    def unprompted(self) -> list[Event]:
        """Rates count these alone, or a calibration's coughs would raise the first day, and so the baseline."""
        spans = self._prompted
        return [
            event for event in self.events if not any(start <= event.time_s < stop for start, stop in spans)
        ]

    @cached_property
    def summary(self) -> DaySummary:
        """The day's totals and measures. The store keeps them until anything that they rest on changes."""
        if self._stored_summary is not None:
            return self._stored_summary
        summary = self._summarise()
        if self._parts:
            summaries.if_writable(self.store, partial(self._save, summary))
        return summary

    @property
    def is_summarised(self) -> bool:
        """Whether `summary` can be had without reading the day's records."""
        return not self._parts or self._stored_summary is not None

    @property
    def totals(self) -> SpanTotals:
        return self.summary.whole.totals

    def totals_between(self, edges_s: list[float]) -> list[SpanTotals]:
        """The totals from each of some rising Unix times to the next."""
        counted = [event for event in self._rated if self.ledger.could_report(event.time_s, event.label)]
        totals = []
        for sums, (start_s, stop_s) in zip(self.ledger.between(edges_s), pairwise(edges_s), strict=True):
            counts = dict(Counter(event.label for event in counted if start_s <= event.time_s < stop_s))
            totals.append(SpanTotals.of(sums, counts, self.ledger.centred_in(start_s, stop_s)))
        return totals

    def valid_s(self) -> float:
        """The time that was worn with a usable signal."""
        return self.totals.sums.valid_s

    def records(self, kind: type[Kind]) -> list[Stored[Kind]]:
        """Those of one kind that begin on this day, in order."""
        found = [stored for part in self._parts for stored in wear.records(self.store, part, kind)]
        return sorted(found, key=lambda stored: stored.time_s)

    @cached_property
    def _rated(self) -> list[Event]:
        return [event for event in self.unprompted if event.label in RATED_LABELS]

    @cached_property
    def _stored_summary(self) -> DaySummary | None:
        data = summaries.read_summary(self.store, self.wearer.pseudonym, self.date, self._fingerprint)
        return None if data is None else DaySummary.from_bytes(data)

    def _summarise(self) -> DaySummary:
        shifts = [edge_s for span in self.wearer.work_spans(self.date) for edge_s in span]
        between = self.totals_between([self.start_s, *shifts, self.stop_s])
        work, leisure = SpanTotals.pooled(between[1::2]), SpanTotals.pooled(between[::2])
        whole = SpanTotals.pooled([work, leisure])
        speaking_runs_s, rest_runs_s = run_lengths(self.ledger.minutes, release_1=is_release_1(whole.sums))
        return DaySummary(
            whole=DayPart.of(whole),
            work=DayPart.of(work),
            leisure=DayPart.of(leisure),
            speaking_runs_s=speaking_runs_s,
            rest_runs_s=rest_runs_s,
            labels=dict(Counter(event.label for event in self.events)),
            corrected=sum(event.label != event.device_label for event in self.events),
            prompted=len(self.events) - len(self.unprompted),
            markers=len(self.records(Marker)),
            cues=pooled_cues(CueCount.of(cue.record) for cue in self.records(Cue)),
            faults=faults_of(self.ledger.centred_in(self.start_s, self.stop_s)),
        )

    def _save(self, summary: DaySummary) -> None:
        """Not if anything has changed while it was worked out: it could hold what has just been erased."""
        name = self.wearer.pseudonym
        if key_of(self.store, name) is None:
            return
        if Day(self.store, self.wearer, self.date)._fingerprint == self._fingerprint:
            runs = [run.key for run in self.runs]
            summaries.save_summary(self.store, name, self.date, self._fingerprint, summary.to_bytes(), runs)

    def _inputs_of(self, part: Wear) -> list[object]:
        """All that `_read` and `records` take from a part."""
        run = part.run
        return [
            wear.revision(self.store, part, (Minute, Gesture, Cue, Marker)),
            (run.start_s, part.first_s, part.last_s, run.channels),
            first_classified_s(self.store, run),
            run.length_s if self._may_lack_a_minute(part) else None,
        ]

    def _may_lack_a_minute(self, part: Wear) -> bool:
        """Whether the run may be going on, in a minute that began in this part."""
        return max(self._now_s - part.run.stop_s, part.run.stop_s - part.stop_s) < MAX_MINUTE_S

    def _read(self, part: Wear) -> RunPart:
        run = part.run
        minutes = [stored.record for stored in wear.records(self.store, part, Minute, overlapping=True)]
        length_s = run.length_s
        if self._may_lack_a_minute(part):
            # The minute that is under way has not been reported yet, which does not make it a gap.
            reported_s = max((minute.onset_s + minute.duration_s for minute in minutes), default=0.0)
            if length_s - reported_s < MAX_MINUTE_S:
                length_s = reported_s
        return RunPart(
            origin_s=run.start_s,
            start_s=part.first_s,
            stop_s=min(part.stop_s, run.start_s + length_s),
            channels=run.channels,
            minutes=minutes,
            model_from_s=self._model_from_s(run, minutes),
            prompted=[*self._prompted, *self._therapy],
        )

    def _model_from_s(self, run: StoredRun, minutes: list[Minute]) -> float:
        """Release 1 does not say whether it had a model, but only a model gives gestures or pressed time."""
        classified_s = first_classified_s(self.store, run)
        pressed_s = next((minute.onset_s for minute in minutes if minute.pressed_s is not None), None)
        if pressed_s is None:
            return math.inf if classified_s is None else 0.0
        return pressed_s if classified_s is None else min(pressed_s, classified_s)
