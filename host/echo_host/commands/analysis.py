"""The command of every analysis in `echo_host.analyses`, made from its declaration."""

import inspect
import math
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from echo_host.commands import options
from echo_host.commands.declared import add_settings, add_uploads
from echo_host.declarations import Analysis, settings_from
from echo_host.declarations.common import MANIFEST
from echo_shared.console import Output
from echo_shared.errors import InputError, collected_warnings, warn, warn_of
from echo_shared.notices import progress
from echo_shared.remedies import Remedy, by_place

if TYPE_CHECKING:
    from echo_host.analyses.study import Study
    from echo_shared.recording import Recording

_SLACK_S = 1.0


def command_for(analysis: Analysis) -> tuple[Callable[[ArgumentParser], None], Callable[[Namespace], Output]]:
    """The `add_arguments` and `run` of its module in `commands/`."""
    return partial(_add_arguments, analysis), partial(_run, analysis)


def _add_arguments(analysis: Analysis, parser: ArgumentParser) -> None:
    add_uploads(parser, analysis.uploads)
    parser.set_defaults(example=False)
    if analysis.example:
        parser.add_argument(
            "--example", action="store_true", help="analyse a simulated study with a known answer"
        )
    options.add_folder(parser)
    parser.add_argument("--name", metavar="TEXT", help="what the result calls its input (default: the file)")
    add_settings(parser, analysis.settings)
    options.add_data(parser, required=False)
    parser.add_argument("--device", metavar="ID", help="with --data: the wearable whose stored signal to use")
    parser.add_argument(
        "--run", dest="run_id", metavar="ID", help="with --data: only this run of the wearable"
    )
    options.add_span(parser)
    options.add_workers(parser)


def _run(analysis: Analysis, args: Namespace) -> Output:
    from echo_host.analyses.results import as_json
    from echo_host.reporting.folder import check_folder
    from echo_host.reporting.tables import paragraphs

    package = import_module(f"echo_host.analyses.{analysis.name}")
    if args.out:
        check_folder(args.out)
    # An example that has no folder of its own lasts as long as this one.
    with tempfile.TemporaryDirectory() as scratch:
        result, answer = _analyse(analysis, package, args, Path(scratch))
        report = None
        if args.out:
            progress("Drawing the figures")
            report = package.write_results(result, args.out)
    text = paragraphs(
        "Simulated data." if getattr(result, "simulated", False) else "",
        package.summary(result),
        answer,
        "" if report else by_place("Add -o DIR for a report, tables and figures."),
    )
    data = {**as_json(result), "report": report}
    if answer:
        data["known_answer"] = answer
    return Output(data, text, files={"Report": report})


def _analyse(analysis: Analysis, package: ModuleType, args: Namespace, scratch: Path) -> tuple[Any, str]:
    """The result for the one input that the arguments name, and what was planted in it if it is simulated."""
    from echo_host.analyses.study import read_manifest

    settings, answer = settings_from(package.Settings, vars(args)), ""
    names = (upload.name for upload in analysis.uploads if upload.flag and upload is not MANIFEST)
    inputs = {name: value for name in names if (value := getattr(args, name)) is not None}
    study: Study | None
    with collected_warnings() as notes:
        stored = _stored_signal(args)
        if sum(map(bool, (args.recordings, args.manifest, args.example, stored))) != 1:
            raise InputError(
                "Give exactly one input: recordings, a study's manifest, "
                + by_place("stored signal (--data DIR --device ID), or --example.", "or the example.")
            )
        if args.example:
            progress("Simulating the example study")
            example = package.write_example(args.out / "example" if args.out else scratch)
            study, answer = read_manifest(example.manifest), example.answer
        else:
            study = None if stored else _study(args)
    warn_of(notes)
    if study:
        result = _analyse_study(package, study, settings, inputs, args)
    else:
        if getattr(args, "audio_channel", None) and not args.audio:
            raise InputError(
                "A microphone channel is named, but there is no audio.",
                Remedy("audio", purpose="even if the microphone is in the recording itself"),
            )
        recording, span_s = stored or args.recordings[0], (args.start, args.stop)
        result = package.analyse(recording, settings, span_s=span_s, reading=options.reading(args), **inputs)
    notes_first = (*filter(None, [answer]), *notes, *result.notes)
    return replace(result, source=args.name or result.source, notes=notes_first), answer


def _stored_signal(args: Namespace) -> "Recording | None":
    """The span of a wearable's stored signal, or None if none of its flags was given."""
    if not (args.data or args.device or args.run_id) and math.isinf(args.start_s) and math.isinf(args.stop_s):
        return None
    if args.data is None or args.device is None:
        raise InputError(
            "Stored signal is chosen by a data folder and a device." + by_place(" Give --data and --device.")
        )
    from echo_host.store import Store, queries
    from echo_host.store.signal import stored_signal

    with Store(args.data) as store:
        runs = {run.id: run for run in queries.runs(store, args.device, args.start_s, args.stop_s)}
        if args.run_id and args.run_id not in runs:
            raise InputError(
                f"{args.device} has no run {args.run_id!r} in that span. It has: {', '.join(runs)}."
            )
        stored = stored_signal(store, args.device, args.start_s, args.stop_s, run=runs.get(args.run_id))
    stored_s = stored.duration_s - sum(gap.duration_s for gap in stored.gaps)
    asked_s = args.stop_s - args.start_s
    if stored_s + _SLACK_S < asked_s < math.inf:
        warn(
            f"Only {stored_s:.0f} s of the {asked_s:.0f} s that were asked for are stored "
            f"({stored_s / asked_s:.0%}). The result describes that part alone."
        )
    return stored.select(args.channels) if args.channels else stored


def _study(args: Namespace) -> "Study | None":
    """The study that the files make, or None for one recording."""
    from echo_host.analyses.study import read_manifest, study_of_files
    from echo_host.cohort.manifest import is_manifest
    from echo_host.formats import find_recordings

    if args.manifest or (len(args.recordings) == 1 and is_manifest(args.recordings[0])):
        return read_manifest(args.manifest or args.recordings[0], encoding=args.encoding)
    if len(args.recordings) == 1 and len(find_recordings(args.recordings)) == 1:
        return None
    return study_of_files(args.recordings)


def _analyse_study(
    package: ModuleType, study: "Study", settings: object, inputs: dict[str, Any], args: Namespace
) -> Any:
    """An input that `analyse_study` does not take applies to every trial whose own row has none."""
    if not hasattr(package, "analyse_study"):
        raise InputError(f"This analysis takes one recording, and {study.source} has {len(study.trials)}.")
    if "audio" in inputs:
        raise InputError(
            "One audio file cannot serve a study. Give the manifest a column named audio.",
            Remedy("audio", "leave out"),
        )
    taken = inspect.signature(package.analyse_study).parameters
    for_study = {name: value for name, value in inputs.items() if name in taken}
    trials = []
    for trial in study.trials:
        own = {name: getattr(trial, name) or inputs[name] for name in inputs if name not in taken}
        span_s = (trial.span_s[0] or args.start, trial.span_s[1] or args.stop)
        trials.append(replace(trial, span_s=span_s, **own))
    study = replace(
        study, trials=tuple(trials), reading=options.reading(args), skip_unusable=args.skip_unusable
    )
    return package.analyse_study(study, settings, workers=options.workers(args), **for_study)
