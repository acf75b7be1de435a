"""`echo-host evaluate`: score methods on held-out trials, sessions or people."""

from argparse import ArgumentParser, Namespace

from echo_host.commands import learning_options, options
from echo_host.commands.declared import add_settings
from echo_host.declarations.learning import FOLDS, METHODS, SPLIT
from echo_shared.console import Output, positive_int


def add_arguments(parser: ArgumentParser) -> None:
    learning_options.add_trials(parser)
    add_settings(parser, (SPLIT, METHODS, FOLDS))
    parser.add_argument(
        "--shuffle-labels",
        type=positive_int,
        nargs="?",
        const=1,
        metavar="SEED",
        help="shuffle the labels, as a control that must score at chance",
    )
    options.add_folder(parser)
    learning_options.add_settings(parser)


def run(args: Namespace) -> Output:
    from echo_host.evaluation import evaluate
    from echo_host.evaluation.report import summary_text, write_results
    from echo_host.reporting.folder import check_folder

    if args.out:
        check_folder(args.out)
    evaluation = evaluate(
        **learning_options.trials(args),
        split=args.split,
        method=list(dict.fromkeys(args.method or ["higusss"])),
        folds=args.folds,
        shuffle_seed=args.shuffle_labels,
        **learning_options.settings(args),
    )
    report = write_results(evaluation, args.out) if args.out else None
    return Output(
        {**evaluation.as_dict(), "report": report}, summary_text(evaluation), files={"Report": report}
    )
