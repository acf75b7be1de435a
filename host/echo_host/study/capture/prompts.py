"""What the wearer is asked to do, in which order, and in which words. The browser and the terminal share it."""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from echo_shared.errors import InputError
from echo_shared.gestures import GESTURES, NON_GESTURES, PRESSED_SUFFIX

SessionKind = Literal["placement", "calibration", "check"]
LEAD_S = 1.0
ACTION_S = 2.0
TAIL_S = 0.75
COUNTDOWN_S = 3.0
SENTENCE_S = 6.0
HOLD_S = 8.0
REST_S = 12.0
ROUNDS, MIN_ROUNDS, MAX_ROUNDS = 8, 3, 55
PLACEMENT_TASKS = ("swallow", "i", "u")
ROUND_LABELS = (*GESTURES, *NON_GESTURES)
REFERENCE_LABELS = ("speech", "rest", "swallow")
REFERENCE_SENTENCES = 5

PASSAGE = (
    "Early on Monday morning, the baker rolled up his shutters and lit the ovens.",
    "A thin grey mist still lay over the river and the old stone bridge.",
    "Two children in yellow boots ran ahead of their father, jumping in every puddle.",
    "At the corner, a woman was selling oranges, fresh fish and bunches of thyme.",
    "Would the bus be late again, or had it already gone round the square?",
    "Nobody seemed to mind, because the smell of warm bread filled the whole street.",
    "When the church clock struck eight, the school gates swung open with a creak.",
    "The teacher counted the heads, hung up her jacket and wished them good morning.",
    "Outside the window, five noisy sparrows were sharing a crust on the garden wall.",
    "By noon the sun had broken through, and the village was as busy as usual.",
)
PRESSED_VOICE = (
    "Pressed voice is a tight, effortful voice. Hold your breath as if lifting something heavy, then let the "
    "sound squeeze out with very little air. Keep your usual pitch and loudness. Try it two or three times "
    "first, sip water at the breaks, and stop if it hurts."
)
_SOUNDS = {"a": "“ah”, as in father", "u": "“oo”, as in moon", "i": "“ee”, as in see"}
INSTRUCTIONS = {
    "speech": "Read this aloud in your everyday voice.",
    "speech_loud": "Read this loudly but easily, as to the back of a room.",
    "speech_pressed": "Read this tight and pushed, at your everyday loudness.",
    **{vowel: f"Say {sound}, in an easy voice, for one second." for vowel, sound in _SOUNDS.items()},
    **{
        vowel + PRESSED_SUFFIX: f"Say {sound}, tight and pushed, for one second."
        for vowel, sound in _SOUNDS.items()
    },
    "t": "Make one crisp “t”, with no vowel after it.",
    "s": "Hiss “sss” for one second.",
    "cough": "Cough once.",
    "throat_clear": "Clear your throat once.",
    "rest": "Stay still and relaxed.",
    "swallow": "Swallow once.",
    "chew": "Chew twice, as if on gum.",
    "head_turn": "Turn your head to one side and back.",
}
_LONG_REST = "Sit still and look ahead, with a loose jaw. Try not to swallow until you read “Relax”."
_CHEWING = (
    "Chew at your usual pace, until you read “Relax”.",
    "Chew on your left side, until you read “Relax”.",
    "Chew firmly on your right side, until you read “Relax”.",
)
_POSTURES = (
    "Turn your head well to the left, and hold it there for eight seconds, until the beep.",
    "Turn your head well to the right, and hold it there for eight seconds, until the beep.",
    "Tuck your chin down firmly, and hold it there for eight seconds, until the beep.",
)

_NORMAL, _LOUD, _PRESSED = "Normal voice", "Loud voice", "Pressed voice"
_OTHER = "Chewing and postures"
_CONTINUED = ", continued"
ADVICE = {
    _NORMAL: "After a rest, read each sentence once, when the countdown ends. If English is not the language "
    "of your day, say any sentence of that length in your own.",
    _LOUD: "The same sentences, as loud as you would speak to a class, without strain.",
    _PRESSED: PRESSED_VOICE,
    _OTHER: "Take a piece of gum, or a bite of something chewy. Stay silent throughout.",
    _NORMAL + _CONTINUED: "Take the gum out, and have a sip of water. Five more sentences follow.",
    _PRESSED + _CONTINUED: "Five more sentences in the tight voice, then a rest. Stop if it hurts.",
}
BREAK_ADVICE = "Take a breath, and a sip of water. Each of the next prompts asks for one short action."


@dataclass(frozen=True)
class PlannedTrial:
    """One thing to do for `action_s`. A break comes between two parts. `sentence` is what to read, if any."""

    label: str
    part: str
    instruction: str
    sentence: str = ""
    action_s: float = ACTION_S

    @property
    def sustained(self) -> bool:
        """Whether it asks for running speech or another lasting behaviour, and not for one short action."""
        return self.action_s > ACTION_S


def plan(kind: SessionKind, rounds: int, seed: int, *, gestures: bool = True) -> list[PlannedTrial]:
    """List the prompts of a new session.

    Args:
        kind: Which session it is.
        rounds: How many rounds of gestures a calibration has.
        seed: Fixes the shuffled order of the gestures.
        gestures: Whether a morning check asks for the gestures after the day's reference.

    Returns:
        The prompts in order.
    """
    if kind == "placement":
        return _short(PLACEMENT_TASKS, "Placement")
    if kind == "check":
        shuffled = random.Random(seed).sample(GESTURES, len(GESTURES)) if gestures else []
        return _reference() + _short(shuffled, "Gestures")
    if not MIN_ROUNDS <= rounds <= MAX_ROUNDS:
        raise InputError(
            f"A calibration of {rounds} rounds is not possible; use {MIN_ROUNDS} to {MAX_ROUNDS}."
        )
    return speech_prompts() + round_prompts(range(1, rounds + 1), seed)


def speech_prompts() -> list[PlannedTrial]:
    """The part of a calibration that teaches running speech, and what is not speech.

    The passage comes in halves. That limits the pressed voice to half a minute at a time, and keeps the
    electrodes' drift from being learnt as a difference between voices.
    """
    first_half, second_half = PASSAGE[:5], PASSAGE[5:]
    return [
        _rest(_NORMAL),
        *_sentences("speech", _NORMAL, first_half),
        *_sentences("speech_loud", _LOUD, first_half),
        *_sentences("speech_pressed", _PRESSED, first_half),
        _rest(_OTHER),
        *(PlannedTrial("head_turn", _OTHER, words, action_s=HOLD_S) for words in _POSTURES),
        *(PlannedTrial("chew", _OTHER, words, action_s=HOLD_S) for words in _CHEWING),
        *_sentences("speech", _NORMAL + _CONTINUED, second_half),
        *_sentences("speech_pressed", _PRESSED + _CONTINUED, second_half),
        _rest(_PRESSED + _CONTINUED),
    ]


def round_prompts(numbers: Iterable[int], seed: int) -> list[PlannedTrial]:
    """The rounds with these numbers. Each has every short action once, shuffled, so that drift favours none."""
    prompts = []
    for number in numbers:
        labels = random.Random(f"{seed}/{number}").sample(ROUND_LABELS, len(ROUND_LABELS))
        prompts += _short(labels, f"Round {number}")
    return prompts


def length_s(prompts: Iterable[PlannedTrial], countdown_s: float = COUNTDOWN_S) -> float:
    """How long these prompts take without breaks or retakes."""
    return sum(countdown_s + prompt.action_s + TAIL_S for prompt in prompts)


def _reference() -> list[PlannedTrial]:
    part = "Today's reference"
    sentences = _sentences("speech", part, PASSAGE[:REFERENCE_SENTENCES])
    return [_rest(part), *sentences, *_short(["swallow"], part)]


def _rest(part: str) -> PlannedTrial:
    return PlannedTrial("rest", part, _LONG_REST, action_s=REST_S)


def _sentences(label: str, part: str, sentences: Sequence[str]) -> list[PlannedTrial]:
    return [PlannedTrial(label, part, INSTRUCTIONS[label], sentence, SENTENCE_S) for sentence in sentences]


def _short(labels: Sequence[str], part: str) -> list[PlannedTrial]:
    return [PlannedTrial(label, part, INSTRUCTIONS[label]) for label in labels]
