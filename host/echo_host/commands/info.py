"""`echo-host info`: what a recording or a file of labels holds."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from echo_host.commands import options
from echo_host.commands.declared import add_settings
from echo_host.declarations.files import INFO
from echo_shared.console import Output, format_table
from echo_shared.console.output import format_cell
from echo_shared.errors import InputError, collected_warnings, warn_of
from echo_shared.remedies import Note, Remedy
from echo_shared.words import listed

if TYPE_CHECKING:
    from echo_shared.recording import Annotation, Channel

_PLOT_ENDINGS = (".png", ".svg", ".pdf")
_MAX_LABELS_SHOWN = 20


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, or a file of labels")
    parser.add_argument("--events", type=Path, metavar="LABELS", help="take the labels from this file")
    parser.add_argument(
        "--plot", type=Path, metavar="IMAGE", help="draw signals and spectra: .png, .svg or .pdf"
    )
    add_settings(parser, INFO.settings)


def run(args: Namespace) -> Output:
    from echo_host.formats import read
    from echo_host.formats.labels import is_labels, locate
    from echo_host.formats.reading import identify
    from echo_host.formats.source import Source

    if args.plot and args.plot.suffix.lower() not in _PLOT_ENDINGS:
        raise InputError(f"{args.plot} must end in one of: {', '.join(_PLOT_ENDINGS)}.")
    if (path := locate(args.file)[0]).is_file() and is_labels(Source(path, None, args.encoding)):
        if args.plot:
            raise InputError(
                f"{args.file} holds labels and no signal to plot.",
                Remedy("events", purpose="to pass it beside a recording"),
            )
        return _labels_alone(args.file, args.encoding)
    with collected_warnings() as notes:
        recording = read(args.file, events=args.events, **options.reading(args))
    warn_of(notes)
    source = Source(Path(recording.source), given_encoding=args.encoding)
    data = {
        "file": recording.source,
        "format": identify(source).name,
        "encoding": source.encoding,
        "duration_s": recording.duration_s,
        "start": recording.start,
        "subject": recording.subject,
        "session": recording.session,
        "channels": [_channel(channel, args.mains) for channel in recording.channels],
        "events": recording.events,
        "gaps": recording.gaps,
        "warnings": notes,
        "plot": args.plot,
    }
    if args.plot:
        from echo_host.formats.views import plot_recording
        from echo_host.reporting.figures import render
        from echo_shared.files.atomic import write_atomically

        write_atomically(args.plot, render(plot_recording(recording), args.plot.suffix[1:].lower(), dpi=150))
    return Output(data, _text(data), files={"Plot": args.plot})


def _labels_alone(given: Path, encoding: str | None) -> Output:
    from echo_host.formats.labels import locate, read_labels, read_tiers
    from echo_host.formats.source import Source

    path, events = locate(given)[0], read_labels(given, need_labels=False, encoding=encoding)
    source = Source(path, given_encoding=encoding)
    tiers = read_tiers(source) or []
    data = {
        "file": path,
        "format": "labels",
        "encoding": source.encoding,
        "channels": [],
        "events": events,
        "tiers": [
            {"name": tier.name, "intervals": tier.has_intervals, "events": tier.labels} for tier in tiers
        ],
    }
    rows = [(event.onset_s, event.duration_s, event.label) for event in events]
    return Output(data, f"{path}: labels\n\n{format_table(('onset (s)', 'duration (s)', 'label'), rows)}")


def _channel(channel: "Channel", mains_hz: float | None) -> dict[str, Any]:
    from echo_host.formats.overview import levels, quality

    level = levels(channel)
    judged = quality(channel, mains_hz) if level.missing < len(channel.samples) else None
    return {
        "name": channel.name,
        "role": channel.role,
        "rate_hz": channel.rate_hz,
        "samples": len(channel.samples),
        "unit": channel.unit,
        **vars(level),
        "quality": judged and {"state": judged.state, **vars(judged), "remedy": judged.remedy},
    }


def _text(data: dict[str, Any]) -> str:
    channels = data["channels"]
    rows = [
        (
            number,
            channel["name"],
            channel["role"],
            f"{channel['rate_hz']:.8g}",
            channel["samples"],
            channel["missing"],
            channel["unit"] or "unknown",
            channel["rms"],
            channel["quality"] and (", ".join(channel["quality"]["faults"]) or "ok"),
        )
        for number, channel in enumerate(channels, 1)
    ]
    who = "".join(f", {key} {data[key]}" for key in ("subject", "session") if data[key])
    encoding = f" in {data['encoding']}" if data["encoding"] else ""
    lines = [
        f"{data['file']}: {data['format']}{encoding}, {data['duration_s']:.6g} s{who}",
        "",
        format_table(
            ("#", "channel", "role", "rate (Hz)", "samples", "missing", "unit", "RMS", "quality"), rows
        ),
        "",
        _events_line(data["events"]),
    ]
    if gaps := data["gaps"]:
        lines.append(f"Gaps: {len(gaps)}, the first at {gaps[0].onset_s:.6g} s")
    if any(channel["unit"] is None and channel["role"] == "signal" for channel in channels):
        lines.append(Note("A unit is unknown.", Remedy("unit", purpose="if you know it")))
    if any(channel["role"] != "signal" for channel in channels):
        lines.append(Note("Only signals are analysed.", Remedy("channels", purpose="to ask for others")))
    remedies = {
        channel["quality"]["state"]: channel["quality"]["remedy"]
        for channel in channels
        if channel["quality"]
    }
    lines += [f"{state}: {remedy}" for state, remedy in remedies.items() if remedy]
    return "\n".join(lines)


def _events_line(events: Sequence["Annotation"]) -> str:
    counts = Counter(event.label for event in events)
    labels = [f"{format_cell(label[:40])} ({count})" for label, count in counts.most_common()]
    return f"Events: {listed(labels, _MAX_LABELS_SHOWN) or 'none'}"
