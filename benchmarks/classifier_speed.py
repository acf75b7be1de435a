"""Classifying one window and training on the paper's 550 trials, beside LibEMG and FastICA."""

import sys
import tempfile
import warnings
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from subprocess import PIPE, Popen
from time import process_time
from timeit import timeit

import numpy as np
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from benchmarks.harness import PEER_PYTHON, ROOT, Row, cpu_seconds, show, stay_on_one_core
from echo_host.evaluation import evaluate
from echo_host.learning import GestureClassifier, classify, labelled_windows, train
from echo_shared.recognition import Labeller
from echo_shared.wearer import simulate_session

RATE_HZ = 5000.0
WINDOW_S = 0.5


def ica_ratios(model, window):
    """What level 1 would do without the closed form: one FastICA for each channel and class."""
    shapes, signatures = model.measure(window).shapes[0], model.classifier.level1.signatures
    for channel, label in product(*map(range, signatures.shape[:2])):
        shape = shapes[channel] / shapes[channel].std()
        signature = signatures[channel, label] / signatures[channel, label].std()
        FastICA(2, tol=1e-8, random_state=0).fit(np.column_stack((shape, shape + signature)))


@contextmanager
def libemg(windows, labels):
    """A function that times LibEMG's work in its own process."""
    if not PEER_PYTHON.exists():
        sys.exit("The peers' environment is missing: run `make peers`.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "windows.npz"
        np.savez(path, windows=windows, targets=np.unique(labels, return_inverse=True)[1])
        command = [PEER_PYTHON, ROOT / "benchmarks" / "peers" / "libemg_speed.py", path]
        with Popen(command, stdin=PIPE, stdout=PIPE, text=True) as peer:

            def seconds(name, calls):
                print(name, calls, file=peer.stdin, flush=True)
                return float(next(line for line in peer.stdout if line.startswith("seconds")).split()[1])

            yield seconds


def in_turns(work, peer, name, rounds, calls):
    """Median seconds of ECHO and of the peer. They take turns, as a shared machine's speed drifts."""
    pairs = [
        (timeit(work, timer=process_time, number=calls) / calls, peer(name, calls)) for _ in range(rounds)
    ]
    return np.median(pairs, axis=0)


def beside_peers(session):
    windows, labels = labelled_windows(session, window_s=WINDOW_S)
    model = train(session, window_s=WINDOW_S)
    one_window = partial(Labeller(model).event, windows[:1], 0.0, WINDOW_S)
    with libemg(windows, labels) as peer:
        one, hudgins = in_turns(one_window, peer, "classify", 101, 30)
        fit, ls4 = in_turns(lambda: GestureClassifier(RATE_HZ).fit(windows, labels), peer, "train", 5, 1)
        whole, ls4_again = in_turns(lambda: train(session, window_s=WINDOW_S), peer, "train", 3, 1)
    ica = (
        one + cpu_seconds(lambda: [ica_ratios(model, window[None]) for window in windows[:5]], repeats=2) / 5
    )
    times = f"{one * 1e6:.0f} us against {hudgins * 1e6:.0f} us"
    return [
        Row("classify one window", one / hudgins, "x Hudgins + LDA", times, at_most=0.7),
        Row("the same with FastICA ratios", ica / one, "x ECHO's time", f"{ica * 1e3:.0f} ms", at_least=100),
        Row("train on 550 windows", fit / ls4, "x LS4 + LDA", f"{fit:.2f} s against {ls4:.2f} s", at_most=3),
        Row(
            "the same from the raw recording",
            whole / ls4_again,
            "x LS4 + LDA",
            f"{whole:.2f} s, with filtering and detecting {session.duration_s / 60:.0f} min",
        ),
    ]


def scaling():
    small, large = (simulate_session(repetitions=count, rate_hz=1000.0) for count in (10, 100))
    model = train(small)
    work = {
        "train": train,
        "classify": lambda recording: classify(model, recording),
        "evaluate": lambda recording: evaluate([recording], split="trial"),
    }
    for name, run in work.items():
        short, long = (cpu_seconds(lambda r=r, run=run: run(r), repeats=2) for r in (small, large))
        times = f"{long:.2f} s against {short:.2f} s"
        yield Row(f"{name}: 1,000 trials against 100", long / short, "x", times, at_most=12)


def cohort_scaling():
    """By subject, every fold grows with the cohort, so the folds are held at four for both."""
    take = simulate_session(repetitions=3, rate_hz=1000.0)
    cohort = [replace(take, subject=str(n // 2), session=str(n % 2)) for n in range(80)]
    for split in ("session", "subject"):
        # Ten runs of the small cohort last as long as one of the large, so drift touches both alike.
        short, long = (
            cpu_seconds(partial(evaluate, cohort[:count], split=split, folds=4), repeats=2, calls=80 // count)
            for count in (8, 80)
        )
        times = f"{long:.2f} s against {short:.2f} s"
        yield Row(f"evaluate by {split}: 40 people against 4", long / short, "x", times, at_most=12)


def main():
    stay_on_one_core()
    warnings.simplefilter("ignore", ConvergenceWarning)
    warnings.filterwarnings("ignore", "This split can leak")  # the cohort is copies of one take
    rows = [*beside_peers(simulate_session(repetitions=55, rate_hz=RATE_HZ)), *scaling(), *cohort_scaling()]
    show("Classifier speed, in CPU time (simulated wearer, 4 channels at 5 kHz, 0.5 s windows)", rows)


if __name__ == "__main__":
    main()
