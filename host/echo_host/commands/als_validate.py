"""`echo-host als validate`: screen, factor and cross-validate a cohort's features."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from echo_host.commands import als_options, options
from echo_host.declarations import settings_from
from echo_host.declarations.als import VALIDATE
from echo_shared.console import Output, format_table
from echo_shared.errors import warn_of

if TYPE_CHECKING:
    from echo_host.als.validation.validating import Validation


def add_arguments(parser: ArgumentParser) -> None:
    options.add_folder(parser)
    als_options.add_tables(parser, VALIDATE, "a simulated cohort")
    options.add_workers(parser)


def run(args: Namespace) -> Output:
    als_options.check_tables(args)
    from echo_host.als import Plan, Selection, validate, write_validation
    from echo_host.reporting.folder import check_folder

    selection, plan = settings_from(Selection, vars(args)), settings_from(Plan, vars(args))
    cohort = als_options.cohort(args)
    if args.out:
        check_folder(args.out)
    result = validate(cohort, selection, plan, workers=options.workers(args))
    warn_of(result.notes)
    data, files = result.to_plain(), {}
    if args.out:
        files["Report"] = data["report"] = write_validation(result, args.out)
        if args.example:
            files["Table"] = cohort.write(args.out / "simulated_cohort.csv")
    return Output(data, _summary(result), files=files)


def _summary(result: "Validation") -> str:
    from echo_host.als.validation import tables

    cohort, factoring = result.cohort, result.factoring
    counts = (
        f"{len(cohort.rows)} sentences from {len(set(cohort.subjects))} people; "
        f"{sum(map(len, factoring.factors.values()))} features in {len(factoring.factors)} factors."
    )
    if factoring.fit and (indices := factoring.fit.indices()).df > 0:
        counts += f" CFI {indices.cfi:.3f}, RMSEA {indices.rmsea:.3f}."
    header, rows = tables.with_intervals_inline(tables.classification(result))
    shown = [number for number, name in enumerate(header) if name not in ("Sensitivity", "Specificity")]
    table = format_table([header[n] for n in shown], [[row[n] for n in shown] for row in rows])
    title = (
        "ALS against control, with 95% intervals by subject "
        f"(always naming the larger group scores {result.majority_share:.2f}):"
    )
    return als_options.marked(f"{counts}\n{title}\n{table}", simulated=cohort.simulated)
