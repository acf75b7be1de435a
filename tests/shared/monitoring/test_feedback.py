import numpy as np
import pytest

from echo_shared.monitoring.feedback import CueGiver
from echo_shared.monitoring.spans import Span


def cues(probabilities, mode, every=3, step_s=1.0, **options):
    """One second of voice at each step."""
    feedback = CueGiver(persist_s=3.0, summary_s=600.0, **options)
    feedback.schedule(mode, every)
    found = []
    for number, probability in enumerate(probabilities):
        now_s = number * step_s + 1
        found += feedback.hear(Span(now_s - 1, now_s, "speech", probability), now_s) + feedback.summary(now_s)
    return found


@pytest.mark.parametrize(
    ("mode", "given"),
    [
        ("off", [False] * 6),
        ("every", [True] * 6),
        ("nth", [False, False, True] * 2),
        ("summary", [False] * 6),
    ],
)
def test_every_mode_logs_the_same_episodes(mode, given):
    found = cues([0.9] * 100, mode)
    assert [cue.onset_s for cue in found] == [3, 20, 37, 54, 71, 88]
    assert [cue.given for cue in found] == given


def test_a_summary_ends_only_a_period_that_had_episodes():
    found = cues([0.9] * 30 + [0.1] * 1300, "summary")
    assert [(cue.onset_s, cue.reason) for cue in found if cue.given] == [(600, "summary of 2 episodes")]


@pytest.mark.parametrize(
    ("probabilities", "step_s"), [([0.1] * 60, 1), ([0.1, 0.9] * 30, 1), ([0.9] * 60, 15), ([None] * 60, 1)]
)
def test_normal_mixed_sparse_or_undecided_voice_is_no_episode(probabilities, step_s):
    assert cues(probabilities, "every", step_s=step_s) == []


def test_without_a_motor_no_cue_is_logged_as_given():
    assert [(cue.given, cue.reason) for cue in cues([0.9] * 5, "every", has_motor=False)] == [
        (False, "no motor")
    ]


def level_cues(percents, kind="speech", triggers=("muscle_level",), threshold=130):
    feedback = CueGiver()
    feedback.schedule("every", 1, triggers, threshold)
    load = np.log(np.divide(percents, 100))[:, None].repeat(25, axis=1)
    return [cue for n in range(10) for cue in feedback.hear(Span(n, n + 1, kind, load=load), n + 1)]


def test_muscle_level_is_cued_when_the_channels_mean_stays_above_the_threshold_in_speech():
    assert [(cue.onset_s, cue.trigger, cue.given) for cue in level_cues([100, 170])] == [
        (3, "muscle_level", True)
    ]
    assert level_cues([100, 150]) == []
    assert level_cues([300, 300], kind="other") == []
    assert level_cues([300, 300], threshold=None) == []


def test_an_episode_that_was_not_chosen_for_feedback_is_logged_and_withheld():
    assert [cue.given for cue in level_cues([200, 200], triggers=("pressed",))] == [False]
