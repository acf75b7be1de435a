import numpy as np
import pytest

from echo_host.als import FEATURE_KEYS, Take, extract_features, read_manifest
from echo_host.als.catalog import CONSTRUCTS, RAW_COHERENCE

PAUSE_GAPS = {"MeanDur_intrapause": "no pause", "SdevDur_intrapause": "fewer than two pauses"}


@pytest.mark.slow
def test_32_real_sentences_give_60_features_that_vary(reference):
    study = extract_features(read_manifest(reference / "data" / "speech" / "sentences.csv"))
    assert (len(study.sentences), study.failures) == (32, ())
    for sentence in study.sentences:
        allowed = PAUSE_GAPS | dict.fromkeys(
            RAW_COHERENCE if sentence.end_s - sentence.start_s < 1 else (), "one epoch"
        )
        assert tuple(sentence.features) == FEATURE_KEYS
        assert (
            {key for key, value in sentence.features.items() if np.isnan(value)}
            == set(sentence.missing)
            <= set(allowed)
        )
        assert all(allowed[key] in reason for key, reason in sentence.missing.items())
        assert ("MeanDur_intrapause" in sentence.missing) == (sentence.features["pct_intrapause"] == 0)
    # These fluent speakers hardly pause twice in a sentence. The voices of the next test do.
    for key in set(FEATURE_KEYS) - {"SdevDur_intrapause"}:
        column = [
            (sentence.features | sentence.extras)[RAW_COHERENCE.get(key, key)] for sentence in study.sentences
        ]
        assert np.nanstd(column) > 1e-3, key


@pytest.mark.slow
def test_the_acoustic_features_run_alone_on_real_voices_with_and_without_als(reference):
    study = extract_features([Take(path) for path in sorted((reference / "data" / "voices").glob("*.wav"))])
    acoustic = {
        key for construct in CONSTRUCTS.values() if construct.modality == "acoustic" for key in construct.keys
    }
    assert (len(study.sentences), len(acoustic), study.failures) == (16, 33, ())
    for sentence in study.sentences:
        assert acoustic & set(sentence.missing) <= set(PAUSE_GAPS)
        assert 70 < 2 ** (sentence.features["meanF0.st"] / 12) < 300
        assert (sentence.features["pct_intrapause"] == 0) == ("vowel_" in sentence.audio)
    assert np.nanstd([sentence.features["SdevDur_intrapause"] for sentence in study.sentences]) > 1e-3
