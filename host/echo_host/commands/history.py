"""`echo-host history`: who was enrolled, given a device or withdrawn, and when."""

from argparse import ArgumentParser, Namespace

from echo_host.commands import options
from echo_shared.console import Output, positive_int


def add_arguments(parser: ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument("--last", type=positive_int, metavar="N", help="only the latest N")


def run(args: Namespace) -> Output:
    from echo_host.store import Store
    from echo_host.study.custody import attention
    from echo_host.study.custody.log import read_history

    with Store(args.data) as store:
        lines = read_history(store, min(args.last or -1, 2**62))[::-1]
        waiting = attention(store)
    text = [f"{line.when}  {line.text}" for line in lines] or ["Nothing has been decided yet."]
    return Output({"history": lines, "attention": waiting}, "\n".join([*text, *waiting]))
