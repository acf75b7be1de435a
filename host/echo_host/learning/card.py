"""The model card: what a model was trained on, with which settings, and how it did on held-out trials."""

import math
import platform
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

from echo_host.learning.calibrating import check_keep
from echo_host.learning.fitting.speech import as_detected, fit_manner, held_out_recall
from echo_host.learning.scoring import Scores
from echo_host.learning.speech_trials import SpeechTrials
from echo_host.learning.trials import MeasuredTrial
from echo_host.reporting.notebook import html_view
from echo_host.reporting.tables import ResultTable
from echo_shared.console import format_table
from echo_shared.console.output import format_cell
from echo_shared.errors import ModelError
from echo_shared.model import FORMAT_VERSION, Model, ModelHeader
from echo_shared.model.model import is_gesture
from echo_shared.speech.model import SpeechModel
from echo_shared.version import __version__
from echo_shared.words import counted

_MAX_LISTED_RECORDINGS = 200
_SPLITS = {
    "trial": "other trials of the same sessions; expect less on another day",
    "session": "other sessions",
    "subject": "other people",
}


def make_card(
    header: ModelHeader,
    trials: Sequence[MeasuredTrial],
    settings: Mapping[str, Any],
    split: str,
    scores: Scores | None,
    spoken: SpeechTrials | None = None,
) -> dict[str, Any]:
    """It holds no time and no folder, so the same data gives the same model wherever it is trained."""
    path = header.path
    return {
        "method": header.method,
        "format_version": FORMAT_VERSION,
        "labels": [label for label in header.classes if is_gesture(label)],
        "taught_as_unknown": [label for label in header.classes if not is_gesture(label)],
        "channels": header.channels,
        "rate_hz": path.rate_hz,
        "unit": header.unit,
        "data": describe_data(trials),
        "settings": {
            "window_s": path.window_s,
            "band_hz": [path.filter.low_hz, path.filter.high_hz],
            "mains_hz": path.filter.mains_hz,
            "detector": asdict(path.detector),
            **asdict(header.calibration),
            **settings,
        },
        "held_out": None if scores is None else {"split": split, **asdict(scores)},
        "speech": describe_speech(header.speech, spoken),
        "versions": {
            "echo": __version__,
            "python": platform.python_version(),
            **{name: version(name) for name in ("numpy", "scipy", "scikit-learn")},
        },
    }


def describe_speech(speech: SpeechModel | None, spoken: SpeechTrials | None) -> dict[str, Any] | None:
    """What was learnt of running speech. `held_out` is each manner's share of sentences called correctly."""
    if speech is None:
        return None
    sentences = as_detected(spoken, speech.activity) if spoken else []
    taught_now = speech.manner is not None and fit_manner(sentences) is not None
    contrast = speech.activity.contrast
    return {
        "sentences": dict(sorted(Counter(sentence.label for sentence in sentences).items())),
        "speech_over_rest": None if contrast is None else round(math.exp(contrast), 2),
        "tells_pressed": speech.manner is not None,
        "held_out": held_out_recall(sentences) if taught_now else None,
        "reference": speech.reference.source,
        "reference_rms": speech.reference.rms,
    }


def describe_data(trials: Sequence[MeasuredTrial]) -> dict[str, Any]:
    counts = Counter((trial.source, trial.subject, trial.session) for trial in trials)
    detected = [trial.burst_s is not None for trial in trials if is_gesture(trial.label)]
    return {
        "trials": len(trials),
        "trials_per_label": dict(sorted(Counter(trial.label for trial in trials).items())),
        "detected_share": sum(detected) / max(1, len(detected)),
        "simulated": any_simulated(trials),
        "recording_count": len(counts),
        "recordings": [
            {"name": PurePath(source).name, "subject": subject, "session": session, "trials": count}
            for (source, subject, session), count in list(counts.items())[:_MAX_LISTED_RECORDINGS]
        ],
    }


def any_simulated(trials: Sequence[MeasuredTrial]) -> bool:
    """The simulated wearer's subjects are named `simulated0`, `simulated1` and so on."""
    return any((trial.subject or "").startswith("simulated") for trial in trials)


def whole_card(model: Model) -> dict[str, Any]:
    """The model's card. Classifying needs none, so a model made by another program may load without one."""
    card = model.card
    try:
        card_text(card)
        check_keep(card["settings"]["keep"])
        if not card["settings"]["method"]:
            raise ValueError("it names no method")
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ModelError(f"The card of model {model.model_id} is damaged: {cause}. Train it again.") from None
    return card


def card_text(card: Mapping[str, Any]) -> str:
    """The card for a reader."""
    lines = [f"{name:9} {format_cell(fact)}" for name, fact in _facts(card).items()]
    labels = _label_table(card)
    return "\n".join([*lines, "", format_table(labels.header, labels.rows, digits=labels.digits)])


def to_html(model: Model) -> str:
    """The card for a notebook. A model without a whole one says so."""
    try:
        card = whole_card(model)
    except ModelError as error:
        return html_view("Model", model.model_id, notes=[str(error)])
    facts = _facts(card)
    return html_view("Model", facts.pop("Model"), facts=facts, table=_label_table(card))


def _facts(card: Mapping[str, Any]) -> dict[str, str]:
    data, settings, held_out = card["data"], card["settings"], card["held_out"]
    low_hz, high_hz = settings["band_hz"]
    unit, band = card["unit"] or "an unknown unit", f"{low_hz:g}-{high_hz:g} Hz"
    facts = {
        "Model": f"{card['model_id']} ({card['method']})",
        "Signal": f"{', '.join(card['channels'])} at {card['rate_hz']:g} Hz, in {unit}",
        "Settings": f"{settings['window_s']:g} s windows, {band}, {settings['mains_hz']:g} Hz mains",
        "Data": f"{data['trials']} {'SIMULATED ' if data['simulated'] else ''}trials in "
        f"{counted(data['recording_count'], 'recording')}; "
        f"the detector finds {data['detected_share']:.0%} of the gestures",
        "Held out": "nothing: it takes two new trials of a label",
        "Versions": ", ".join(f"{name} {number}" for name, number in card["versions"].items()),
    }
    if held_out:
        facts["Held out"] = (
            f"{held_out['balanced_accuracy']:.1%} balanced accuracy on {_SPLITS[held_out['split']]}"
        )
    if adapted := card.get("adapted"):
        before = adapted["before"]
        facts["Adapted"] = f"from {adapted['from']}" + (
            f", which scored {before['balanced_accuracy']:.1%} on the new trials" if before else ""
        )
    facts["Speech"] = _speech_text(card.get("speech"))
    return facts


def _label_table(card: Mapping[str, Any]) -> ResultTable:
    trials = card["data"]["trials_per_label"]
    recall = card["held_out"]["per_class"] if card["held_out"] else {}
    rows = []
    for label in (*card["labels"], *card["taught_as_unknown"]):
        reported_as = "gesture" if label in card["labels"] else "unknown"
        rows.append((label, reported_as, trials.get(label, 0), recall.get(label)))
    return ResultTable("labels", "", ("label", "reported as", "trials", "held-out recall"), rows, digits=2)


def _speech_text(speech: Mapping[str, Any] | None) -> str:
    if speech is None:
        return "not taught, so speaking time is a rough estimate and pressed voice is not measured"
    parts = [f"reference from the {speech['reference'].replace('_', ' ')}"]
    if speech["speech_over_rest"]:
        parts.append(f"{speech['speech_over_rest']:g} times as strong as rest")
    if not speech["tells_pressed"]:
        parts.append("pressed voice not taught")
    elif speech["held_out"]:
        shares = ", ".join(f"{label} {share:.0%}" for label, share in speech["held_out"].items())
        parts.append(f"held-out recall: {shares}")
    return "; ".join(parts)
