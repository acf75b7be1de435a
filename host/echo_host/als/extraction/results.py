"""The features of a study's sentences, with where they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from echo_host.als import catalog
from echo_host.als.extraction.tables import feature_table, missing_table, pooled_table, speech_table
from echo_host.als.features.pooling import SpectralSums
from echo_host.als.features.settings import FeatureSettings
from echo_host.als.setup import SETUP_TITLES, Setups, gather, setup_column
from echo_host.reporting.notebook import NotebookResult
from echo_host.reporting.tables import ResultTable
from echo_shared.grouping import grouped
from echo_shared.jsontext import plain
from echo_shared.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class SentenceResult:
    """`channels` maps RTEMP, RMAS and RABD to the channels that were used. A missing feature is NaN."""

    subject: str | None
    visit: str | None
    sentence: str
    text: str
    columns: Mapping[str, str | float]
    audio: str
    emg: str | None
    start_s: float
    end_s: float
    channels: Mapping[str, str]
    rate_wpm: float | None
    features: Mapping[str, float]
    extras: Mapping[str, float]
    missing: Mapping[str, str]
    cautions: Sequence[str]
    setup: Mapping[str, str]
    simulated: bool

    @property
    def is_measured(self) -> bool:
        return len(self.missing) < len(self.features)

    def missing_by_reason(self) -> dict[str, list[str]]:
        return grouped(self.missing, lambda key: self.missing[key])

    def cells(self) -> dict[str, object]:
        """Its row of features.csv, without the columns that are copied from the manifest."""
        reasons = [f"{' '.join(keys)}: {reason}" for reason, keys in self.missing_by_reason().items()]
        return {
            "subject": self.subject,
            "visit": self.visit,
            "sentence": self.sentence,
            "text": self.text,
            "start_s": self.start_s,
            "end_s": self.end_s,
            **{key: self.features[key] for key in catalog.FEATURE_KEYS},
            **{key: self.extras[key] for key in catalog.EXTRA_KEYS},
            "missing": " ".join(reasons),
            "cautions": " ".join(self.cautions),
            "pause_rate_wpm": self.rate_wpm,
            "audio": self.audio,
            "emg": self.emg,
            **{setup_column(name): self.setup.get(name) for name in SETUP_TITLES},
            "simulated": "yes" if self.simulated else "no",
        }


@dataclass(frozen=True)
class TakeResult:
    """`textgrid` names the file for sentences that ECHO found. `outline` is a passage's coarse envelope.

    `spectra` is what each pair of muscles adds to the coherence of the take's visit.
    """

    audio: str
    duration_s: float
    sentences: tuple[SentenceResult, ...]
    notes: tuple[str, ...]
    outline: tuple[float, ...]
    textgrid: str | None = None
    spectra: Mapping[str, SpectralSums] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def from_plain(cls, data: Mapping[str, Any]) -> Self:
        """Undo `jsontext.plain`."""

        def sentence(row: Mapping[str, Any]) -> SentenceResult:
            numbers = {
                part: {key: np.nan if value is None else value for key, value in row[part].items()}
                for part in ("features", "extras")
            }
            return SentenceResult(**{**row, **numbers})

        sentences = tuple(map(sentence, data["sentences"]))
        notes, outline = tuple(data["notes"]), tuple(data["outline"])
        spectra = {pair: SpectralSums(**sums) for pair, sums in data["spectra"].items()}
        return cls(data["audio"], data["duration_s"], sentences, notes, outline, data["textgrid"], spectra)


@dataclass(frozen=True)
class Failure:
    audio: str
    reason: str


@dataclass(frozen=True, repr=False)
class FeatureStudy(NotebookResult):
    """The features of every sentence. `validate`, `fit_reference` and `assess` take it as it is.

    Attributes:
        takes: The recordings that were measured.
        failures: Those that were left out, each with the reason.
        settings: How the features were computed.
        notes: What the reader should know.
        resumed: How many takes were kept from an earlier run.
    """

    takes: tuple[TakeResult, ...]
    failures: tuple[Failure, ...]
    settings: FeatureSettings
    notes: tuple[str, ...]
    resumed: int

    @property
    def sentences(self) -> list[SentenceResult]:
        return [sentence for take in self.takes for sentence in take.sentences]

    @property
    def setups(self) -> Setups:
        return gather(sentence.setup for sentence in self.sentences)

    @property
    def simulated(self) -> bool:
        return any(sentence.simulated for sentence in self.sentences)

    def to_plain(self) -> dict[str, Any]:
        """Give the result in plain values.

        Returns:
            What result.json holds.
        """
        sentences = self.sentences
        is_shared = all(sentence.channels == sentences[0].channels for sentence in sentences)
        result = {
            "sentences": sentences,
            "channels": sentences[0].channels if is_shared else None,
            "settings": self.settings,
            "failures": self.failures,
            "notes": self.notes,
            "resumed": self.resumed,
            "simulated": self.simulated,
        }
        return dict(plain(result))

    def plot(self) -> "Figure":
        """Draw it.

        Returns:
            A figure of each sentence's speaking rate, articulation rate, pause share and f0.
        """
        from echo_host.als.extraction.figures import sentence_figure
        from echo_host.reporting.figures import mark_simulated

        figure = sentence_figure(self.sentences)
        if self.simulated:
            mark_simulated(figure)
        return figure

    def _headline(self) -> str:
        sentences, takes = counted(len(self.sentences), "sentence"), counted(len(self.takes), "recording")
        return f"{sentences} from {takes}; {len(self.failures)} failed"

    def _tables(self) -> list[ResultTable]:
        return [feature_table(self), missing_table(self), pooled_table(self), speech_table(self)]
