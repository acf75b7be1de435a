import numpy as np
import pytest

from echo_host.analyses.network.example import simulate

HEADER = "subject,group,task,file"


def degree_pairs(result):
    return {
        (test["first"], test["second"]): test for test in result["wilcoxon"] if test["measure"] == "degree"
    }


@pytest.fixture
def study(save, manifest, rng):
    """Write a study from each task's share of common drive and duration."""

    def write(tasks, subjects=8):
        rows = [
            (
                n,
                "ab"[n % 2],
                task,
                save(f"{n}{task}", simulate(rng, np.full(4, share), duration_s, 500), 500).name,
            )
            for n in range(subjects)
            for task, (share, duration_s) in tasks.items()
        ]
        return manifest(HEADER, rows)

    return write


def test_a_planted_effect_is_found_and_only_that(host, study):
    result = host("network", study({"x": (0, 12), "y": (0, 12), "z": (0.5, 12)}), "--json").json
    pairs = degree_pairs(result)
    assert [pair for pair, test in pairs.items() if test["significant"]] == [("x", "z"), ("y", "z")]
    assert (pairs["x", "z"]["n"], pairs["x", "z"]["rank_biserial"]) == (8, 1)
    assert pairs["x", "z"]["p_bonferroni"] == pytest.approx(3 * 2 / 256)
    assert (result["friedman"][0]["df"], len(result["table"])) == (2, 6)
    assert not any(test["significant"] for test in result["group_tests"])


def test_equal_length_removes_the_effect_that_duration_alone_makes(host, study):
    path = study({"short": (0, 8), "long": (0, 32)})
    equal, full = (host("network", path, *flags, "--json") for flags in ((), ("--full-length",)))
    assert not degree_pairs(equal.json)["short", "long"]["significant"]
    assert "cut to its middle 5.7 s" in equal.err
    assert degree_pairs(full.json)["short", "long"]["significant"]
    assert "length alone" in full.err


def test_a_difference_that_bursts_alone_make_is_warned_of(host, save, manifest, rng):
    envelopes = {"steady": 1, "bursts": 0.1 + (np.arange(15_000) % 3000 < 1000)}
    rows = [
        (n, "a", task, save(f"{n}{task}", envelope * rng.normal(size=(4, 15_000)), 500).name)
        for n in range(3)
        for task, envelope in envelopes.items()
    ]
    result = host("network", manifest(HEADER, rows), "--json")
    assert "Bursts that coincide" in result.err
    for row in result.json["table"]:
        assert row["chance_degree"] == pytest.approx(row["degree"], rel=0.15)


def test_the_pooled_form_counts_nodes_and_says_so(host, study):
    path = study({"x": (0, 8), "y": (0.5, 8)}, subjects=3)
    pooled = host("network", path, "--pooled", "--json")
    assert degree_pairs(pooled.json)["x", "y"]["n"] == 12
    assert "not independent" in pooled.err
    assert "can reach significance" in host("network", path).err


def test_trials_are_joined_as_the_median_of_their_matrices(host, save, manifest, rng):
    paths = [save(f"{n}", simulate(rng, rng.uniform(size=3), 10, 500), 500) for n in range(3)]
    alone = [host("network", path, "--length", 6, "--json").json["adjacency"] for path in paths]
    study = manifest(HEADER, [("s", "g", "t", path.name) for path in paths])
    (joined,) = host("network", study, "--length", 6, "--json").json["networks"]
    np.testing.assert_allclose(joined["adjacency"], np.median(alone, axis=0))
    np.testing.assert_allclose(joined["degree"], np.median(alone, axis=0).sum(axis=1) / 2)


def test_channels_are_matched_by_name_and_tasks_compared_within_families(host, save, manifest, rng):
    samples = simulate(rng, np.array([0.9, 0.9, 0]), 10, 500)
    paths = [save("1", samples, 500, names=list("abc")), save("2", samples[::-1], 500, names=list("cba"))]
    rows = [("s", "ffg"[n], task, paths[n % 2].name) for n, task in enumerate("xyz")]
    result = host("network", manifest("subject,family,task,file", rows), "--json").json
    np.testing.assert_allclose(result["networks"][0]["adjacency"], result["networks"][1]["adjacency"])
    assert list(degree_pairs(result)) == [("x", "y")]
    rows.append(("s", "g", "w", save("3", samples, 500, names=list("abd")).name))
    assert "has the channels a, b, d" in host("network", manifest("subject,family,task,file", rows)).error


@pytest.mark.slow
def test_the_example_gives_its_known_answer(host, tmp_path):
    result = host("network", "--example", "-o", tmp_path, "--json").json
    speech = result["table"][0]
    assert speech["degree"] == pytest.approx(speech["chance_degree"], abs=0.005)
    assert {test["measure"] for test in result["wilcoxon"] if test["significant"]} == {
        "degree",
        "clustering",
        "efficiency",
    }
    assert all(test["significant"] and test["rank_biserial"] == 1 for test in degree_pairs(result).values())
    assert "Simulated data" in (tmp_path / "report.html").read_text()
    assert host("network", tmp_path / "example/manifest.csv", "--json").json["simulated"]


@pytest.mark.slow
def test_the_real_words_run_as_a_study(host, reference):
    result = host("network", reference / "data/words", "--json").json
    assert result["table"][0]["subjects"] == 10
    assert all(np.mean(found["degree"]) > found["chance_degree"] for found in result["networks"])
