"""Peak memory of the three analyses on an hour of 120 channels at 2048 Hz. The file takes 1.8 GB of disk."""

import resource
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from benchmarks.harness import Row, peak_rss_mb, show, write_repeated
from echo_host.analyses.grid import read_layout

RATE_HZ, PIECE_S, PIECES = 2048, 20, 180
ECHO_HOST = Path(sys.executable).with_name("echo-host")


def write_hour(path: Path) -> None:
    """One piece of noise, repeated record by record, so that writing it takes little memory."""
    rng, names = np.random.default_rng(0), [electrode.name for electrode in read_layout("zhu").electrodes]
    signals = [
        edfio.EdfSignal(rng.normal(0, 20, RATE_HZ * PIECE_S), RATE_HZ, label=name, physical_dimension="uV")
        for name in names
    ]
    write_repeated(path, edfio.Edf(signals).to_bytes(), PIECES)


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        write_hour(path := Path(folder) / "hour_emg.edf")
        for name, *flags in (("network",), ("grid",), ("coherence", "--channels", "G7,G10")):
            before_s = children_cpu_s()
            peak_mb = peak_rss_mb([ECHO_HOST, name, path, *flags, "--json", "-o", Path(folder) / name])
            rows.append(Row(name, peak_mb, "MB", f"{children_cpu_s() - before_s:.0f} s of CPU", at_most=1000))
    show("An hour of 120 channels at 2048 Hz, from the file to the report", rows)


if __name__ == "__main__":
    main()
