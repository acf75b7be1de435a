"""Every remedy that a job can give is provoked through its form, and names a field of that form and no flag.

A new `Remedy(...)` in the source fails this test until `provocations` has a form that gives it.
"""

import ast
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import echo_host
import echo_shared
from echo_host.als.examples.cohort import simulate_cohort
from echo_host.als.examples.passage import simulate_passage
from echo_host.als.extraction import windowing
from echo_host.jobs.catalog import analysis_named
from echo_host.reporting.folder import ResultFolder
from echo_host.voice import measuring
from echo_shared.files.edf import write_edf
from echo_shared.recording import Annotation, Recording
from echo_shared.remedies import Remedy

SOURCES = [
    path for package in (echo_host, echo_shared) for path in Path(package.__file__).parent.rglob("*.py")
]
FLAG_OR_COMMAND = re.compile(r"(?<![\w-])--[a-z]|(?<!\S)-o |echo-(host|device)|\.\./out")
# No form has these: the job chooses its own folder and workers, draws no plot of `info`, and exports all time.
NOT_IN_JOBS = {
    "parallel.py": {"jobs", "scheduler"},
    "folder.py": {"out"},
    "selection.py": {"from", "to"},
    "plot.py": {"channels"},
    "info.py": {"events"},
}


def remedies_in_the_source():
    """The file and lines of each `Remedy(...)` inside a function. One at a module's top is made on import."""
    for path in SOURCES:
        text = path.read_text(encoding="utf-8")
        functions = (
            [n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.FunctionDef)]
            if "Remedy(" in text
            else []
        )
        for call in (node for function in functions for node in ast.walk(function)):
            is_remedy = isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Remedy" and call.args
            if is_remedy and getattr(call.args[0], "value", None) not in NOT_IN_JOBS.get(path.name, ()):
                yield path, range(call.lineno, call.end_lineno + 1)


class Files:
    def __init__(self, folder):
        self.folder, self.rng = folder, np.random.default_rng(0)

    def noise(self, channels=2, duration_s=9, rate_hz=1100):
        return self.rng.normal(size=(channels, round(duration_s * rate_hz)))

    def text(self, name, content, encoding="utf-8"):
        (self.folder / name).write_text(content, encoding=encoding)
        return [self.folder / name]

    def emg(self, name, samples, rate_hz=1100, unit="uV", **details):
        path = self.folder / f"{name}_emg.bdf"
        write_edf(path, Recording.from_array(samples, rate_hz, unit=unit, **details))
        return [path]

    def table(self, name, header, columns):
        np.savetxt(self.folder / name, np.transpose(columns), "%.6g", ",", header=header, comments="")
        return [self.folder / name]

    def wav(self, name, samples, rate_hz=7350):
        soundfile.write(self.folder / f"{name}.wav", np.transpose(samples), rate_hz)
        return [self.folder / f"{name}.wav"]

    def trials(self, name, labels, channels=2, rate_hz=1000, unit="uV", flat=False):
        samples = self.noise(channels, len(labels) + 2, rate_hz)
        samples[-1] *= not flat
        events = [Annotation(1.0 + n, 0.5, label) for n, label in enumerate(labels)]
        return self.emg(name, samples, rate_hz, unit, events=events)


def network_forms(make):
    plain, times_s = make.emg("plain", make.noise()), np.arange(9900) / 1100
    broken, frozen = make.noise(), make.noise()
    broken[1, ::800], frozen[0, 3000:6000] = np.nan, 1
    broken = make.table("broken.csv", "time,a,b", [times_s, *broken])
    flat, slow = make.emg("flat", make.noise() * [[1], [0]]), make.emg("slow", make.noise(rate_hz=150), 150)
    hum = make.emg("hum", make.noise() + 3 * np.sin(2 * np.pi * 50 * times_s))
    three, tone = make.emg("three", make.noise(3)), np.sin(2 * np.pi * 190 * np.arange(66_150) / 7350) / 2
    no_unit = make.table("mixed.csv", "time,a (uV),b (counts)", [times_s, *make.noise()])
    yield "network", {}, {"recordings": make.emg("short", make.noise(duration_s=3))}
    for recordings in (
        hum,
        broken,
        no_unit,
        make.emg("frozen", frozen),
        plain + three,
        plain + slow,
        plain + flat,
    ):
        yield "network", {}, {"recordings": recordings}
    for settings in (
        {"length": "60"},
        {"start": "60"},
        {"band": "500,900"},
        {"overlap": "2"},
        {"window": "0.001"},
    ):
        yield "network", settings, {"recordings": plain}
    yield "network", {"band": "20.1,20.2"}, {"recordings": plain}
    yield "network", {"preset": "echo"}, {"recordings": plain}
    for recordings in (three, flat, broken, hum, make.emg("brief", make.noise(duration_s=1.2))):
        yield "coherence", {}, {"recordings": recordings}
    apart = make.noise()
    apart[0, :5000], apart[1, 4000:] = np.nan, np.nan
    yield "coherence", {}, {"recordings": make.table("apart.csv", "time,a,b", [times_s, *apart])}
    yield "coherence", {"filter": "off"}, {"recordings": hum}
    yield "coherence", {"audio-channel": "1"}, {"recordings": plain}
    yield "coherence", {}, {"recordings": plain + hum, "audio": make.wav("tone", tone)}
    for name, channels in (
        ("silent", 0 * tone),
        ("stereo", [tone * (np.arange(66_150) > 2000), 0 * tone]),
        ("many", [tone] * 3),
    ):
        yield "coherence", {}, {"recordings": plain, "audio": make.wav(name, channels)}
    yield (
        "grid",
        {"f0-range": "60,200"},
        {"recordings": plain, "audio": make.wav("late", tone * (np.arange(66_150) > 9000))},
    )
    for settings in ({}, {"frame": "0.01"}, {"frame": "6"}):
        yield "grid", settings, {"recordings": no_unit}
    yield "grid", {"frame": "0.05"}, {"recordings": slow}
    broken = make.noise()
    broken[:, ::800] = np.nan
    yield "grid", {"frame": "2"}, {"recordings": make.table("holes.csv", "time,a,b", [times_s, *broken])}


def reading_forms(make):
    count = np.arange(2000)
    bare = make.table("bare.csv", "a,b", make.noise())
    yield "info", {}, {"recordings": bare}
    yield (
        "info",
        {},
        {
            "recordings": make.table(
                "marked.csv", "time,a,Trigger", [count / 1000, np.sin(count), count // 900]
            )
        },
    )
    yield (
        "network",
        {},
        {
            "recordings": make.table(
                "none.csv", "time,Counter,Trigger", [count / 1000, count % 256, count // 900]
            )
        },
    )
    yield "info", {"encoding": "nonsense"}, {"recordings": bare}
    yield (
        "info",
        {"rate": "1000"},
        {"recordings": make.text("japanese.csv", "左、顎,右、顎\n" + "1,2\n" * 50, "shift_jis")},
    )
    yield "info", {}, {"recordings": make.table("garbled.csv", "time,a (?V)", [count / 1000, np.sin(count)])}
    fast, slow = (
        Recording.from_array(make.noise(1, rate_hz=hz), hz, names=[f"c{hz}"], unit="uV") for hz in (1000, 500)
    )
    write_edf(make.folder / "rates.edf", Recording((*fast.channels, *slow.channels)))
    yield "network", {}, {"recordings": [make.folder / "rates.edf"]}


def voice_forms(make):
    quiet = make.wav("quiet", np.zeros(3 * 8000), 8000)
    for settings in ({}, {"folds": "male"}, {"start": "5"}, {"frames": "yes"}):
        yield "voice", settings, {"audio": quiet}
    yield "monitor", {}, {"recordings": make.emg("wide", make.noise(65, 1))}


def learning_forms(make):
    blocks = make.trials("sub-1_ses-1", "aaaaaabbbbbb")
    for settings in ({"folds": "2"}, {"split": "session"}, {"split": "subject"}, {"gestures": "a,z"}):
        yield "evaluate", settings, {"recordings": blocks}
    for recordings in (
        make.trials("same", "aaaa"),
        make.trials("few", "aaaab"),
        make.trials("dead", "aaabbb", flat=True),
        make.trials("unlabelled", ["n/a"] * 4),
        make.trials("wide", "aaabbb", channels=17),
        make.trials("slow", "aaabbb", rate_hz=90),
        make.trials("labels", [f"g{n}" for n in range(70)] * 3, channels=1, rate_hz=500),
        blocks + make.trials("sub-1_ses-2", "aaabbb", channels=1),
        blocks + make.trials("sub-1_ses-3", "c", unit="counts"),
    ):
        yield "evaluate", {"folds": "2"}, {"recordings": recordings}


def als_forms(make):
    passage = simulate_passage(sentences=1)
    audio, text = (
        make.wav("voice", signal.resample_poly(passage.audio, 1, 3)),
        make.text("text.txt", "One two three.\n"),
    )
    emg = make.emg("muscles", signal.resample_poly(passage.emg_uv, 1, 5, axis=1), 400, "counts")
    labels = make.text("labels.tsv", "onset\tduration\ttrial_type\n0.5\t0.5\ta\n1.2\t0.5\tb\n")
    yield "als-features", {"pitch-range": "40,90"}, {"audio": audio, "emg": emg}
    for settings in ({"sex": "male", "pitch-range": "75,400"}, {"channels": "1"}, {"count": "2"}):
        yield "als-features", settings, {"audio": audio}
    yield "als-features", {"count": "2", "sentences": "auto"}, {"audio": audio, "text": text}
    yield "als-features", {}, {"audio": audio, "text": text, "labels": labels}
    cohort = simulate_cohort(sizes=(6, 3, 3), sentences=4, retested=0)
    tables, quick = [cohort.write(make.folder / "cohort.csv")], {"repeats": "1", "folds": "2"}
    yield "als-fit", {"pooled-coherence": "yes", "raw-coherence": "yes"}, {"tables": tables}
    yield "als-fit", {"min-d": "99", **quick}, {"tables": tables}
    rows = [line.split(",") for line in tables[0].read_text().splitlines()]
    zeroed = [name.startswith("IMC") for name in rows[0]]
    rows[1:] = [["0" if zero else cell for cell, zero in zip(row, zeroed, strict=True)] for row in rows[1:]]
    job = yield "als-fit", quick, {"tables": make.text("zeroed.csv", "\n".join(map(",".join, rows)))}
    yield "als-assess", {}, {"tables": tables, "earlier": {"reference": [f"{job.id}/reference.json"]}}


@pytest.mark.slow
def test_every_remedy_is_provoked_and_finds_its_field(run, jobs, tmp_path, monkeypatch):
    made, create = [], Remedy.__init__

    def noted(remedy, *args, **more):
        create(remedy, *args, **more)
        caller = sys._getframe(1)
        made.append((Path(caller.f_code.co_filename), caller.f_lineno, remedy.setting))

    monkeypatch.setattr(Remedy, "__init__", noted)
    monkeypatch.setattr(
        ResultFolder, "figure", lambda out, _name, _figure, *words: out.report.paragraph(" ".join(words))
    )
    monkeypatch.setattr(windowing, "_LONG_SENTENCE_S", 1.0)
    monkeypatch.setattr(measuring, "MAX_FRAMES_S", 1.0)
    found, problems = set(), []
    for provocations in (network_forms, reading_forms, voice_forms, learning_forms, als_forms):
        forms, job = provocations(Files(tmp_path)), None
        while form := next_form(forms, job):
            name, settings, uploads = form
            made.clear()
            job, fields = run(name, settings, **uploads), analysis_named(name).fields_by_flag()
            shown = [job.error or "", *job.warnings, job.summary]
            if "report.html" in job.files:
                shown.append(
                    re.sub(r'src="[^"]*"', "", jobs.result(job.id, "report.html").read_text("utf-8"))
                )
            problems += [
                (name, text) for text in shown if FLAG_OR_COMMAND.search(text) or "unexpectedly" in text
            ]
            for path, line, setting in made:
                if setting not in fields:
                    problems.append((name, f"has no field for {setting!r}, of {path.name}:{line}"))
                elif any(f"“{fields[setting].title}" in text for text in shown):
                    found.add((path, line))
            names = {field.name for field in fields.values()}
            problems += [(name, remedy) for remedy in job.remedies if remedy.field not in names]
    unprovoked = [
        f"{path.parent.name}/{path.name}:{lines[0]}"
        for path, lines in remedies_in_the_source()
        if not any((path, line) in found for line in lines)
    ]
    assert not problems + unprovoked, "\n".join(map(str, problems + unprovoked))


def next_form(forms, job):
    """Each generator is told the job that its last form gave."""
    try:
        return forms.send(job)
    except StopIteration:
        return None


def test_no_message_of_the_code_that_jobs_run_spells_a_flag_or_a_command():
    """Only `by_place` may, in its words for a terminal."""
    run_by_jobs = {
        "als",
        "analyses",
        "cohort",
        "evaluation",
        "formats",
        "learning",
        "monitoring",
        "reporting",
    }
    run_by_jobs |= {
        "signals",
        "statistics",
        "voice",
        "files",
        "model",
        "signalpath",
        "spectral",
        "recording.py",
    }
    spelled = []
    for path in SOURCES:
        parts = path.parts[
            max(n for n, part in enumerate(path.parts) if part in ("echo_host", "echo_shared")) :
        ]
        text = path.read_text(encoding="utf-8")
        if parts[1] not in run_by_jobs or not FLAG_OR_COMMAND.search(text):
            continue
        tree, allowed = ast.parse(text), set()
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr):
                allowed.add(node.value)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("by_place", "Upload"):
                allowed.update(ast.walk(node.args[0] if node.func.id == "by_place" else node))
        texts = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in allowed)
        spelled += [f"{path.name}:{node.lineno}" for node in texts if FLAG_OR_COMMAND.search(str(node.value))]
    assert spelled == []
