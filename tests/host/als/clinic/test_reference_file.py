import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics.pairwise import rbf_kernel

from echo_host.als import Plan, assess, fit_reference, load_reference, read_cohort, simulate_cohort
from echo_host.als.clinic.reference_file import save_reference
from echo_shared.errors import EchoWarning, InputError
from echo_shared.jsontext import plain


def test_version_1_opens_whole_and_keeps_its_name(stored, frozen):
    written = json.loads((stored / "reference_v1.json").read_text())
    assert frozen.reference_id == written.pop("reference_id")
    since_added = {"held_out_95": {}, "on_one_speaker": [], "control_ranges": {}}
    written["selection"]["pooled_coherence"] = False
    assert {**written, **plain(frozen)} == {**written, **since_added}
    assert set(written) - set(plain(frozen)) == {"format", "format_version", "echo_version", "factor_order"}


def test_version_1_scores_a_version_1_table_as_its_numbers_say(stored, frozen):
    written = json.loads((stored / "reference_v1.json").read_text())
    table = np.genfromtxt(stored / "features_v1.csv", delimiter=",", names=True, deletechars="")[-2:]
    visit = assess(frozen, read_cohort(stored / "features_v1.csv", need_groups=False)).visits[-1]
    scores = []
    for name, indicators in written["factors"].items():
        z = np.array(
            [(table[indicator["key"]] - indicator["mean"]) / indicator["sd"] for indicator in indicators]
        )
        loadings = np.array([indicator["loading"] for indicator in indicators])
        weights = loadings / [indicator["residual"] or 1 for indicator in indicators]
        scores.append(weights @ z / (weights @ loadings))
        norm = written["norms"][name]
        assert visit.z[name] == pytest.approx((scores[-1].mean() - norm["mean"]) / norm["sd"])
    scaling, machine = written["scaling"], written["classifier"]
    scaled = (np.transpose(scores) - scaling["means"]) / scaling["sds"]
    kernel = rbf_kernel(scaled, machine["support_vectors"], gamma=machine["gamma"])
    assert visit.als_like_sentences == (kernel @ machine["weights"] + machine["intercept"] > 0).sum()


def test_a_tool_that_sorts_the_keys_changes_nothing(stored, frozen, tmp_path):
    data = json.loads((stored / "reference_v1.json").read_text())
    (tmp_path / "sorted.json").write_text(json.dumps(data, sort_keys=True))
    found = load_reference(tmp_path / "sorted.json")
    assert (list(found.factors), found.reference_id) == (list(frozen.factors), frozen.reference_id)


def test_a_saved_reference_scores_as_the_fitted_one(tmp_path):
    cohort = simulate_cohort(sizes=(4, 2, 2), sentences=8, retested=3)
    fitted = fit_reference(cohort, plan=Plan(folds=2, repeats=1))
    save_reference(fitted, tmp_path / "reference.json")
    before, after = (
        assess(reference, cohort, subject="sim02") for reference in (fitted, load_reference(tmp_path))
    )
    assert after.to_plain() == before.to_plain()


def test_a_new_reference_sets_the_old_one_aside(frozen, tmp_path):
    path = save_reference(frozen, save_reference(frozen, tmp_path / "clinic.json"))
    other = replace(frozen, norms={name: replace(norm, mean=1.0) for name, norm in frozen.norms.items()})
    with pytest.warns(EchoWarning, match="held another reference"):
        save_reference(other, path)
    found = {load_reference(path).reference_id for path in tmp_path.iterdir()}
    assert found == {frozen.reference_id, other.reference_id}
    assert load_reference(path).reference_id == other.reference_id


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (["format_version"], 3, "version 3.*Upgrade"),
        (["format_version"], "one", "damaged"),
        (["format"], "echo-model", "not an ALS reference"),
        (["norms"], {}, "damaged .it lacks 'Pros_a'"),
        (["norms", "Pros_a", "sd"], 0, "damaged"),
        (["norms", "Pros_a", "mean"], None, "not a number"),
        (["factors", "Pros_a", 0, "key"], "jitter", "unknown feature"),
        (["factors", "Pros_a", 0, "mean"], "high", "not a number"),
        (["classifier", "weights"], [1.0], "shape"),
        (["scaling"], [], "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_with_the_cause(stored, tmp_path, place, value, cause):
    part = data = json.loads((stored / "reference_v1.json").read_text())
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    (tmp_path / "r.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=cause):
        load_reference(tmp_path / "r.json")


@pytest.mark.parametrize("content", [b"", b'{"format": "echo-als-ref', b"[]", pickle.dumps({"format": 1})])
def test_another_kind_of_file_is_no_reference(tmp_path, content):
    (tmp_path / "r.json").write_bytes(content)
    with pytest.raises(InputError, match="not an ALS reference"):
        load_reference(tmp_path / "r.json")
