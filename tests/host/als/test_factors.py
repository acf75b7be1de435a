import numpy as np
import pytest

from echo_host.als import Selection
from echo_host.als.catalog import ALL_KEYS
from echo_host.als.factors import factor_scores, find_factors
from echo_shared.errors import InputError

ROWS = 2000
IS_ALS = np.arange(ROWS) % 2 == 1


def noise(seed):
    return np.random.default_rng(seed).normal(size=ROWS)


def table(columns):
    return np.column_stack([columns.get(key, np.full(ROWS, np.nan)) for key in ALL_KEYS])


def test_each_feature_meets_the_fate_that_it_was_made_for():
    voice = noise(0) + 2 * IS_ALS
    values = table(
        {
            "DET_mfcc1": voice + 0.5 * noise(1),
            "DET_mfcc2": 40 - 9 * (voice + 0.5 * noise(2)),
            "DET_mfcc3": voice + 0.5 * noise(3),
            "DET_mfcc4": noise(4) + 0.7 * IS_ALS,
            "DET_mfcc5": noise(5) + 0.3 * IS_ALS,
            "DET_mfcc6": np.zeros(ROWS),
            "DET_mfcc7": np.where(np.arange(ROWS) < 900, voice, np.nan),
            "density_audio": noise(6) - IS_ALS,
        }
    )

    found = find_factors(values, IS_ALS, Selection())

    fates = {feature.key: feature.fate for feature in found.screening}
    assert [fates[f"DET_mfcc{n}"] for n in range(1, 8)] == [
        *["kept"] * 3,
        "weak loading",
        "small effect",
        "no effect size",
        "mostly missing",
    ]
    assert [
        feature.cohens_d for feature in found.screening if feature.key == "density_audio"
    ] == pytest.approx([-1], abs=0.1)
    loadings = [indicator.loading for indicator in found.factors["Comp_a"]]
    assert loadings == pytest.approx(np.sqrt(2 / 2.25) * np.array([1, -1, 1]), abs=0.01)
    lone, composite = factor_scores(found.factors, values).T
    density = values[:, ALL_KEYS.index("density_audio")]
    assert lone == pytest.approx((density - density.mean()) / density.std(ddof=1))
    assert np.corrcoef(composite, voice)[0, 1] > 0.97


def test_a_factor_whose_features_share_little_keeps_its_largest_effect():
    shifts = {"DET_RTEMP": 0.7, "DET_RMAS": 0.9, "DET_RABD": 0.7}
    values = table({key: noise(n) + shift * IS_ALS for n, (key, shift) in enumerate(shifts.items())})
    found = find_factors(values, IS_ALS, Selection())
    assert (found.rescued, [indicator.key for indicator in found.factors["Comp_e"]]) == (
        ("Comp_e",),
        ["DET_RMAS"],
    )


def test_raw_coherence_stands_in_for_a_feature_that_is_always_zero():
    values = table({"IMC_RABD_RMAS_beta": np.zeros(ROWS), "IMC_RABD_RMAS_beta_raw": noise(0) + IS_ALS})
    assert find_factors(values, IS_ALS, Selection()).factors == {}
    (indicator,) = find_factors(values, IS_ALS, Selection(raw_coherence=True)).factors["IMC_e"]
    assert indicator.key == "IMC_RABD_RMAS_beta_raw"


def test_a_loading_cut_that_nothing_could_pass_is_refused():
    with pytest.raises(InputError, match="below 1"):
        Selection(min_loading=5)
