"""`echo-host voice`: the wearable's voice measures for a sound file."""

from argparse import ArgumentParser, Namespace

from echo_host.commands import options
from echo_host.commands.declared import add_settings, add_uploads
from echo_host.declarations.voice import VOICE
from echo_shared.console import Output
from echo_shared.errors import InputError, collected_warnings, warn_of
from echo_shared.remedies import Remedy, by_place


def add_arguments(parser: ArgumentParser) -> None:
    add_uploads(parser, VOICE.uploads)
    options.add_folder(parser)
    add_settings(parser, VOICE.settings)


def run(args: Namespace) -> Output:
    import dataclasses

    from msgspec.structs import replace

    from echo_host.formats import read
    from echo_host.reporting.folder import check_folder
    from echo_host.reporting.tables import paragraphs
    from echo_host.voice import analyse, load_calibration, write_results
    from echo_host.voice.result import as_json, frames_table, headline, measures_table

    calibration = load_calibration(args.calibration) if args.calibration else None
    if args.folds:
        if calibration is None:
            raise InputError(
                "The vocal folds' constants serve the distance dose, which needs a calibrated level.",
                Remedy("calibration"),
                Remedy("folds", "leave out"),
            )
        calibration = replace(calibration, folds=args.folds)
    if args.out:
        check_folder(args.out)
    with collected_warnings() as notes:
        recording = read(args.audio, rate_hz=args.rate, encoding=args.encoding)
    warn_of(notes)
    span_s = (args.start, args.stop)
    result = analyse(
        recording, channel=args.channel, calibration=calibration, span_s=span_s, frames=args.frames
    )
    result = dataclasses.replace(result, notes=(*notes, *result.notes))

    report = write_results(result, args.out, frames=args.frames) if args.out else None
    print_frames = args.frames and not report and not args.json
    text = paragraphs(
        frames_table(result.frames).text() if print_frames and result.frames is not None else "",
        headline(result) + ".",
        measures_table(result).text(),
        "" if report else by_place("Add -o DIR for a report, tables and figures."),
    )
    return Output({**as_json(result, frames=args.frames), "report": report}, text, files={"Report": report})
