"""What the commands that train and use a model take."""

from argparse import ArgumentTypeError
from dataclasses import replace

from echo_host.declarations.common import AUDIO_CHANNEL, BESIDE, MAINS, READING, RECORDING, SKIP_UNUSABLE
from echo_host.declarations.fields import Analysis, Setting, Upload
from echo_shared.console import band, comma_list, positive, positive_int

METHOD_NAMES = ("higusss", "higusss-paper", "distance", "svm", "lda")
_METHOD = "Method"


def _gestures(text: str) -> str | list[str]:
    return comma_list(text) if "," in text else text


def _methods(text: str) -> list[str]:
    names = list(METHOD_NAMES) if text == "all" else comma_list(text)
    if not set(names) <= set(METHOD_NAMES):
        raise ArgumentTypeError(f"{text!r} is not all, or a list of: {', '.join(METHOD_NAMES)}")
    return names


LABEL_COLUMN = Setting(
    "label-column", "Label column", "The column of the events table, if not trial_type.", metavar="C"
)
TRAINING = (
    Setting(
        "gestures",
        "Gestures",
        "distinct, all, vowels or voice (the paper's four tests), or the labels to keep: A,B,C.",
        parse=_gestures,
        metavar="SET",
    ),
    Setting("window", "Window", "Without it, the trials' duration.", parse=positive, unit="s", group=_METHOD),
    Setting(
        "band", "Band", "Without it, the method's.", parse=band, unit="Hz", metavar="LOW,HIGH", group=_METHOD
    ),
    MAINS,
)
SPLIT = Setting("split", "Hold out by", choices=("trial", "session", "subject"), required=True)
FOLDS = Setting(
    "folds",
    "Folds",
    "The most, by trial or subject.",
    parse=positive_int,
    default=10,
    metavar="N",
    group=_METHOD,
)

METHODS = Setting(
    "method",
    "Methods",
    f"{', '.join(METHOD_NAMES)}; several as A,B; or all. Without it, higusss.",
    parse=_methods,
    metavar="M",
    repeatable=True,
)

EVALUATE = Analysis(
    "evaluate",
    "Classifier accuracy",
    "Held-out scores of gesture recognition on labelled recordings.",
    ("evaluate",),
    (Upload("recordings", "Labelled recordings", many=True, required=True), BESIDE),
    (SPLIT, LABEL_COLUMN, *READING, METHODS, *TRAINING, FOLDS, SKIP_UNUSABLE),
    example=False,
)
CLASSIFY = Analysis(
    "classify",
    "Find gestures",
    "Finds and labels the gestures in a recording with a model.",
    ("classify",),
    (
        Upload("model", "Model file", required=True, metavar="MODEL"),
        RECORDING,
        Upload("events", "Spans to label, in place of detecting them", "--events", metavar="TSV"),
        BESIDE,
    ),
    (
        *READING,
        replace(MAINS, default=None, hint="Without it, the model's."),
        Setting(
            "no-reject", "Never say unknown", "Give the likeliest label, however unlikely.", default=False
        ),
    ),
    example=False,
    output=("--csv=../out/events.csv",),
)
MONITOR = Analysis(
    "monitor",
    "Speech in a recording",
    "Speaking time, pressed voice, muscle load and gestures, as the wearable would have measured them.",
    ("monitor",),
    (
        RECORDING,
        Upload("model", "The wearer's model", "--model", metavar="MODEL"),
        Upload("voice", "A voice sensor's signal that starts with the sEMG", "--voice", metavar="AUDIO"),
        Upload("truth", "Labelled spans to score the result against", "--truth", metavar="LABELS"),
        BESIDE,
    ),
    (
        *READING,
        AUDIO_CHANNEL,
        replace(MAINS, default=None, hint="Without it, the model's, or else that of the hum."),
    ),
    example=False,
)
ANALYSES = (MONITOR, EVALUATE, CLASSIFY)
