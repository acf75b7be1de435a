"""The tables of a study's features."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from echo_host.als import catalog
from echo_host.als.measures import RECORDED_MEASURES, recorded_measures
from echo_host.formats.tables.text import name_key
from echo_host.reporting.tables import ResultTable

if TYPE_CHECKING:
    from echo_host.als.extraction.results import FeatureStudy, SentenceResult


def feature_table(study: "FeatureStudy") -> ResultTable:
    """The table of features.csv, with a row for each sentence."""
    rows = [sentence.cells() for sentence in study.sentences]
    own = {name_key(name) for name in rows[0]}
    copied = dict.fromkeys(name for sentence in study.sentences for name in sentence.columns)
    who, rest = list(rows[0])[:2], list(rows[0])[2:]
    header = [*who, *(name for name in copied if name_key(name) not in own), *rest]
    filled = [{**sentence.columns, **row} for sentence, row in zip(study.sentences, rows, strict=True)]
    return ResultTable("features", "", header, [[row.get(name) for name in header] for row in filled])


def speech_table(study: "FeatureStudy") -> ResultTable:
    """Each visit's speaking rate, articulation rate, pause share and f0."""
    visits: dict[tuple[str | None, str | None], list[SentenceResult]] = {}
    for sentence in study.sentences:
        visits.setdefault((sentence.subject, sentence.visit), []).append(sentence)
    rows = [(*who, len(own), *speech_measures(own).values()) for who, own in visits.items()]
    header = ("subject", "visit", "sentences", *RECORDED_MEASURES)
    return ResultTable("speech", "The two rates need the text that was read.", header, rows, digits=1)


def speech_measures(sentences: Sequence["SentenceResult"]) -> dict[str, float]:
    """The keys of `RECORDED_MEASURES`, over these sentences together."""
    rows = [{**sentence.features, **sentence.extras} for sentence in sentences]
    return recorded_measures({key: np.array([row[key] for row in rows]) for key in rows[0]})


def missing_table(study: "FeatureStudy") -> ResultTable:
    """Each reason for a missing feature, the features that it cost, and in how many sentences."""
    counts: Counter[tuple[str, str]] = Counter()
    for sentence in study.sentences:
        for reason, keys in sentence.missing_by_reason().items():
            counts[reason, ", ".join(keys) if len(keys) <= 2 else f"{len(keys)} features"] += 1
    rows = [(*what, count) for what, count in counts.most_common()]
    return ResultTable("missing", "", ("reason", "features", "sentences"), rows)


def pooled_table(study: "FeatureStudy") -> ResultTable:
    """The coherence of each pair of muscles over each visit, beside its limit of chance."""
    rows: dict[tuple[object, ...], None] = {}
    for sentence in study.sentences:
        for pair, limit_key in catalog.POOLED_LIMITS.items():
            if np.isnan(limit := sentence.extras[limit_key]):
                continue
            means = [sentence.extras[catalog.POOLED_COHERENCE[key]] for key in catalog.coherence_keys(pair)]
            above = [
                band for band, mean in zip(catalog.COHERENCE_BANDS_HZ, means, strict=True) if mean > limit
            ]
            who = sentence.subject, sentence.visit, "-".join(pair)
            rows[(*who, *means, limit, ", ".join(above) or "none")] = None
    header = ("subject", "visit", "muscles", *catalog.COHERENCE_BANDS_HZ, "limit", "above_chance")
    caption = "Each band's mean over all sentences of a visit. Unrelated muscles stay below the 95% limit."
    return ResultTable("pooled_coherence", caption, header, list(rows))
