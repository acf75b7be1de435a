"""The study's result and its export on simulated studies: how often it is wrong, and how it grows.

python -m benchmarks.study_result [errors] [size] [runs] [--keep FOLDER]
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from benchmarks.harness import Row, show
from benchmarks.large_study import Size, large_study
from benchmarks.scale import children_seconds
from echo_host.demo.simulated_week import store_run
from echo_host.demo.teachers import simulate_day
from echo_host.exports import export
from echo_host.store import Store
from echo_host.study import Wearer, assign, enrol
from echo_host.study.result.analysis import fatigue_relation, feedback_effect
from echo_shared.protocol.records import Record
from tests.study_trials import trial

FIRST_DAY = date(2025, 3, 3)
NULL_TRIALS, PLANTED_TRIALS = 1000, 100
DESIGNS = ((10, 10), (5, 15), (4, 4), (12, 0))
MEASURE = "pressed_share"


def flagged_percent(effect: float, cued: int, controls: int, trials: int) -> float:
    """With a planted effect, only a fall counts as found."""
    flagged = 0
    for seed in range(trials):
        found = feedback_effect(MEASURE, *trial(seed, effect, cued, controls))
        flagged += found.estimate.differs_from_zero and (not effect or found.estimate.value < 0)
    return 100 * flagged / trials


def errors() -> None:
    rows = []
    for cued, controls in DESIGNS:
        null = flagged_percent(0.0, cued, controls, NULL_TRIALS)
        rows.append(Row(f"no effect flagged, {cued} cued and {controls} not", null, "%", at_most=7))
    for cued, controls in DESIGNS:
        found = flagged_percent(-0.3, cued, controls, PLANTED_TRIALS)
        rows.append(Row(f"a fall of 30% found, {cued} cued and {controls} not", found, "%"))
    related = [
        fatigue_relation(MEASURE, trial(seed)[0]).estimate.differs_from_zero for seed in range(NULL_TRIALS)
    ]
    rows.append(
        Row("no relation to fatigue flagged, 20 people", 100 * sum(related) / len(related), "%", at_most=7)
    )
    show("Simulated trials of 5 baseline and 10 feedback days, of which 10 to 50% are missing", rows)


def first_minutes(count: int) -> list[Record]:
    """The records that a simulated teacher's day begins with."""
    lived = simulate_day(Wearer("any"), 7, FIRST_DAY, math.inf)
    assert lived is not None
    return [record for record in lived.records if record.onset_s < 60 * count]


def result_seconds(folder: Path, size: Size) -> tuple[float, float]:
    """With no day summarised, and with every day. Each is a command of its own, as a user would run it."""
    with Store(folder) as store:
        store.db.execute("DELETE FROM day_summaries")
    seconds = []
    with tempfile.TemporaryDirectory() as scratch:
        report = [sys.executable, "-m", "echo_host", "report", "--data", folder, "-o", f"{scratch}/r.html"]
        for _ in range(2):
            before_s = children_seconds()
            result = json.loads(subprocess.check_output([*report, "--json"], stderr=subprocess.DEVNULL))
            seconds.append(children_seconds() - before_s)
            assert result["valid_days"] == size.people * size.days
    return seconds[0], seconds[1]


def size(parent: Path) -> None:
    short, long = (result_seconds(large_study(parent, size), size) for size in (Size(50, 9), Size(50, 90)))
    rows = [
        Row(
            f"90 days against 9, {case}",
            long_s / short_s,
            "times",
            f"{short_s:.1f} s, then {long_s:.1f} s",
            at_most=12,
        )
        for case, short_s, long_s in zip(
            ("with no day summarised", "with every day"), short, long, strict=True
        )
    ]
    show("The result of 50 simulated wearers with whole days (CPU time)", rows)


def runs(scratch: Path) -> None:
    records, seconds = first_minutes(2), {}
    for count in (100, 1000):
        with Store(scratch / f"{count}-runs", create=True) as store, store.transaction():
            start_s = enrol(store, Wearer("T1")).day_span(FIRST_DAY)[0]
            assign(store, "T1", "echo-1", start_s)
            for number in range(count):
                store_run(store, "echo-1", f"run-{number}", start_s + 8640 * number, records)
        before_s = time.process_time()
        export(scratch / f"{count}-runs", scratch / f"{count}-out", file_format="csv")
        seconds[count] = time.process_time() - before_s
    beside = f"{seconds[100]:.2f} s, then {seconds[1000]:.2f} s"
    row = Row(
        "a CSV export of 1,000 runs against 100", seconds[1000] / seconds[100], "times", beside, at_most=12
    )
    show("One device with ten simulated runs a day (CPU time)", [row])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["errors", "size", "runs"])
    parser.add_argument("--keep", type=Path, help="keep the large studies here, and use those that it has")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if "runs" in args.parts:
            runs(Path(scratch))
        if "errors" in args.parts:
            errors()
        if "size" in args.parts:
            size(args.keep or Path(scratch))


if __name__ == "__main__":
    main()
