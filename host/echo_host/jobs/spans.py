"""A job on a span of a wearer's raw signal, which is first fetched from their device if need be."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from echo_host.hub import Remote
from echo_host.hub.fetching import fetch_span
from echo_host.jobs import forms
from echo_host.jobs.catalog import fields_for
from echo_host.jobs.record import Job
from echo_host.jobs.runner import Jobs, Progress
from echo_host.store import Store, holdings, wear
from echo_host.store.people import assignments
from echo_host.store.times import utc_text
from echo_host.study.health import device_health
from echo_host.study.people import Wearer, wearer_key
from echo_host.study.waveforms import stored_spans
from echo_shared.errors import InputError

MAX_SPAN_S = 1800
SpanAnalysis = Literal["network", "coherence"]
Span = tuple[float, float]

_SLACK_S = 1.0


def start_on_span(
    jobs: Jobs,
    store: Store,
    remote: Remote,
    wearer: Wearer,
    name: str,
    span_s: Span,
    settings: Mapping[str, str],
) -> Job:
    """Analyse the part of a span, in Unix seconds, that the wearer wore a device for and that can be had.

    The job's title and report name the person and the time of the signal that there was.
    """
    asked_s = span_s[1] - span_s[0]
    if not 0 < asked_s <= MAX_SPAN_S:
        raise InputError(f"The span is {asked_s:g} s long; choose up to {MAX_SPAN_S // 60} minutes.")
    device, worn_s = _device_and_span(store, wearer, span_s)
    analysis = fields_for(name, "span")
    defaults = {"mains": f"{wearer.mains_hz:g}", "channels": "3,4" if name == "coherence" else ""}
    values = forms.checked_settings(
        analysis, {**defaults, **{k: text for k, text in settings.items() if text}}
    )
    data_folder = store.folder.resolve()
    arguments = [*forms.arguments_of(analysis, values, {}), f"--data={data_folder}", f"--device={device}"]
    arguments += [f"--from={utc_text(worn_s[0])}", f"--to={utc_text(worn_s[1])}"]
    warnings = []
    if worn_s[1] - worn_s[0] + _SLACK_S < asked_s:
        warnings.append(
            f"{wearer.pseudonym} had {device} for only {worn_s[1] - worn_s[0]:.0f} s of the {asked_s:.0f} s "
            "that were asked for."
        )
    with jobs.drafting(wearer_key(store, wearer.pseudonym)) as folder:
        job = Job(
            folder.name,
            f"{analysis.title}: {_whose_and_when(wearer, worn_s)}",
            time.time(),
            warnings=tuple(warnings),
            source="span",
            analysis=name,
            wearer=wearer.pseudonym,
            person=wearer.pseudonym,
            settings=values,
            span_s=span_s,
        )
        request = _Request(data_folder, folder, remote, wearer, device, worn_s, analysis.title)
        request.mark()
        return jobs.submit(folder, job, arguments, prepare=request.prepare, afterwards=request.mark)


@dataclass(frozen=True)
class _Request:
    """What the job's thread does round the command. It opens the store for itself."""

    data_folder: Path
    folder: Path
    remote: Remote
    wearer: Wearer
    device: str
    span_s: Span
    title: str

    def prepare(self, job: Job, show: Progress) -> tuple[Job, Sequence[str]]:
        with Store(self.data_folder) as store:
            health = device_health(store).get(self.device)
            if health and health.online and _stored(store, self.wearer, self.span_s) != [self.span_s]:
                self._fetch(store, show)
            stored, parts = _stored(store, self.wearer, self.span_s), self._parts(store)
        own = [part for part in parts if part.wearer == self.wearer.pseudonym]
        if not (stored and own):
            raise InputError(
                f"The host has no raw signal of {self.wearer.pseudonym} from that time, and {self.device} is out "
                "of range or no longer has it. Choose a stored span, or try again when the device is on."
            )
        stored_s = sum(last - first for first, last in stored)
        name = f"{_whose_and_when(self.wearer, (stored[0][0], stored[-1][1]))}, {stored_s:.0f} s of signal"
        if origins := sorted({part.run.source for part in own} - {"board"}):
            name += f" ({', '.join(origins)})"
        return replace(job, title=f"{self.title}: {name}"), [f"--name={name}", *self._own_run(own, parts)]

    def mark(self) -> None:
        with Store(self.data_folder) as store:
            own = [part for part in self._parts(store) if part.wearer == self.wearer.pseudonym]
            holdings.mark(store, self.folder, wear=own)

    def _parts(self, store: Store) -> list[wear.Wear]:
        return wear.parts(store, device=self.device, start_s=self.span_s[0], stop_s=self.span_s[1])

    def _own_run(self, own: Sequence[wear.Wear], parts: Sequence[wear.Wear]) -> list[str]:
        """The flag that keeps out the signal which the device has from somebody else in the same span."""
        other_runs = {part.run.id for part in parts if part not in own}
        if not other_runs:
            return []
        if len(own) > 1 or own[0].run.id in other_runs:
            raise InputError(
                f"In that span {self.device} also has signal that is not {self.wearer.pseudonym}'s. "
                "Choose a shorter one."
            )
        return [f"--run={own[0].run.id}"]

    def _fetch(self, store: Store, show: Progress) -> None:
        start_s, stop_s = self.span_s

        def count(fetched_s: float) -> None:
            show(f"Fetching the signal from {self.device}", min(1.0, fetched_s / (stop_s - start_s)))

        count(0.0)
        fetch_span(store, self.remote, self.device, start_s, stop_s, progress=count)


def _device_and_span(store: Store, wearer: Wearer, span_s: Span) -> tuple[str, Span]:
    """The one device that the wearer had then, by its dates or by a run that was given to them, and when."""
    held = assignments(store, wearer.pseudonym, start_s=span_s[0], stop_s=span_s[1])
    parts = wear.parts(store, wearer.pseudonym, start_s=span_s[0], stop_s=span_s[1])
    worn = [(dates.device, dates.start_s, dates.stop_s) for dates in held]
    worn += [(part.run.device, part.first_s, part.last_s) for part in parts]
    devices = {device for device, _, _ in worn}
    if len(devices) != 1:
        had = "two devices" if devices else "no device"
        raise InputError(f"{wearer.pseudonym} had {had} then. Choose another time.")
    return devices.pop(), (min(start_s for _, start_s, _ in worn), max(stop_s for _, _, stop_s in worn))


def _stored(store: Store, wearer: Wearer, span_s: Span) -> list[Span]:
    """The stored stretches, cut to the span. A chunk that starts just before it reaches into it."""
    start_s, stop_s = span_s
    found = stored_spans(store, wearer, start_s - _SLACK_S, stop_s)
    return [(max(first, start_s), min(last, stop_s)) for first, last in found if last > start_s]


def _whose_and_when(wearer: Wearer, span_s: Span) -> str:
    start, stop = map(wearer.local, span_s)
    return f"{wearer.pseudonym}, {start:%Y-%m-%d %H:%M:%S} to {stop:%H:%M:%S %Z}"
