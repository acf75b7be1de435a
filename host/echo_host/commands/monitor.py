"""`echo-host monitor`: run the wearable's pipeline on a recording."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from echo_host.commands import options
from echo_host.commands.declared import add_settings, add_uploads
from echo_host.declarations.learning import MONITOR
from echo_shared.console import Output


def add_arguments(parser: ArgumentParser) -> None:
    add_uploads(parser, MONITOR.uploads)
    add_settings(parser, MONITOR.settings)
    options.add_folder(parser)


def run(args: Namespace) -> Output:
    from echo_host.formats import read, read_labels
    from echo_host.monitoring import monitor
    from echo_host.monitoring.result import headline_figures
    from echo_host.monitoring.scoring import score_lines
    from echo_host.reporting.folder import check_folder

    if args.out:
        check_folder(args.out, "minutes.csv", "speech.csv", "events.csv")
    result = monitor(
        read(args.recordings, **options.reading(args)),
        args.model,
        voice=args.voice,
        truth=read_labels(args.truth, encoding=args.encoding) if args.truth else None,
        mains_hz=args.mains,
        audio_channel=args.audio_channel,
    )
    lines = [f"{name:15} {amount:13} {share}".rstrip() for name, amount, share in headline_figures(result)]
    if result.load:
        lines += ["", replace(result.tables()[-1], digits=0).text()]
    if result.score:
        lines += ["", *(f"{name:24} {value}" for name, value in score_lines(result.score).items())]
    files = {"Report": result.write(args.out)} if args.out else {}
    return Output(vars(result), "\n".join([*lines, "", *result.notes]).rstrip(), files=files)
