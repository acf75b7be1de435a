from dataclasses import replace

import numpy as np
import pytest

from echo_host.als import assess, extract_features, read_cohort
from echo_host.als.measures import recorded_measures


def test_a_visit_is_its_words_over_its_time_and_a_missing_value_costs_only_its_own_measures():
    columns = {
        "word_count": [10, 20, np.nan],
        "speech_duration_s": [5, 10, 5],
        "pct_intrapause": [20, 50, 0],
        "f0_hz": [100, 400, np.nan],
    }
    assert recorded_measures({key: np.array(values) for key, values in columns.items()}) == pytest.approx(
        {"speaking_rate_wpm": 120, "articulation_rate_wpm": 200, "pause_percent": 30, "f0_hz": 200}
    )


def test_the_rate_of_a_reading_is_that_of_its_known_sentences_and_is_missing_without_text(take, passage):
    found = replace(take, emg=None, sentences="auto")
    with_text, without = (
        assess(None, extract_features(own)).visits[0].measures
        for own in (replace(found, texts=("many words " * 6,) * 2), found)
    )
    spoken_s = sum(sentence.duration_s for sentence in passage.sentences)
    assert with_text["speaking_rate_wpm"] == pytest.approx(60 * 24 / spoken_s, rel=0.02)
    assert with_text["f0_hz"] == pytest.approx(120, rel=0.04)
    assert np.isnan([without["speaking_rate_wpm"], without["articulation_rate_wpm"]]).all()


def test_a_table_of_the_first_release_gives_its_rates_and_loses_what_a_pop_changed(tmp_path):
    (tmp_path / "old.csv").write_text(
        "subject,group,text,pct_intrapause,DET_RMAS,cautions,pause_rate_wpm,setup_pause_scaling\n"
        "a,als,we were away a year,10,0.5,,150,word count\n"
        'a,als,we were away,61,0.6,"A pop or click sets a sentence\'s peak, so soft speech counts",90,word count\n'
    )
    cohort = read_cohort(tmp_path / "old.csv")
    measures = cohort.measures()
    assert (measures["speaking_rate_wpm"], measures["pause_percent"]) == pytest.approx((150, 10))
    assert cohort.to_dataframe().DET_RMAS.tolist() == [0.5, 0.6]
    assert "1 row" in cohort.notes[-1]
