"""Every command and page that reads the store, on small and large studies with days of real length.

python -m benchmarks.scale [PART ...] [--sizes 5x9 50x90 50x90x10] [--keep FOLDER]

The parts are pages, server, commands and changes, and for the whole study report, events, bids, csv, backup and
restore. A study of 50x90 takes 4 GB, and `changes` and `restore` up to four times as much again.
"""

import argparse
import re
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path

import httpx

from benchmarks.harness import Row, cpu_seconds, peak_rss_mb, show
from benchmarks.large_study import LAST_DAY, Size, large_study
from echo_host.backups import backup
from echo_host.store import Store
from echo_host.study.result.summarising import summarise_days
from tests.serve_process import serve_process
from tests.studies import Served, serving

WEEK_AGO = LAST_DAY - timedelta(days=6)
PAGES = {
    "Watch": f"/?first_day={WEEK_AGO}",
    "Watch's feed": "/parts/feed",
    "Wearers": "/wearers",
    "Custody": "/custody",
    "Analyse": "/analyse",
    "Groups and phases": "/result/groups",
    "Set up": "/wearers/T1",
    "Fit": "/wearers/T1/fit",
    "Review of the latest day": "/wearers/T1/review",
    "Review of a week": "/wearers/T1/review?days=7",
    "Events of the latest day": "/wearers/T1/events",
    "Diary": "/wearers/T1/diary",
    "Export": "/wearers/T1/analyse",
    "API: wearers": "/api/wearers",
    "API: devices": "/api/devices",
    "API: a week's overview": f"/api/overview?first_day={WEEK_AGO}",
    "API: a week's review": f"/api/wearers/T1/review?first_day={WEEK_AGO}&days=7",
    "API: a day's timeline": f"/api/wearers/T1/days/{LAST_DAY}/timeline",
    "API: a day's events": f"/api/wearers/T1/days/{LAST_DAY}/events",
    "API: a wearer's runs": "/api/wearers/T1/runs",
    "API: a wearer's days.csv": "/api/days.csv?wearer=T1",
    "API: history": "/api/custody/history",
    "API: data that is nobody's": "/api/custody/unassigned",
    "API: what a withdrawal deletes": "/api/wearers/T1/withdrawal",
}
# OUT stands for a new name to write to.
COMMANDS = {
    "events --last 20": "events --last 20",
    "events of a wearer's day": f"events --device echo-1 --from {LAST_DAY}",
    "device list": "device list",
    "history --last 20": "history --last 20",
    "report of a wearer's week": "report T1 -o OUT",
    "CSV of a wearer's day": f"export --format csv --wearer T1 --from {LAST_DAY} -o OUT",
    "BIDS of a wearer's day": f"export --format bids --wearer T1 --from {LAST_DAY} -o OUT",
}
WHOLE_STUDY = {
    "report": "report -o OUT",
    "events": "events -o OUT",
    "bids": "export --format bids -o OUT.zip",
    "csv": "export --format csv -o OUT",
    "backup": "backup OUT",
}


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_command(name: str, words: list[str], folder: Path) -> Row:
    before_s = children_seconds()
    megabytes = peak_rss_mb([sys.executable, "-m", "echo_host", *words, "--data", folder])
    return Row(name, megabytes, "MB", f"{children_seconds() - before_s:.1f} s", at_most=300)


def run_commands(commands: dict[str, str], folder: Path) -> Iterator[Row]:
    for name, command in commands.items():
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            words = [word.replace("OUT", f"{scratch}/out") for word in command.split()]
            row = run_command(name, words, folder)
            written = sum(path.stat().st_size for path in Path(scratch).rglob("*") if path.is_file())
        yield replace(row, beside=f"{row.beside}, {written / 1e6:.1f} MB written")


def run_restores(folder: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        archive = Path(scratch, "backup.zip")
        backup(folder, archive)
        words = ["restore", str(archive), "--history", str(folder)]
        for name in ("restore into a new folder", "restore over the study"):
            yield run_command(name, words, Path(scratch, "restored"))


def watch_server(folder: Path) -> Iterator[Row]:
    """The peak memory so far, which Linux keeps, and the CPU time of each step."""
    steps = {
        "started": [],
        "every page but the result": list(PAGES.values()),
        "the Result page": ["/result"],
        "the Result page again": ["/result"],
        "the whole study's days.csv": ["/api/days.csv"],
    }
    with (
        serve_process(folder, "--mqtt-port=0") as running,
        httpx.Client(base_url=running.url, timeout=900, trust_env=False) as client,
    ):
        before_s = 0.0
        for name, paths in steps.items():
            for path in paths:
                client.get(path).raise_for_status()
            used_s = sum(running.process.cpu_times()[:2])
            status = Path(f"/proc/{running.process.pid}/status").read_text()
            (peak_kib,) = re.findall(r"VmHWM:\s*(\d+)", status)
            yield Row(name, int(peak_kib) * 1024 / 1e6, "MB", f"{used_s - before_s:.1f} s")
            before_s = used_s


def fetch(served: Served, path: str) -> None:
    served.client.get(path).raise_for_status()


def fetch_pages(folder: Path) -> Iterator[Row]:
    with serving(folder) as served:
        for name, path in PAGES.items():
            yield Row(name, 1000 * cpu_seconds(partial(fetch, served, path), repeats=3), "ms")


def timed(name: str, work: Callable[[], object]) -> Row:
    start_s, cpu_start_s = time.monotonic(), time.process_time()
    work()
    elapsed = f"{time.monotonic() - start_s:.2f} s elapsed"
    return Row(name, 1000 * (time.process_time() - cpu_start_s), "ms", elapsed)


def make_changes(folder: Path) -> Iterator[Row]:
    """On a copy, so that a study that is kept stays as it is."""
    with (
        tempfile.TemporaryDirectory(dir=folder.parent) as scratch,
        serving(shutil.copytree(folder, Path(scratch, "copy"))) as served,
    ):
        (held,) = served.call("GET", "/wearers/T1/assignments")
        dates = f"/wearers/T1/assignments/{held['key']}"
        returned = {"stop": f"{LAST_DAY}T12:00"}
        yield timed("show a correction of dates", partial(served.call, "PUT", f"{dates}/preview", returned))
        yield timed("correct dates", partial(served.call, "PUT", dates, returned))
        yield timed("withdraw a wearer", partial(served.call, "DELETE", "/wearers/T2", {"confirm": "T2"}))


PARTS: dict[str, tuple[str, Callable[[Path], Iterator[Row]]]] = {
    "pages": ("Pages (CPU time of server and client)", fetch_pages),
    "server": ("The server (peak memory and CPU time)", watch_server),
    "commands": ("Commands (peak memory and CPU time)", partial(run_commands, COMMANDS)),
    **{
        name: ("The whole study (peak memory and CPU time)", partial(run_commands, {name: command}))
        for name, command in WHOLE_STUDY.items()
    },
    "restore": ("The whole study (peak memory and CPU time)", run_restores),
    "changes": ("Changes (CPU time of server and client)", make_changes),
}


def summarise(folder: Path) -> None:
    """As a host has done that was watched during the study. `study_result` times it."""
    with Store(folder) as store:
        summarised = summarise_days(store)
        while summarised.done < summarised.wearers:
            summarised = summarise_days(store, summarised.done)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument(
        "--sizes", nargs="+", default=["5x9", "50x90", "50x90x10"], help="wearers x days x runs a day"
    )
    parser.add_argument("--keep", type=Path, help="keep the studies here, and use those that it has")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for text in args.sizes:
            size = Size(*map(int, text.split("x")))
            folder = large_study(args.keep or Path(scratch), size)
            summarise(folder)
            for title, measure in (PARTS[part] for part in args.parts):
                show(f"{title}: simulated study of {size}", list(measure(folder)))


if __name__ == "__main__":
    main()
