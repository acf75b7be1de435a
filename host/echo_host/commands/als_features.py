"""`echo-host als features`: the 60 features of each sentence."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from textwrap import shorten
from typing import TYPE_CHECKING, Any

from echo_host.commands import als_options, options
from echo_host.commands.declared import add_settings, add_uploads
from echo_host.declarations import settings_from
from echo_host.declarations.als import FEATURES, GO_ON, MANIFEST
from echo_shared.console import Output, format_table, say
from echo_shared.errors import InputError, warn_of
from echo_shared.remedies import Remedy
from echo_shared.words import counted

if TYPE_CHECKING:
    from echo_host.als.extraction.results import FeatureStudy
    from echo_host.als.extraction.takes import Take

_LISTED_SENTENCES = 40


def add_arguments(parser: ArgumentParser) -> None:
    add_uploads(parser, (*FEATURES.uploads, MANIFEST))
    parser.add_argument("--example", action="store_true", help="simulate a passage in DIR, and use that")
    options.add_folder(parser, "features.csv, a report and the progress so far")
    add_settings(parser, (*FEATURES.settings, GO_ON))
    options.add_workers(parser)


def run(args: Namespace) -> Output:
    _check(args)
    from echo_host.als import FeatureSettings, extract_features, write_features
    from echo_host.als.catalog import FEATURES_FILE
    from echo_host.als.extraction.marks import SENTENCES_FOLDER
    from echo_host.reporting.folder import check_folder

    settings, takes = settings_from(FeatureSettings, vars(args)), _takes(args)
    if args.out:
        check_folder(args.out, FEATURES_FILE)
    study = extract_features(
        takes, settings, workers=options.workers(args), folder=args.out, skip_unusable=args.skip_unusable
    )
    if study.resumed:
        say(f"Kept from the last run: {counted(study.resumed, 'recording')}.")
    warn_of(study.notes)
    data, files = study.to_plain(), {}
    textgrids = [take.textgrid for take in study.takes if take.textgrid]
    if args.out:
        data |= {"report": write_features(study, args.out), "table": args.out / FEATURES_FILE}
        if textgrids:
            data["textgrids"] = [args.out / SENTENCES_FOLDER / name for name in textgrids]
            files["Sentences, to correct in Praat and run this again"] = args.out / SENTENCES_FOLDER
        files |= {"Table": data["table"], "Report": data["report"]}
    elif textgrids:
        say("With -o DIR, the sentences are written as a TextGrid for correcting in Praat.")
    return Output(data, _summary(study), files=files)


def _check(args: Namespace) -> None:
    from echo_host.als.catalog import FEATURES_FILE
    from echo_host.als.cohort import NO_GROUP, group_named

    if sum(map(bool, (args.audio, args.manifest, args.example))) != 1:
        raise InputError("Give exactly one of --audio, --manifest and --example.")
    if args.sex and args.pitch_range:
        raise InputError("A sex and a pitch range both say where to look for f0.", Remedy("sex", "leave out"))
    if args.emg and not args.audio:
        raise InputError("--emg goes with --audio. A manifest names the sEMG in its `emg` column.")
    if args.audio and args.channels and not args.emg:
        raise InputError(
            "sEMG channels are named, but there is no sEMG.",
            Remedy("emg"),
            Remedy("audio-channel", purpose="to name the microphone's"),
        )
    if args.audio and (args.count or args.tier) and not args.sentences:
        raise InputError(
            "Without labels the file is one sentence, so it has no count or tier.",
            Remedy("sentences", value="auto" if args.count else None),
        )
    if args.example and not args.out:
        raise InputError("--example writes a simulated recording, so it needs a folder: add -o DIR.")
    if args.group and not group_named(args.group):
        raise InputError(f"{args.group!r} {NO_GROUP}.")
    if args.manifest and args.out and args.manifest.resolve() == (args.out / FEATURES_FILE).resolve():
        raise InputError(f"The features would be written over {args.manifest}. Give -o another folder.")


def _takes(args: Namespace) -> "list[Take]":
    from echo_host.als.extraction.takes import Take, read_manifest

    fields = _fields(args)
    if args.manifest:
        return read_manifest(args.manifest, **fields)
    if args.audio:
        return [Take(args.audio, args.emg, **fields)]
    from echo_host.als.examples.passage import simulate_passage

    return [replace(simulate_passage().write(args.out), **{"sentences": "auto", **fields})]


def _fields(args: Namespace) -> dict[str, Any]:
    """The fields of `Take` that the flags set."""
    from echo_host.als.extraction.takes import read_passage
    from echo_host.signals.speech import PITCH_RANGES, PitchRange

    entered = ("group", "sex", "speaking_rate", "intelligibility", "alsfrs_bulbar")
    fields = {
        "channels": tuple(args.channels or ()),
        "audio_channel": args.audio_channel,
        "rate_hz": args.rate,
        "unit": args.unit,
        "encoding": args.encoding,
        "sentences": args.sentences,
        "tier": args.tier,
        "count": args.count,
        "texts": read_passage(args.text, args.encoding) if args.text else (),
        "pitch_range": PitchRange(*args.pitch_range) if args.pitch_range else PITCH_RANGES.get(args.sex),
        "rate_wpm": args.speaking_rate,
        "subject": args.subject,
        "visit": args.visit,
        "columns": {name: getattr(args, name) for name in entered if getattr(args, name) is not None},
    }
    return {name: value for name, value in fields.items() if value}


def _summary(study: "FeatureStudy") -> str:
    sentences = study.sentences
    first = sentences[0]
    channels = ", ".join(f"{key} = {name!r}" for key, name in first.channels.items()) or "none"
    lines = [
        f"{counted(len(sentences), 'sentence')} from "
        f"{counted(len(study.takes), 'recording')}; {len(study.failures)} failed. sEMG channels: {channels}."
    ]
    if len(sentences) == 1:
        rows = [(key, value, first.missing.get(key, "")) for key, value in first.features.items()]
        lines.append(format_table(("feature", "value", "missing because"), rows))
    elif len(sentences) <= _LISTED_SENTENCES:
        header = ("subject", "sentence", "start_s", "end_s", "features", "text")
        listed = []
        for row in sentences:
            computed = len(row.features) - len(row.missing)
            text = shorten(row.text, 50, placeholder=" ...")
            listed.append((row.subject, row.sentence, row.start_s, row.end_s, computed, text))
        lines.append(format_table(header, listed, digits=2))
    return als_options.marked("\n".join(lines), simulated=study.simulated)
