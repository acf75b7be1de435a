"""What `adapt` gains from a few repetitions: on a new wearer, and on a wearer's next session."""

import warnings
from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.harness import Row, reference_data, show
from echo_host.formats import find_recordings, read
from echo_host.learning import adapt, score, train
from echo_shared.errors import EchoWarning


def first_and_later(recordings, is_first):
    """The recordings twice: with the trials that `is_first(trial, number within its label)` picks, and without."""
    seen, first, later = Counter(), [], []
    for recording in recordings:
        parts = {True: [], False: []}
        for event in recording.events:
            parts[is_first(event, seen[event.label])].append(event)
            seen[event.label] += 1
        first.append(replace(recording, events=tuple(parts[True])))
        later.append(replace(recording, events=tuple(parts[False])))
    return first, later


def compare(model, first, later):
    """The scores on the later trials of the model, of the adapted model, and of one from the first alone."""
    return [score(tried, later) for tried in (model, adapt(model, first), train(first))]


def rows(name, people):
    means = 100 * np.mean(
        [[(s.balanced_accuracy, s.unknown_rate) for s in scores] for scores in people], axis=0
    )
    ways = ("not adapted", "adapted", "trained on the new trials alone")
    for way, (accuracy, unknown) in zip(ways, means, strict=True):
        yield Row(f"{name}: {way}", accuracy, "%", f"{unknown:.1f}% unknown with rejection")


def new_wearer(recordings):
    for person in sorted({recording.subject for recording in recordings}):
        model = train([recording for recording in recordings if recording.subject != person])
        own = [recording for recording in recordings if recording.subject == person]
        yield compare(model, *first_and_later(own, lambda _, number: number < 5))


def next_session(recordings):
    """The new trials are the pieces of one contraction, so that none of it is tested."""
    for earlier, session in zip(recordings[::2], recordings[1::2], strict=True):
        new = min(event.columns["repetition"] for event in session.events)
        parts = first_and_later([session], lambda event, _, new=new: event.columns["repetition"] == new)
        yield compare(train(earlier), *parts)


def main():
    warnings.simplefilter("ignore", EchoWarning)
    words, forearm = (
        [read(path) for path in find_recordings([reference_data() / name])] for name in ("words", "forearm")
    )
    show("Adapting to a new wearer with 5 repetitions a word", list(rows("words", new_wearer(words))))
    print(
        "Each file holds one word, so the new trials share a file with the tested ones: the gain is an upper bound."
    )
    show(
        "Adapting to the next session with one contraction a gesture",
        list(rows("forearm", next_session(forearm))),
    )


if __name__ == "__main__":
    main()
