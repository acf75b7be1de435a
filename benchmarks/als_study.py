"""A study of the paper's size: two processes, a bad file, and Ctrl-C a third of the way through."""

import csv
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

from benchmarks.harness import Row, reference_data, show

SUBJECTS, SENTENCES = 23, 19
TOTAL = SUBJECTS * SENTENCES


def write_manifest(folder):
    """The 32 real sentences in turn, under 437 names, and one file that is no audio."""
    speech = reference_data() / "speech"
    with (speech / "sentences.csv").open(newline="") as file:
        real = [
            row | {"audio": speech / row["audio"], "emg": speech / row["emg"]} for row in csv.DictReader(file)
        ]
    rows = [
        row | {"subject": f"s{number // SENTENCES}", "sentence": number % SENTENCES + 1}
        for number, row in zip(range(TOTAL), cycle(real))
    ]
    (folder / "bad.wav").write_bytes(b"no audio")
    rows.insert(10, rows[0] | {"audio": folder / "bad.wav"})
    with (folder / "study.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return folder / "study.csv"


def interrupt(command, progress):
    """As a terminal does it: the signal goes to the workers too. Returns the takes that were finished."""
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        while len(list(progress.glob("*.json"))) < TOTAL // 3:
            if process.poll() is not None:
                sys.exit(f"The study ended early, with status {process.returncode}.")
            time.sleep(0.2)
        os.killpg(process.pid, signal.SIGINT)
    return len(list(progress.glob("*.json")))


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [Path(sys.executable).with_name("echo-host"), "als", "features", "--jobs", "2", "--json"]
        command += ["--manifest", write_manifest(folder), "-o", folder / "out"]
        start_s = time.monotonic()
        finished = interrupt(command, folder / "out" / ".progress")
        resumed = subprocess.run(command, capture_output=True, text=True, check=True)
        wall_s = time.monotonic() - start_s
    result, usage = json.loads(resumed.stdout), resource.getrusage(resource.RUSAGE_CHILDREN)
    features = [sentence["features"] for sentence in result["sentences"]]
    unlike = sum(one != features[number % 32] for number, one in enumerate(features))
    rows = [
        Row("sentences measured", len(features), "", at_least=TOTAL),
        Row(
            "finished before Ctrl-C and measured again",
            finished - result["resumed"],
            "",
            f"of {finished}",
            at_most=0,
        ),
        Row("rows unlike the first of the same recording", unlike, "", at_most=0),
        Row(
            "bad files reported",
            sum("bad.wav" in failure["reason"] for failure in result["failures"]),
            "",
            at_least=1,
        ),
        Row("lines of progress in the log", resumed.stderr.count("recordings:"), "", at_least=2),
        Row("both runs", wall_s, "s on the clock", f"{usage.ru_utime + usage.ru_stime:.0f} s of CPU"),
        Row("largest process", usage.ru_maxrss * 1024 / 1e6, "MB"),
    ]
    show(f"An ALS study of {TOTAL} sentences", rows)


if __name__ == "__main__":
    main()
