"""Reading speed beside other readers, and memory on a 16-hour BDF. That file takes 1.4 GB of disk."""

import resource
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
import pyedflib

from benchmarks.harness import Row, cpu_seconds, peak_rss_mb, show, write_repeated
from echo_host.formats import read, write
from echo_host.learning import train
from echo_shared.recording import Recording
from echo_shared.wearer import simulate_session

RATE_HZ, MINUTE_S = 2000, 60
ECHO_HOST = Path(sys.executable).with_name("echo-host")


def write_minutes(path: Path, session: Recording, minutes: int) -> Path:
    """The session's first minute, written by edfio and repeated record by record."""
    signals = [
        edfio.BdfSignal(row, RATE_HZ, label=name, physical_dimension="uV")
        for name, row in zip(session.names, session.data(0, MINUTE_S), strict=True)
    ]
    write_repeated(path, edfio.Bdf(signals).to_bytes(), minutes)
    return path


def with_pyedflib(path: Path) -> object:
    with pyedflib.EdfReader(str(path)) as reader:
        return [reader.readSignal(n) for n in range(reader.signals_in_file)]


def speed(folder: Path, session: Recording) -> list[Row]:
    bdf = write_minutes(folder / "short.bdf", session, 10)
    peers_s = (
        cpu_seconds(lambda: [signal.data for signal in edfio.read_bdf(bdf).signals], repeats=3),
        cpu_seconds(lambda: with_pyedflib(bdf), repeats=1),
    )
    bdf_s = cpu_seconds(lambda: read(bdf).data(), repeats=3)
    short, long = (
        write(folder / f"{seconds}.csv", Recording.from_array(read(bdf).data(0, seconds).round(3), RATE_HZ))[
            0
        ]
        for seconds in (30, 300)
    )
    short_s, long_s = cpu_seconds(lambda: read(short)), cpu_seconds(lambda: read(long), repeats=3)
    numpy_s = cpu_seconds(lambda: np.loadtxt(long, delimiter=",", skiprows=1), repeats=3)
    return [
        Row("read 10 minutes of BDF", bdf_s, "s", "edfio {:.3f}, pyedflib {:.3f}".format(*peers_s)),
        Row("read 5 minutes of CSV", long_s, "s", f"numpy.loadtxt {numpy_s:.3f}"),
        Row("CSV, ten times the input", long_s / short_s, "times the time", at_most=12),
    ]


def cost(*words: str | Path) -> tuple[float, float]:
    """A command's peak memory in MB, and its CPU seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak_mb = peak_rss_mb([ECHO_HOST, *words, "--json"])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return peak_mb, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def memory(folder: Path, session: Recording) -> list[Row]:
    train(session).save(model := folder / "model.echo")
    paths = [write_minutes(folder / f"{minutes}.bdf", session, minutes) for minutes in (96, 960)]
    rows = []
    for name, *words in (("info",), ("classify", model)):
        (short_mb, short_s), (long_mb, long_s) = (cost(name, *words, path) for path in paths)
        rows += [
            Row(
                name,
                long_mb / short_mb,
                "times the memory",
                f"{long_mb:.0f} and {short_mb:.0f} MB",
                at_most=2,
            ),
            Row(name, long_s / short_s, "times the time", f"{long_s:.1f} and {short_s:.1f} s", at_most=12),
        ]
    return rows


def main() -> None:
    session = simulate_session(repetitions=4, rate_hz=RATE_HZ)
    with tempfile.TemporaryDirectory() as folder:
        show(f"Four channels at {RATE_HZ} Hz, CPU time", speed(Path(folder), session))
        show("16 hours of BDF against 1.6 hours (simulated wearer)", memory(Path(folder), session))


if __name__ == "__main__":
    main()
