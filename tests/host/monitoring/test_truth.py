from dataclasses import replace

from echo_host import monitor
from tests import scenes


def test_labels_without_speech_are_named_as_the_cause_of_a_score_of_zero():
    lesson = scenes.lesson(0, 0.4)
    misnamed = monitor(lesson, truth=[replace(span, label="talk") for span in lesson.events])
    assert misnamed.score.frame_f1 == 0
    assert any("No span is labelled speech" in note for note in misnamed.notes)
    assert not any("No span" in note for note in monitor(lesson, truth=lesson.events).notes)
