"""Many small studies, drawn from one large simulated cohort that has been through the whole analysis.

People differ, so do their trials, and the network's tasks differ in length. Only `planted` adds an effect.
"""

import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np
import soundfile

from echo_host.analyses import coherence, grid, network
from echo_host.analyses.coherence import example as coherence_example
from echo_host.analyses.coherence.study import compare_groups, fit_effects
from echo_host.analyses.grid import example as grid_example
from echo_host.analyses.grid.study import over_subjects
from echo_host.analyses.network import example as network_example
from echo_host.analyses.network.comparison import compare_tasks
from echo_host.analyses.study import Study, Trial
from echo_shared.errors import EchoWarning
from echo_shared.files.edf import write_edf
from echo_shared.grouping import grouped
from echo_shared.recording import Recording

ALPHA = 0.05


def shares_significant(design, folder, studies, *, planted):
    """For each test of a design, the share of studies in which it is significant."""
    verdicts = defaultdict(list)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EchoWarning)
        for name, significant in design(np.random.default_rng(0), folder, studies, planted):
            verdicts[name].append(significant)
    return {name: float(np.mean(own)) for name, own in verdicts.items()}


def network_design(rng, folder, studies, planted):
    """8 subjects x 3 tasks. Planted: 0.2 more of each channel's power is common drive in one task."""
    trials = []
    for subject in range(40 if planted else 200):
        usual = rng.uniform(0.2, 0.5)
        for task, duration_s in (("x", 12), ("y", 16), ("z", 20)):
            share = usual + rng.uniform(-0.1, 0.1) + 0.2 * (planted and task == "z")
            samples = network_example.simulate(rng, np.full(6, share), duration_s, 500)
            trials.append(_saved(folder, Recording.from_array(samples, 500, unit="uV"), subject, task))
    cohort = network.analyse_study(Study(tuple(trials)))
    for _ in range(studies):
        drawn = _draw(rng, cohort.networks, 8)
        friedman, pairs, _ = compare_tasks(drawn, cohort.settings)
        yield "Friedman, degree", friedman[0].p < ALPHA
        yield "any Wilcoxon pair, degree", any(pair.significant for pair in pairs if pair.measure == "degree")
        pooled = compare_tasks(drawn, replace(cohort.settings, pooled=True))[0]
        yield "Friedman on pooled nodes", pooled[0].p < ALPHA


def coherence_design(rng, folder, studies, planted):
    """2 groups x 12 subjects x 2 tasks. Planted: one group is 0.08 higher in one task, and 0.16 in the other."""
    trials = []
    for subject in range(80 if planted else 400):
        group, usual = "ab"[subject % 2], rng.uniform(0.06, 0.22)
        for task in "xy":
            effect = planted * (group == "b") * (0.08 if task == "x" else 0.16)
            samples = coherence_example.simulate(rng, usual + effect + rng.uniform(-0.03, 0.03), 12)
            trials.append(
                _saved(folder, Recording.from_array(samples, 1000, unit="uV"), subject, task, group)
            )
    groups = grouped(coherence.analyse_study(Study(tuple(trials))).samples, lambda one: one.group)
    for _ in range(studies):
        drawn = [sample for own in groups.values() for sample in _draw(rng, own, 12)]
        yield "Welch's t, beta", next(compare_groups(drawn)).p < ALPHA
        for effect in fit_effects(drawn)[0]:
            if effect.measure == "beta":
                yield f"mixed model, {effect.effect}", effect.p < ALPHA


def grid_design(rng, folder, studies, planted):
    """6 subjects. Planted: activity follows pitch, where it otherwise only starts and stops with the voice."""
    trials = []
    for subject in range(12 if planted else 120):
        emg, audio = grid_example.simulate(rng, grid_example.VOWELS["a" if planted else "schwa"])
        soundfile.write(sound := folder / f"{subject}.wav", audio.data()[0], grid_example.AUDIO_RATE_HZ)
        trials.append(replace(_saved(folder, emg.select(["A1", "G7"]), subject, "vowel"), audio=sound))
    measures = grouped(grid.analyse_study(Study(tuple(trials))).subjects, lambda one: one.measure)
    for _ in range(studies):
        yield (
            "r over phonated frames",
            over_subjects(_draw(rng, measures["correlation_phonated"], 6)).p < ALPHA,
        )
        yield "r over all frames", over_subjects(_draw(rng, measures["correlation"], 6)).p < ALPHA


def _saved(folder, recording, subject, task, group="all"):
    write_edf(path := folder / f"{subject}_{task}.edf", recording)
    return Trial(str(subject), path, group, task)


def _draw(rng, rows, count):
    subjects = list(grouped(rows, lambda one: one.subject).values())
    return [row for chosen in rng.choice(len(subjects), count, replace=False) for row in subjects[chosen]]
