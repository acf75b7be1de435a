"""Cautions that more than one report gives, in the same words."""

SPEECH_TAKEN_FOR_GESTURES = (
    "It takes some short phrases for coughs and other gestures, so their counts are too high where the wearer "
    "spoke. Calibrate with speech."
)
