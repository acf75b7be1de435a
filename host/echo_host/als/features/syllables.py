"""Whether a text can be what was read, judged by its syllables and those in the audio."""

import re
import unicodedata

import numpy as np
from scipy import ndimage, signal

from echo_host.signals.filters import zero_phase
from echo_shared.arrays import Floats

_VOWELS_HZ = (300.0, 1900.0)
_FRAME_S = 0.005
_FIRST_SMOOTHING_S, _SMOOTHING_SYLLABLES, _PASSES = 0.07, 0.06, 3
_MIN_DIP_DB, _RANGE_DB = 2.0, 20.0
# Of real readings: the share of syllables that is found, and how far a speaker and a short text move it.
_FOUND_SHARE, _SPEAKER_FACTOR, _SCATTER = 0.93, 1.3, 0.9
_ENGLISH_WORDS = frozenset(("the", "and", "that", "with", "you", "they", "this", "were", "have", "are"))
_SILENT_ENDING = re.compile(r"(?<=[^aeiouyl])e$|(?<=[^aeiouytd])ed$")


def text_fits(text: str, heard: int) -> bool:
    """Whether so many syllables can be a reading of it. Outside English, a final e may be silent or not."""
    if not heard or not (written := written_syllables(text)):
        return True
    words = re.findall(r"[a-z]+", text.casefold())
    if _ENGLISH_WORDS.isdisjoint(words):
        endings = sum(bool(_SILENT_ENDING.search(word)) for word in words)
        written = min(max(written, round(heard / _FOUND_SHARE)), written + endings)
    return counts_agree(written, heard)


def written_syllables(text: str) -> int | None:
    """Groups of vowels, by English spelling, and one for each digit. None unless the script is Latin."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    if not all("LATIN" in unicodedata.name(letter, "") for letter in letters if letter.isalpha()):
        return None
    words = [re.sub("[^a-z0-9]", "", word) for word in re.split(r"[\s\-–—]", letters)]
    return sum(len(re.findall(r"[aeiouy]+|\d", _SILENT_ENDING.sub("", word))) or 1 for word in words if word)


def heard_syllables(audio: Floats, rate_hz: float) -> int:
    """Count the peaks of loudness in the vowels' band, in audio of shape (samples,).

    The smoothing follows the time between peaks, so that a slow speaker's long vowel is still one syllable.
    """
    step = round(_FRAME_S * rate_hz)
    if len(audio) < 2 * step or not np.isfinite(audio).all():
        return 0
    band = signal.butter(2, _VOWELS_HZ, "bandpass", fs=rate_hz, output="sos")
    power = ndimage.uniform_filter1d(zero_phase(band, audio, padding=step, mirror=True) ** 2, 2 * step)[
        ::step
    ]
    smoothing = _FIRST_SMOOTHING_S / _FRAME_S
    for _ in range(_PASSES):
        level_db = 10 * np.log10(np.maximum(ndimage.gaussian_filter1d(power, smoothing), 1e-20))
        floor_db = np.percentile(level_db, 99) - _RANGE_DB
        peaks, _ = signal.find_peaks(level_db, height=floor_db, prominence=_MIN_DIP_DB)
        if len(peaks) > 1:
            smoothing = _SMOOTHING_SYLLABLES * float(np.median(np.diff(peaks)))
        else:
            smoothing /= 2
    return len(peaks)


def counts_agree(written: int, heard: int) -> bool:
    """Both counts are rough, so only a plain difference counts: 1.6 times in a sentence, 1.4 in a passage."""
    limit = np.log(_SPEAKER_FACTOR) + _SCATTER / np.sqrt(max(written, heard))
    return bool(abs(np.log(heard / (_FOUND_SHARE * written))) <= limit)
