"""Measures every sentence of many takes."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np

from echo_host.als.catalog import CONSTRUCTS, MUSCLE_PAIRS, MUSCLES, SPEECH_DURATION, VISIT_KEYS, pair_name
from echo_host.als.extraction.checkpoints import TakeCheckpoints
from echo_host.als.extraction.marks import textgrid_name, with_corrections
from echo_host.als.extraction.pooling import with_pooled_coherence
from echo_host.als.extraction.results import Failure, FeatureStudy, SentenceResult, TakeResult
from echo_host.als.extraction.takes import Take, TakeSource, as_takes
from echo_host.als.extraction.windowing import OpenTake, open_take
from echo_host.als.features.conditioning import SLOWEST_EMG_HZ
from echo_host.als.features.pooling import SpectralSums
from echo_host.als.features.sentence import Sentence, SentenceFeatures, sentence_features
from echo_host.als.features.settings import FeatureSettings
from echo_host.als.features.syllables import heard_syllables, text_fits, written_syllables
from echo_host.als.setup import PERSONAL, gather, mixtures, setup_text
from echo_host.cohort.runner import gather_notes, run_cohort
from echo_host.parallel import SERIAL, Workers
from echo_host.signals.interference import interference
from echo_shared.remedies import joined
from echo_shared.words import listed

_OUTLINE_POINTS = 1500
_HUM_SHOWS_IN_S = 2.0
# Any sound sentence has these, so the reason for the absence of one is a fault of the recording.
_TELLTALE_KEYS = ("density_audio", "meanF0.st", "pct_intrapause", "DET_mfcc1")


def extract_features(
    takes: TakeSource | Sequence[TakeSource],
    settings: FeatureSettings | None = None,
    *,
    workers: Workers = SERIAL,
    folder: Path | str | None = None,
    skip_unusable: bool = True,
) -> FeatureStudy:
    """Compute the 60 features of every sentence, and the coherence of every visit.

    Args:
        takes: One or several of: a `Take`, the path of an audio file, or the path of a manifest.
        settings: The choices that the paper leaves open.
        workers: Where to run.
        folder: Where each finished take is kept, so that a second run does only what is left or has
            changed. TextGrids that were corrected in its `sentences` folder replace those found before.
        skip_unusable: Whether a take that cannot be read is listed and left out, or is an error.

    Returns:
        The features, with the reason for each one that is missing.
    """
    given, settings = as_takes(takes), settings or FeatureSettings()
    planned = [with_corrections(take, Path(folder)) for take in given] if folder else given
    across, within = (workers, SERIAL) if len(planned) > 1 else (SERIAL, workers)
    run = run_cohort(
        partial(_measure, settings=settings, workers=within),
        planned,
        name=lambda take: take.audio.name,
        workers=across,
        skip_unusable=skip_unusable,
        checkpoints=TakeCheckpoints(Path(folder), settings) if folder else None,
    )
    finished = with_pooled_coherence([result for _, result in run.finished])
    failures = tuple(Failure(str(take.audio), reason) for take, reason in run.failed)
    notes = [
        f"The corrected sentences in {new.sentences} are used."
        for old, new in zip(given, planned, strict=True)
        if new is not old
    ]
    notes += gather_notes((Path(result.audio).name, result.notes) for result in finished)
    notes += [*_study_notes(finished), *run.notes]
    return FeatureStudy(finished, failures, settings, tuple(notes), run.resumed)


def _measure(take: Take, settings: FeatureSettings, workers: Workers) -> TakeResult:
    opened = open_take(take)
    notes = [*opened.notes, *_wrong_mains(opened, settings)]
    sentences = [opened.sentence(span) for span in opened.spans]
    words, mismatch = [sentence.words for sentence in sentences], _text_mismatch(opened, sentences)
    if mismatch:
        sentences = [replace(sentence, words=0) for sentence in sentences]
    measured = list(workers.map(partial(sentence_features, settings=settings), sentences, "sentences"))
    if mismatch:
        caution = mismatch + _rate_if_right(words, measured)
        notes.insert(0, caution)
        measured = [replace(found, cautions=(caution, *found.cautions)) for found in measured]
        if take.sentences == "auto":
            measured = list(map(_without_pauses, measured))
    rows = tuple(
        _row(opened, number, sentences[number].words, found, settings)
        for number, found in enumerate(measured)
    )
    if take.pitch_range is None and opened.pitch_range:
        notes.append(
            f"No sex was stated, so the pitch range, {opened.pitch_range} Hz, is estimated from the voice."
        )
    notes = list(dict.fromkeys([*notes, *(caution for found in measured for caution in found.cautions)]))
    notes += _faults(rows)
    spectra = {}
    for pair in MUSCLE_PAIRS:
        if parts := [found.spectra[pair] for found in measured if pair in found.spectra]:
            spectra[pair_name(pair)] = SpectralSums.total(parts)
    outline = _outline(opened) if take.sentences else ()
    textgrid = textgrid_name(take) if take.sentences == "auto" else None
    return TakeResult(str(take.audio), opened.duration_s, rows, tuple(notes), outline, textgrid, spectra)


def _row(
    opened: OpenTake, number: int, words: int, found: SentenceFeatures, settings: FeatureSettings
) -> SentenceResult:
    take, span, emg, pitch = opened.take, opened.spans[number], opened.emg, found.pitch_range
    pause_scaling = "word count" if words else "unscaled"
    setup = {
        "channels": " | ".join(emg.names) if emg else "no sEMG",
        "emg_rate_hz": emg.rate_hz if emg else None,
        "emg_unit": opened.emg_unit,
        "audio_rate_hz": opened.audio_rate_hz,
        "audio_unit": opened.audio_unit,
        **asdict(settings),
        "pause_scaling": "stated rate" if take.rate_wpm else pause_scaling,
        PERSONAL: pitch,
    }
    return SentenceResult(
        subject=take.subject,
        visit=take.visit,
        sentence=str(number + 1) if take.sentences or not take.sentence else take.sentence,
        text="" if span.label == str(number + 1) else span.label,
        columns=take.columns,
        audio=str(take.audio),
        emg=str(take.emg) if take.emg else None,
        start_s=round(span.onset_s, 6),
        end_s=round(span.onset_s + span.duration_s, 6),
        channels=dict(zip(MUSCLES, emg.names if emg else (), strict=False)),
        rate_wpm=found.rate_wpm,
        features=found.features,
        extras={**found.extras, **dict.fromkeys(VISIT_KEYS, np.nan)},
        missing=found.missing,
        cautions=list(found.cautions),
        setup={name: setup_text(value) for name, value in setup.items() if value is not None},
        simulated=take.simulated,
    )


def _text_mismatch(opened: OpenTake, sentences: Sequence[Sentence]) -> str | None:
    """Why the text cannot be what was read. The take is judged whole, since its sentences are cut to fit it."""
    text, heard = "", 0
    for span, sentence in zip(opened.spans, sentences, strict=True):
        if sentence.words and written_syllables(span.label):
            text += f" {span.label}"
            heard += heard_syllables(sentence.audio, sentence.audio_rate_hz)
    if text_fits(text, heard):
        return None
    written = written_syllables(text)
    return (
        f"The text does not fit the audio: it has about {written} syllables, and about {heard} were heard. "
        "So it gives no speaking or articulation rate. Check what was read."
    )


def _rate_if_right(words: Sequence[int], measured: Sequence[SentenceFeatures]) -> str:
    """Syllables are hard to hear in very slurred speech, so a clinician who has listened still gets the rate."""
    duration_s = sum(found.extras[SPEECH_DURATION] for found in compress(measured, words))
    if np.isnan(duration_s):
        return ""
    rate_wpm = 60 * sum(words) / duration_s
    return f" If you hear that the text is right, the speaking rate is {rate_wpm:.0f} words/min."


def _without_pauses(found: SentenceFeatures) -> SentenceFeatures:
    """Sentences that were cut to fit a wrong text may hold the silence between two."""
    keys = CONSTRUCTS["Pause_a"].keys
    reason = "Pauses are not known, as the text by which the sentences were found does not fit."
    features, missing = (
        found.features | dict.fromkeys(keys, np.nan),
        found.missing | dict.fromkeys(keys, reason),
    )
    return replace(found, features=features, missing=missing)


def _wrong_mains(opened: OpenTake, settings: FeatureSettings) -> list[str]:
    """Hum that the notch misses is shared by all channels, and so passes for coherence and determinism."""
    emg = opened.emg
    if emg is None or emg.rate_hz < SLOWEST_EMG_HZ or emg.duration_s < _HUM_SHOWS_IN_S:
        return []
    return interference(emg.channels, [(0, emg.sample_count)]).wrong_mains(settings.mains_hz)


def _faults(rows: Sequence[SentenceResult]) -> list[str]:
    keys = [*_TELLTALE_KEYS, *(f"density_{muscle}" for muscle in rows[0].channels)]
    sentences_of: dict[str, list[str]] = {}
    for row in rows:
        for reason in dict.fromkeys(row.missing[key] for key in keys if key in row.missing):
            sentences_of.setdefault(reason, []).append(row.sentence)
    notes: list[str] = []
    for reason, names in sentences_of.items():
        where = f" from sentence {listed(names)}" if len(names) < len(rows) else ""
        notes.append(joined(f"Features are missing{where}. ", reason))
    return notes


def _outline(opened: OpenTake) -> tuple[float, ...]:
    audio = np.nan_to_num(opened.audio)
    levels = np.array([part.std() for part in np.array_split(audio, min(_OUTLINE_POINTS, len(audio)))])
    return tuple(np.round(levels / (levels.max() or 1), 3).tolist())


def _study_notes(results: Sequence[TakeResult]) -> list[str]:
    """What differs between the recordings."""
    notes = []
    sentences = [sentence for result in results for sentence in result.sentences]
    if mixed := mixtures(gather(sentence.setup for sentence in sentences)):
        notes.append(f"The recordings differ in set-up ({'; '.join(mixed)}), which can pass for an effect.")
    ranges_of: dict[str, set[str]] = {}
    for sentence in sentences:
        if sentence.subject and PERSONAL in sentence.setup:
            ranges_of.setdefault(sentence.subject, set()).add(sentence.setup[PERSONAL])
    if unsteady := [subject for subject, ranges in ranges_of.items() if len(ranges) > 1]:
        notes.append(
            f"The pitch range varies within subject {listed(unsteady)}, which moves the SD of f0. "
            "State each speaker's sex, or one range for all."
        )
    return notes
