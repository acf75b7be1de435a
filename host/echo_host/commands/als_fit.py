"""`echo-host als fit`: freeze a clinic's reference."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from echo_host.commands import als_options, options
from echo_host.declarations import settings_from
from echo_host.declarations.als import FIT
from echo_shared.console import Output
from echo_shared.errors import warn_of


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="write reference.json and a report here; a name ending in .json gets the reference alone",
    )
    als_options.add_tables(parser, FIT, "a simulated cohort")
    options.add_workers(parser)


def run(args: Namespace) -> Output:
    als_options.check_tables(args)
    from echo_host.als import Plan, Selection, fit_reference, simulate_patient, write_reference
    from echo_host.als.clinic.description import describe, held_out_text
    from echo_host.als.clinic.reference_file import FORMAT_VERSION, REFERENCE_FILE, save_reference
    from echo_host.reporting.folder import check_folder

    selection, plan = settings_from(Selection, vars(args)), Plan(args.folds, args.repeats, seed=args.seed)
    cohort, is_one_file = als_options.cohort(args), args.out.suffix.casefold() == ".json"
    if not is_one_file:
        check_folder(args.out)
    reference = fit_reference(cohort, selection, plan, workers=options.workers(args))
    warn_of(reference.notes)
    if is_one_file:
        files = {"reference": save_reference(reference, args.out)}
    else:
        files = {"reference": args.out / REFERENCE_FILE, "report": write_reference(reference, args.out)}
        if args.example:
            files["cohort"] = cohort.write(args.out / "simulated_cohort.csv")
            files["patient"] = simulate_patient().write(args.out / "simulated_patient.csv")
    data = {
        **files,
        "reference_id": reference.reference_id,
        "format_version": FORMAT_VERSION,
        "subjects": reference.subjects,
        "factors": {name: [indicator.key for indicator in own] for name, own in reference.factors.items()},
        "by_subject": reference.held_out,
        "by_subject_95": reference.held_out_95,
        "caveats": reference.caveats,
        "notes": reference.notes,
        "simulated": reference.simulated,
    }
    text = als_options.marked(
        f"{describe(reference)}\n{held_out_text(reference)}", simulated=reference.simulated
    )
    return Output(data, text, files={name.capitalize(): path for name, path in files.items()})
