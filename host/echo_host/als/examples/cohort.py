"""A simulated cohort in the paper's shape, and a simulated patient's visits."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import numpy as np

from echo_host.als import catalog
from echo_host.als.catalog import ALL_KEYS, CONSTRUCTS, FEATURE_KEYS, MUSCLES, STAGES
from echo_host.als.cohort import Cohort, SentenceRow
from echo_host.declarations.als import MAX_ALSFRS_BULBAR
from echo_shared.arrays import Floats

# Features whose keys hold one of these follow their factor; the others are noise.
_LOADED = (
    "F0",
    "pause",
    "IMC",
    "density",
    "depth",
    "theta_beta.gamma_",
    "DET_RTEMP",
    "ShanEn_RTEMP",
    "mfcc2",
)
_LOADING = 0.85
# The median, and the SD of the logarithm, of the features whose keys start so.
_SCALES = {
    "meanF0": (88.0, 0.04),
    "sdevF0": (2.5, 0.25),
    "iqrF0": (3.0, 0.25),
    "MeanDur": (0.35, 0.3),
    "SdevDur": (0.12, 0.4),
    "pct": (9.0, 0.35),
    "IMC": (0.25, 0.25),
    "density": (0.1, 0.2),
    "DET": (0.6, 0.08),
    "ShanEn": (8.0, 0.3),
    "": (0.3, 0.2),
}
_DAY_SD = 0.2
_POOLED_LIMIT = 0.03
_WORDS, _ARTICULATION_WPM, _ARTICULATION_SPREAD, _MAX_PAUSE_PERCENT = 17.0, 205.0, 0.1, 90
_RHYTHM_COLUMN = FEATURE_KEYS.index("hbenvlp_mod_depth_theta_300_800")
_FIRST_VISIT = date(2026, 1, 12)
_SETUP = {
    "channels": " | ".join(MUSCLES),
    "emg_rate_hz": "2000",
    "emg_unit": "mV",
    "audio_rate_hz": "22050",
    "audio_unit": "full scale",
    "mains_hz": "60",
    "recurrence": "rate",
    "pause_threshold": "0.04",
}


def simulate_cohort(
    seed: int = 0,
    *,
    sizes: Sequence[int] = (10, 6, 7),
    sentences: int = 19,
    effect: float = 1.3,
    speaker_share: float = 0.5,
    retested: int = 8,
) -> Cohort:
    """Simulate the features of a study in the paper's shape.

    Args:
        seed: The same seed gives the same cohort.
        sizes: The people in control, ALS-B and ALS+B.
        sentences: How many each reads at a visit.
        effect: Scales the paper's group differences, so 0 gives none.
        speaker_share: The part of each feature's variance that lies between people.
        retested: How many controls come twice.

    Returns:
        The cohort, marked as simulated.
    """
    random = np.random.default_rng(seed)
    rows, blocks = [], []
    for number, stage in enumerate(np.repeat(range(len(STAGES)), sizes)):
        speaker = _Speaker.draw(random, speaker_share)
        severity = effect * stage + random.normal(0, 0.5)
        outcomes = {
            "intelligibility": round(100 - float(np.exp(min(severity, 4))), 1),
            "speaking_rate": round(max(40.0, 185 - 22 * severity), 1),
        }
        for visit in range(2 if number < retested else 1):
            day = str(_FIRST_VISIT + timedelta(weeks=2 * visit))
            row = SentenceRow(f"sim{number + 1:02}", STAGES[stage], day, "", outcomes, _SETUP, simulated=True)
            rows += [row] * sentences
            blocks.append(speaker.visit(random, effect * _shift(float(stage)), sentences))
    return Cohort(tuple(rows), np.vstack(blocks))


def simulate_patient(
    seed: int = 0, *, stages: Sequence[float] = (0.3, 0.9, 1.6, 2.6), sentences: int = 19
) -> Cohort:
    """Simulate a patient who comes every 13 weeks.

    Args:
        seed: The same seed gives the same patient.
        stages: One for each visit. 0 is a control, 1 is ALS-B and 2 is ALS+B; beyond, it goes on.
        sentences: How many are read at a visit.

    Returns:
        The patient's sentences, marked as simulated.
    """
    random = np.random.default_rng([seed, 1])
    speaker = _Speaker.draw(random, 0.5)
    rows = []
    for number, stage in enumerate(stages):
        day = str(_FIRST_VISIT + timedelta(weeks=13 * number))
        entered = {
            "intelligibility": round(100 - float(np.exp(min(1.3 * stage, 4))), 1),
            catalog.ALSFRS_BULBAR: float(np.clip(round(13.5 - 2 * stage), 0, MAX_ALSFRS_BULBAR)),
        }
        rows += [
            SentenceRow("sim-patient", visit=day, outcomes=entered, setup=_SETUP, simulated=True)
        ] * sentences
    return Cohort(
        tuple(rows), np.vstack([speaker.visit(random, 1.3 * _shift(stage), sentences) for stage in stages])
    )


@dataclass(frozen=True, eq=False)
class _Speaker:
    """A person's lasting offsets on each feature, shape (features,), and the SD of their sentences."""

    offsets: Floats
    sentence_sd: float

    @classmethod
    def draw(cls, random: np.random.Generator, share: float) -> "_Speaker":
        return cls(share**0.5 * _correlated(random, 1)[0], (1 - share) ** 0.5)

    def visit(self, random: np.random.Generator, shift: Floats, sentences: int) -> Floats:
        day = self.offsets + shift + _DAY_SD * _correlated(random, 1)
        scores = day + self.sentence_sd * _correlated(random, sentences)
        medians, spreads = np.array([_scale_of(key) for key in FEATURE_KEYS]).T
        columns = dict(zip(FEATURE_KEYS, (medians * np.exp(spreads * scores)).T, strict=True))
        columns |= {raw: columns[key] for key, raw in catalog.RAW_COHERENCE.items()}
        columns |= {
            form: columns[key] / (columns[key] + 2) for key, form in catalog.NORMALISED_ENTROPY.items()
        }
        columns |= {
            pooled: np.full(sentences, columns[key].mean())
            for key, pooled in catalog.POOLED_COHERENCE.items()
        }
        columns |= {key: np.full(sentences, _POOLED_LIMIT) for key in catalog.POOLED_LIMITS.values()}
        # Articulation slows as the syllable rhythm weakens.
        articulation_wpm = _ARTICULATION_WPM * np.exp(_ARTICULATION_SPREAD * scores[:, _RHYTHM_COLUMN])
        spoken_share = 1 - np.minimum(columns["pct_intrapause"], _MAX_PAUSE_PERCENT) / 100
        columns[catalog.WORD_COUNT] = np.full(sentences, _WORDS)
        columns[catalog.SPEECH_DURATION] = 60 * _WORDS / articulation_wpm / spoken_share
        columns[catalog.F0_HZ] = 2 ** (columns["meanF0.st"] / 12)
        return np.column_stack([columns[key] for key in ALL_KEYS])


@cache
def _loadings() -> Floats:
    """Shape (factors, features)."""
    loads = [_LOADING * any(part in key for part in _LOADED) for key in FEATURE_KEYS]
    return np.array([np.isin(FEATURE_KEYS, construct.keys) * loads for construct in CONSTRUCTS.values()])


def _scale_of(key: str) -> tuple[float, float]:
    return next(scale for start, scale in _SCALES.items() if key.startswith(start))


def _correlated(random: np.random.Generator, rows: int) -> Floats:
    """Draws of variance 1 that follow the factor structure, shape (rows, features)."""
    loadings = _loadings()
    own = random.normal(size=(rows, len(FEATURE_KEYS))) * np.sqrt(1 - loadings.sum(axis=0) ** 2)
    return np.asarray(random.normal(size=(rows, len(loadings))) @ loadings + own)


def _shift(stage: float) -> Floats:
    ends = (catalog.PAPER_EFFECTS.get(name, (0.0, 0.0)) for name in CONSTRUCTS)
    shifts = [np.interp(stage, (0, 1, 2, 4), (0, early, late, 2 * late)) for early, late in ends]
    return np.asarray(np.array(shifts) @ _loadings())
