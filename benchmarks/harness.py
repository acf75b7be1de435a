"""Timing, memory, peers and the table that every benchmark prints."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from echo_shared.console import format_table

ROOT = Path(__file__).parents[1]
PEER_PYTHON = ROOT / ".venv-peers" / "bin" / "python"


@dataclass(frozen=True)
class Row:
    """One figure, with the bound that it must keep, if it has one."""

    work: str
    value: float
    unit: str
    beside: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def verdict(self) -> str:
        if self.at_least is not None:
            return f">= {self.at_least:g}: {'met' if self.value >= self.at_least else 'MISSED'}"
        if self.at_most is not None:
            return f"<= {self.at_most:g}: {'met' if self.value <= self.at_most else 'MISSED'}"
        return ""


def show(title: str, rows: Sequence[Row]) -> None:
    cells = [(row.work, float(row.value), row.unit, row.beside, row.verdict) for row in rows]
    print(f"\n{title}\n{format_table(('work', 'value', 'unit', 'beside', 'target'), cells)}", flush=True)


def cpu_seconds(work: Callable[[], object], *, repeats: int = 5, calls: int = 1) -> float:
    """CPU time of one call: the least of several rounds, which other load disturbs least."""
    work()
    rounds = []
    for _ in range(repeats):
        start = time.process_time()
        for _ in range(calls):
            work()
        rounds.append((time.process_time() - start) / calls)
    return min(rounds)


def stay_on_one_core() -> None:
    """For this process and those it starts. A virtual machine's cores can differ in speed at any moment."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def peak_rss_mb(command: Sequence[str | Path]) -> float:
    """Peak resident memory of a command. A small process starts it, as a child inherits its parent's peak."""
    starter = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", starter, *command])) * 1024 / 1e6


def run_peer(script: str, *arguments: str | Path) -> Any:
    """Run `benchmarks/peers/<script>` in the peers' environment, and return the JSON on its last line."""
    if not PEER_PYTHON.exists():
        sys.exit("The peers' environment is missing: run `make peers`.")
    output = subprocess.check_output([PEER_PYTHON, ROOT / "benchmarks" / "peers" / script, *arguments])
    return json.loads(output.splitlines()[-1])


def reference_data() -> Path:
    """The folder of real recordings; without it the benchmark is skipped."""
    folder = Path(os.environ.get("ECHO_REFERENCE_DATA", ROOT.parent / "shared")) / "data"
    if not folder.is_dir():
        print(f"Skipped: no recordings in {folder}; set ECHO_REFERENCE_DATA.")
        sys.exit(1 if os.environ.get("ECHO_REQUIRE_TOOLS") else 0)
    return folder


def write_repeated(path: Path, piece: bytes, times: int) -> None:
    """Write an EDF or BDF file that repeats the records of `piece`, which takes little memory."""
    header_bytes = int(piece[184:192])
    header = bytearray(piece[:header_bytes])
    header[236:244] = f"{int(header[236:244]) * times:<8}".encode()
    with path.open("wb") as file:
        file.write(header)
        for _ in range(times):
            file.write(piece[header_bytes:])
