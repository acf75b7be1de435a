"""`echo-host classify`: find and label the gestures in a recording."""

from argparse import ArgumentParser, Namespace
from dataclasses import astuple, fields, replace
from pathlib import Path

from echo_host.commands import options
from echo_host.commands.declared import add_settings, add_uploads
from echo_host.declarations.learning import CLASSIFY
from echo_shared.console import Output, format_table


def add_arguments(parser: ArgumentParser) -> None:
    model, recording, *others = CLASSIFY.uploads
    # The first release called this argument `recording`.
    add_uploads(parser, (model, replace(recording, name="recording"), *others))
    add_settings(parser, CLASSIFY.settings)
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the events to this file")


def run(args: Namespace) -> Output:
    from echo_host.formats import bids, read, read_labels
    from echo_host.formats.writing import check_not_input
    from echo_host.learning import classify, recognise
    from echo_host.reporting.spreadsheet import write_csv
    from echo_shared.model import load_model
    from echo_shared.recognition import Bout, GestureEvent

    model = load_model(args.model)
    recording = read(args.recording, **options.reading(args))
    if args.csv:
        check_not_input(args.csv, "model", args.model)
        check_not_input(args.csv, "recording", recording.source)
        check_not_input(args.csv, "file of labels", args.events or bids.events_file(Path(recording.source)))
    reject, bouts = not args.no_reject, []
    events: list[GestureEvent]
    if args.events:
        spans = read_labels(args.events, need_labels=False, encoding=args.encoding, start=recording.start)
        events = classify(model, recording, events=spans, reject=reject, mains_hz=args.mains)
    else:
        found = list(recognise(model, recording, reject=reject, mains_hz=args.mains))
        events = [event for event in found if isinstance(event, GestureEvent)]
        bouts = [bout for bout in found if isinstance(bout, Bout)]
    header = [field.name for field in fields(GestureEvent)]
    if args.csv:
        write_csv(args.csv, header, map(astuple, events))
    data = {"model_id": model.model_id, "events": events, "bouts": bouts}
    if args.json:
        return Output(data)
    tables = [format_table(header, map(astuple, events), digits=2) if events else "No gestures."]
    if bouts:
        rows = [(bout.onset_s, bout.duration_s, bout.pressed_probability) for bout in bouts]
        tables.append(
            "Bouts\n" + format_table(("onset_s", "duration_s", "pressed_probability"), rows, digits=2)
        )
    return Output(data, "\n\n".join(tables))
