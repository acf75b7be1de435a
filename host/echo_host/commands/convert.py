"""`echo-host convert`: any recording to BDF, EDF, CSV or NumPy."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from echo_host.commands import options
from echo_shared.console import Output


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="IN", help="a recording in any format that ECHO reads")
    parser.add_argument("out", type=Path, metavar="OUT", help="ends in .bdf, .edf, .csv, .tsv, .npz or .npy")
    parser.add_argument("--events", type=Path, metavar="LABELS", help="take the labels from this file")
    options.add_reading(parser)


def run(args: Namespace) -> Output:
    from echo_host.formats import read, write
    from echo_host.formats.writing import check_ending, check_not_input

    check_ending(args.out)
    recording = read(args.source, events=args.events, **options.reading(args))
    check_not_input(args.out, "recording", recording.source)
    check_not_input(args.out, "file of labels", args.events)
    files = write(args.out, recording)
    data = {
        "out": args.out,
        "files": files,
        "channels": recording.names,
        "duration_s": recording.duration_s,
        "event_count": len(recording.events),
    }
    held = (
        f"channels: {len(recording.channels)}, events: {len(recording.events)}, {recording.duration_s:.6g} s"
    )
    return Output(data, f"Wrote {' and '.join(map(str, files))} ({held}).")
