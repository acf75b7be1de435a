"""`echo-host report`: the study's result, or one wearer's days, as a printable page."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import date, timedelta
from pathlib import Path

from echo_host.commands import options
from echo_shared.console import Output, positive_int
from echo_shared.errors import InputError
from echo_shared.jsontext import plain

_DAYS = 7


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "wearer", nargs="?", metavar="PSEUDONYM", help="whose days to report; without it, the study's result"
    )
    options.add_data(parser)
    parser.add_argument(
        "-o", "--out", type=Path, metavar="FILE", help="default: PSEUDONYM-DATE.html, or study-result.html"
    )
    wearer = parser.add_argument_group("a wearer's report")
    wearer.add_argument(
        "--first-day",
        type=_day,
        metavar="DATE",
        help="such as 2026-03-09, in the wearer's time zone (default: so as to end on the last day of wear)",
    )
    wearer.add_argument("--days", type=positive_int, metavar="N", help="how many days, up to 92 (default: 7)")
    study = parser.add_argument_group("the study's result")
    study.add_argument(
        "--valid-hours", type=float, metavar="H", help="the valid time that a day needs to count (default: 4)"
    )
    study.add_argument(
        "--min-days", type=positive_int, metavar="N", help="the valid days that a person needs (default: 2)"
    )


def run(args: Namespace) -> Output:
    if args.wearer is None:
        if args.first_day or args.days:
            raise InputError("--first-day and --days are for one wearer's report. Give their pseudonym.")
        return _study_result(args)
    if args.valid_hours is not None or args.min_days:
        raise InputError("--valid-hours and --min-days are for the study's result. Leave out the pseudonym.")
    return _wearer_report(args)


def _wearer_report(args: Namespace) -> Output:
    from echo_host.store import Store
    from echo_host.study import find_wearer, wording
    from echo_host.study.review import notes
    from echo_host.study.review.days import latest_day
    from echo_host.study.review.periods import check_count
    from echo_host.study.review.report import wearer_report

    days = check_count(args.days or _DAYS)
    with Store(args.data) as store:
        wearer = find_wearer(store, args.wearer)
        first_day = args.first_day or latest_day(store, wearer) - timedelta(days=days - 1)
        seen, report = wearer_report(store, wearer, first_day, days)
    path = report.write(args.out or Path(f"{wearer.pseudonym}-{first_day}.html"))
    who = f"{wearer.pseudonym} (simulated)" if seen.simulated else wearer.pseudonym
    lines = [
        f"{who}, {wording.period_words(seen.first_day, seen.last_day)}: "
        f"{wording.duration_words(seen.time.valid_s)} of valid time.",
        notes.estimated_times(seen),
    ]
    return Output({**plain(seen), "report": path}, "\n".join(filter(None, lines)), files={"Report": path})


def _study_result(args: Namespace) -> Output:
    from echo_host.store import Store
    from echo_host.study.result import Rule, sections, study_result
    from echo_host.study.result.report import result_report

    given = {"valid_hours": args.valid_hours, "min_days": args.min_days}
    rule = Rule(**{name: value for name, value in given.items() if value is not None})
    with Store(args.data) as store:
        result = study_result(store, rule, show_progress=True)
    path = result_report(result).write(args.out or Path("study-result.html"))
    lines = [sections.headline(result), *sections.who_counts(result), *sections.cautions(result)]
    if result.simulated:
        lines.insert(0, "Simulated data.")
    return Output({**plain(result), "report": path}, "\n".join(lines), files={"Report": path})


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date such as 2026-03-09") from None
