"""Running speech on real recordings: the lessons and the modes of speaking that were spliced from EMG-UKA."""

import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.harness import Row, reference_data, show
from benchmarks.replay import replay_into
from echo_host import Annotation, Model, Recording, adapt, monitor, read, train
from echo_host.hub import Hub
from echo_host.monitoring.scoring import MonitorScore, overlap_s, score_against
from echo_host.store import Store, queries
from echo_shared.protocol.records import ActivityBout, Minute
from tests.scenes import with_gain, with_samples

MAINS_HZ = 50
FIRST_REST_S = (5, 55)
NOISIER_FROM_S = 300
LONG_REST_FROM_S, LONG_REST_S = 180, 1800
MORNING_SENTENCES = 5


def model_for(lesson: Path) -> Model:
    return train(lesson.with_name(lesson.name.replace("task-lesson", "task-calibration")), mains_hz=MAINS_HZ)


def noisier(lesson: Recording, factor: float = 1.4) -> Recording:
    """From minute 5 on, the recording's own first rest is added backwards, so that rest grows by `factor`."""
    samples, rest = lesson.data(), lesson.data(*FIRST_REST_S)[:, ::-1]
    noise = np.tile(rest, samples.shape[1] // rest.shape[1] + 1)[:, : samples.shape[1]]
    noise[:, : round(NOISIER_FROM_S * lesson.rate_hz)] = 0
    return with_samples(lesson, samples + np.sqrt(factor**2 - 1) * noise)


def before_long_rest(lesson: Recording) -> Recording:
    """The lesson's first three minutes, and then `LONG_REST_S` of its own rest, repeated."""
    middle = longest_rest(lesson)
    rest = np.hstack((lesson.data(*FIRST_REST_S), lesson.data(middle.onset_s + 10, middle.onset_s + 110)))
    count = round(LONG_REST_S * lesson.rate_hz)
    repeated = np.tile(rest, count // rest.shape[1] + 1)[:, :count]
    return with_samples(lesson, np.hstack((lesson.data(0, LONG_REST_FROM_S), repeated)))


def speech_in_long_rest_s(lesson: Recording, model: Model | None) -> float:
    speech = monitor(before_long_rest(lesson), model, mains_hz=MAINS_HZ).speech
    return overlap_s(speech, [Annotation(LONG_REST_FROM_S + 1, LONG_REST_S, "rest")])


def with_heartbeat(lesson: Recording, times_rest: float = 10.0) -> Recording:
    """A simulated QRS complex every 0.8 s, whose peak is so many times each channel's RMS at rest."""
    from_beat = (np.arange(lesson.sample_count) / lesson.rate_hz % 0.8 - 0.4) / 0.008
    beats = from_beat * np.exp((1 - from_beat**2) / 2)
    rest_rms = lesson.data(*FIRST_REST_S).std(axis=1, keepdims=True)
    return with_samples(lesson, lesson.data() + times_rest * rest_rms * beats)


def longest_rest(lesson: Recording) -> Annotation:
    """The longest time between two sentences, which is the two minutes of rest."""
    ends_s = np.array([span.onset_s + span.duration_s for span in lesson.events])
    pauses_s = np.array([span.onset_s for span in lesson.events[1:]]) - ends_s[:-1]
    return Annotation(ends_s[pauses_s.argmax()], pauses_s.max(), "rest")


def replayed(lesson: Path, model: Model, hub: Hub) -> tuple[MonitorScore, float]:
    """The score of the stored speech, and the error of the stored minutes' speaking time."""
    person = lesson.name.partition("_")[0]
    replay_into(hub, person, model, lesson)
    with Store(hub.folder) as store:
        bouts = [stored.record for stored in queries.records(store, ActivityBout, person)]
        minutes = [stored.record for stored in queries.records(store, Minute, person)]
    speech = [bout for bout in bouts if bout.activity == "speech"]
    score = score_against(read(lesson).events, speech, [], [], sum(minute.valid_s for minute in minutes))
    return score, sum(minute.speaking_s or 0 for minute in minutes) / score.true_speaking_s - 1


def whisper_as_pressed(path: Path) -> Recording:
    """The session without its mouthed sentences, and with the middle of each longer pause labelled rest."""
    recording = read(path)
    events = [
        replace(span, label="speech_pressed") if span.label == "whisper" else span
        for span in recording.events
        if span.label != "mouthed"
    ]
    for span, following in zip(recording.events, recording.events[1:], strict=False):
        pause_s = following.onset_s - span.onset_s - span.duration_s
        if pause_s > 2:
            events.append(Annotation(following.onset_s - pause_s + 0.5, pause_s - 1, "rest"))
    return replace(recording, events=tuple(sorted(events, key=lambda span: span.onset_s)))


def sentences_right(first_day: Recording, other_day: Recording, skipped: int = 0) -> tuple[float, float]:
    """The share of the other day's sentences that are classed correctly, and the share that is undecided.

    Five of its normal sentences adapt the model and are not scored. Undecided counts half.
    """
    normal = [span for span in other_day.events if span.label == "speech"]
    morning = normal[skipped : skipped + MORNING_SENTENCES]
    rests = [span for span in other_day.events if span.label == "rest"][:MORNING_SENTENCES]
    model = adapt(train(first_day, mains_hz=MAINS_HZ), replace(other_day, events=(*morning, *rests)))
    speech, marks = monitor(other_day, model).speech, []
    for sentence in other_day.events:
        if sentence.label == "rest" or sentence in morning:
            continue
        found = max(speech, key=lambda stretch: overlap_s([stretch], [sentence]))
        if found.pressed_probability is None or not overlap_s([found], [sentence]):
            marks.append(0.5)
        else:
            marks.append(float((found.pressed_probability >= 0.5) == (sentence.label == "speech_pressed")))
    return fmean(marks), marks.count(0.5) / len(marks)


def _lesson_rows(lessons: list[Path], models: list[Model]) -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder, Hub(Path(folder) / "data") as hub:
        for lesson, model in zip(lessons, models, strict=True):
            person = lesson.name.partition("_")[0]
            score = monitor(lesson, model, truth=read(lesson).events).score
            stored, stored_error = replayed(lesson, model, hub)
            for path, f1, error in (
                ("monitor", score.frame_f1, score.time_error),
                ("the host's store", stored.frame_f1, stored_error),
            ):
                rows.append(Row(f"{person}, {path}", f1, "frame F1", at_least=0.93))
                rows.append(
                    Row("  error of speaking time", 100 * abs(error), "%", f"{error:+.1%}", at_most=8)
                )
    return rows


def _changed_rows(lessons: list[Recording], models: list[Model]) -> list[Row]:
    rows = []
    for name, changed, used in (
        ("no model", lessons, [None] * len(models)),
        ("gain 0.7", [with_gain(lesson, 0.7) for lesson in lessons], models),
        ("gain 1.5", [with_gain(lesson, 1.5) for lesson in lessons], models),
        ("rest 1.4 times as noisy", [noisier(lesson) for lesson in lessons], models),
        ("a heartbeat", [with_heartbeat(lesson) for lesson in lessons], models),
    ):
        results = [
            monitor(r, m, truth=r.events, mains_hz=MAINS_HZ) for r, m in zip(changed, used, strict=True)
        ]
        each = ", ".join(f"{r.score.frame_f1:.3f} ({r.score.time_error:+.0%})" for r in results)
        rows.append(Row(name, fmean(r.score.frame_f1 for r in results), "mean frame F1", each, at_least=0.85))
        in_rest_s = [
            overlap_s(r.speech, [longest_rest(lesson)]) for r, lesson in zip(results, lessons, strict=True)
        ]
        rows.append(Row("  speech in the 2 min of rest, most", max(in_rest_s), "s", at_most=5))
    for name, used in (("with a model", models), ("with none", [None] * len(models))):
        false_s = list(map(speech_in_long_rest_s, lessons, used))
        each = ", ".join(f"{seconds:.1f}" for seconds in false_s)
        rows.append(Row(f"speech in 30 min of rest {name}, most", max(false_s), "s", each, at_most=30))
    return rows


def _mode_rows(sessions: list[Recording]) -> list[Row]:
    ways = [sessions, sessions[::-1]]
    first = [sentences_right(*way) for way in ways]
    others = [sentences_right(*way, skipped)[0] for way in ways for skipped in (5, 10, 15, 20)]
    beside = ", ".join(f"{right:.2f} ({undecided:.0%} undecided)" for right, undecided in first)
    return [
        Row("sentences right, both ways", fmean(right for right, _ in first), "share", beside, at_least=0.8),
        Row(
            "  with other morning sentences",
            fmean(others),
            "share",
            f"{min(others):.2f} to {max(others):.2f}",
        ),
    ]


def main() -> None:
    folder = reference_data() / "lessons"
    lessons = sorted(folder.glob("*task-lesson_emg.edf"))
    models = [model_for(lesson) for lesson in lessons]
    show("Lessons, with a model from each person's calibration", _lesson_rows(lessons, models))
    show(
        "The same lessons, changed, without adapting", _changed_rows([read(path) for path in lessons], models)
    )
    sessions = [whisper_as_pressed(path) for path in sorted(folder.glob("*task-modes_emg.edf"))]
    show("Whisper as a stand-in for pressed voice, on another day", _mode_rows(sessions))


if __name__ == "__main__":
    main()
