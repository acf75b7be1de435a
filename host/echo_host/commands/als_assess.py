"""`echo-host als assess`: score a visit against a reference."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from echo_host.commands import als_options, options
from echo_host.declarations.als import ASSESS
from echo_shared.console import Output, format_table
from echo_shared.errors import InputError, warn_of

_LISTED_VISITS = 5


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("reference", nargs="?", type=Path, metavar="REFERENCE", help="from `als fit`")
    options.add_folder(parser, "the printable page")
    als_options.add_tables(parser, ASSESS, "a simulated patient")


def run(args: Namespace) -> Output:
    if not (args.tables or args.example):
        raise InputError("Give the reference and then the visits' tables, or --example for simulated ones.")
    als_options.check_tables(args)
    from echo_host import als
    from echo_host.als.clinic.description import describe
    from echo_host.als.clinic.tables import FLAG_KEY, findings_table, measures_table
    from echo_host.reporting.tables import paragraphs

    reference = (
        als.load_reference(args.reference) if args.reference else als.fit_reference(als.simulate_cohort())
    )
    if args.example:
        visits = als.simulate_patient()
    else:
        visits = als.read_cohort(args.tables, need_groups=False, encoding=args.encoding)
    result = als.assess(reference, visits, subject=args.subject, visit=args.visit)
    warn_of(result.warnings)
    text = paragraphs(
        f"For research use. Subject {result.subject!r}, visit {result.visits[-1].label!r}.",
        format_table(*measures_table(result, _LISTED_VISITS)),
        f"{describe(reference)} In control SDs:\n{format_table(*findings_table(result))}\n{FLAG_KEY}",
    )
    text = als_options.marked(text, simulated=result.simulated)
    data = result.to_plain()
    if args.out:
        data["report"] = als.write_assessment(result, args.out)
    return Output(data, text, files={"Report": data.get("report")})
