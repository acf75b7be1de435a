"""`echo-host device fetch`: raw signal from a wearable into the store, and into a file if wanted."""

import math
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from echo_host.commands import hub_options, options
from echo_shared.console import Output, positive
from echo_shared.errors import InputError
from echo_shared.notices import progress


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("device", metavar="ID", help="the wearable")
    options.add_span(parser)
    parser.add_argument("--last", type=positive, metavar="SECONDS", help="the span that ends now")
    parser.add_argument("-o", "--out", type=Path, metavar="FILE", help="also write it as .bdf or .edf")
    hub_options.add_remote(parser)


def run(args: Namespace) -> Output:
    from echo_host.hub.fetching import fetch_span
    from echo_host.store import Store
    from echo_host.store.signal import stored_signal
    from echo_shared.files.edf import write_edf

    start_s, stop_s = (time.time() - args.last, time.time()) if args.last else (args.start_s, args.stop_s)
    if args.data is None or math.isinf(start_s) or start_s >= stop_s:
        raise InputError("Give --data DIR and a span: --last SECONDS, or --from TIME with a later --to TIME.")
    wanted_s = math.ceil(min(stop_s, time.time()) - start_s)

    def count(fetched_s: float) -> None:
        progress("Seconds of signal", round(fetched_s), max(wanted_s, round(fetched_s)))

    with Store(args.data) as store, hub_options.open_remote(args) as remote:
        seconds = fetch_span(
            store, remote, args.device, start_s, stop_s, timeout_s=args.timeout, progress=count
        )
        if not seconds:
            raise InputError(
                f"{args.device} has no raw signal for that span: it was off or paused, or the signal has made "
                "room for newer. Times without an offset are UTC."
            )
        if args.out:
            write_edf(args.out, stored_signal(store, args.device, start_s, stop_s))
    text = f"Stored {seconds:.0f} s of raw signal" + (f", and wrote {args.out}." if args.out else ".")
    return Output({"device": args.device, "signal_s": seconds, "file": args.out}, text)
