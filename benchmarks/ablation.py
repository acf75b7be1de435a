"""From HiGUSSS as printed to ECHO's default, one change a row, on real recordings."""

import warnings

from benchmarks.accuracy import SETS
from benchmarks.harness import reference_data
from echo_host.evaluation import evaluate
from echo_host.learning.methods import DEFAULT, STEPS
from echo_shared.console import format_table
from echo_shared.errors import EchoWarning

ABLATION = (*STEPS, DEFAULT.changed("the default without level 1", {"signature": None}))


def main():
    warnings.simplefilter("ignore", EchoWarning)
    columns = [
        evaluate(reference_data() / name, split=split, method=ABLATION).results
        for name, (split, *_) in SETS.items()
    ]
    rows = [
        (results[0].method, *(f"{result.accuracy.value:.1%}" for result in results))
        for results in zip(*columns, strict=True)
    ]
    print(f"\nAblation: balanced accuracy, mean over people\n{format_table(('step', *SETS), rows)}")


if __name__ == "__main__":
    main()
