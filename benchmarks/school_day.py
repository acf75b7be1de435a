"""Pressed voice, other activity and coughs in simulated lessons: `python -m benchmarks.school_day [SEED...]`."""

import sys

from benchmarks.harness import Row, show
from echo_host import adapt, monitor, train
from echo_shared.gestures import COUGHS
from tests import scenes

LESSON_MINUTES = 60
SHORT_MINUTES = 10
OTHER_DAY_GAIN = 1.3


def _pressed(result) -> tuple[float, str, str]:
    """The pressed share of the decided speech, as the day's page gives it."""
    decided_s = result.speaking_s - result.undecided_s
    return 100 * result.pressed_s / decided_s, "%", f"{result.undecided_s / result.speaking_s:.0%} undecided"


def wearer_rows(seed: int) -> list[Row]:
    model = train(scenes.calibration(seed))
    lesson = scenes.lesson(seed, LESSON_MINUTES)
    normal = monitor(lesson, model, truth=lesson.events)
    pressed = monitor(scenes.lesson(seed, SHORT_MINUTES, "speech_pressed"), model)
    adapted = adapt(model, scenes.with_gain(scenes.morning_check(seed, day=1), OTHER_DAY_GAIN))
    later_normal, later_pressed = (
        monitor(scenes.with_gain(scenes.lesson(seed, SHORT_MINUTES, label, day=1), OTHER_DAY_GAIN), adapted)
        for label in ("speech", "speech_pressed")
    )
    false_coughs = sum(event.label in COUGHS for event in normal.events) * 3600 / normal.valid_s
    beside = scenes.coughs_beside_speech(seed, 60)
    stranger = monitor(scenes.lesson(seed + 1, SHORT_MINUTES), model)
    rows = [
        Row("speech in a lesson", normal.score.frame_f1, "frame F1", f"time {normal.score.time_error:+.1%}"),
        Row("normal speech called pressed", *_pressed(normal), at_most=10),
        Row("  another day, gain 1.3", *_pressed(later_normal), at_most=15),
        Row("pressed speech called pressed", *_pressed(pressed), at_least=75),
        Row("  another day, gain 1.3", *_pressed(later_pressed)),
        Row(
            "loud speech called pressed",
            *_pressed(monitor(scenes.lesson(seed, SHORT_MINUTES, "speech_loud"), model)),
        ),
        Row("false coughs and throat clears", false_coughs, "an hour", at_most=5),
        Row("false gestures of any kind", normal.score.false_events_per_hour, "an hour"),
        Row(
            "found 0.3 s from speech",
            100 * monitor(beside, model, truth=beside.events).score.event_recall,
            "%",
            at_least=70,
        ),
        Row(
            "another person's speech undecided",
            100 * stranger.undecided_s / stranger.speaking_s,
            "%",
            at_least=50,
        ),
    ]
    for label, count, duration_s in (("head_turn", 15, 5.0), ("chew", 12, 9.0)):
        recording = scenes.held(seed, label, count, duration_s)
        result = monitor(recording, model)
        share = 100 * scenes.share_called_speech(result, recording)
        rows.append(Row(f"{label} counted as speech", share, "%", at_most=10))
        rows.append(Row("  episodes for feedback", len(result.episodes_s), "", at_most=0))
    return rows


def untaught_rows(seed: int) -> list[Row]:
    """Of a model of gestures alone, as the first release made them."""
    model = train(scenes.calibration(seed)[0])
    lesson = monitor(scenes.lesson(seed, LESSON_MINUTES), model)
    false_coughs = sum(event.label in COUGHS for event in lesson.events) * 3600 / lesson.valid_s
    beside = scenes.coughs_beside_speech(seed, 60)
    found = monitor(beside, model, truth=beside.events).score.event_recall
    return [
        Row("speech not taught: false coughs and throat clears", false_coughs, "an hour"),
        Row("  found 0.3 s from speech", 100 * found, "%"),
    ]


def main() -> None:
    for seed in map(int, sys.argv[1:] or range(3)):
        show(f"Simulated wearer {seed}", wearer_rows(seed) + untaught_rows(seed))


if __name__ == "__main__":
    main()
