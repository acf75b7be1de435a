import pytest

from echo_host import als
from echo_host.reporting.figures import render
from echo_shared.errors import InputError
from echo_shared.remedies import worded_for

QUICK = als.Plan(folds=2, repeats=1, forest_repeats=0)


@pytest.fixture(scope="module")
def results(take, tmp_path_factory):
    """Each step takes the path, as text, of what the step before wrote."""
    folder = tmp_path_factory.mktemp("notebook")
    table = str(als.simulate_cohort(sizes=(4, 2, 2), sentences=6, retested=3).write(f"{folder}/cohort.csv"))
    reference = als.fit_reference(table, plan=QUICK)
    als.write_reference(reference, str(folder / "clinic"))
    return {
        "features": als.extract_features(str(take.audio)),
        "validation": als.validate(table, plan=QUICK),
        "reference": reference,
        "assessment": als.assess(str(folder / "clinic"), table, subject="sim01"),
    }


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("features", "f0_hz"),
        ("validation", "AUC low"),
        ("reference", "ALS"),
        ("assessment", "speaking_rate_wpm"),
    ],
)
def test_a_result_has_a_short_repr_an_html_view_a_data_frame_and_a_plot(results, name, column):
    result = results[name]
    assert len(repr(result)) < 140
    assert "<table>" in result._repr_html_()
    assert result.to_dataframe()[column].notna().all()
    assert render(result.plot(), "png", dpi=30).startswith(b"\x89PNG")


def test_every_accuracy_and_auc_lies_in_an_interval_of_some_width(results):
    for name in ("table4_classification", "table5_staging"):
        table = results["validation"].to_dataframe(name)
        for score in ("Accuracy", "Sensitivity", "Specificity", "AUC"):
            known = table.dropna(subset=score)
            assert known[score].between(known[f"{score} low"], known[f"{score} high"]).all()
            assert (known[f"{score} high"] - known[f"{score} low"] > 0.05).all()


def test_in_a_browser_two_visits_without_dates_are_never_put_in_an_order(tmp_path):
    for name in ("in", "other"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "features.csv").write_text(f"subject,meanF0.st\na,{80 + len(name)}\n")
    with worded_for({}), pytest.raises(InputError, match="no date"):
        als.assess(None, tmp_path)


def test_the_speech_of_a_visit_is_the_same_in_its_features_and_in_its_assessment(results):
    (speech,) = results["features"].to_dataframe("speech").itertuples()
    measures = als.assess(None, results["features"]).visits[0].measures
    assert (speech.f0_hz, speech.pause_percent) == pytest.approx(
        (measures["f0_hz"], measures["pause_percent"])
    )


@pytest.mark.parametrize("need_groups", [True, False])
def test_a_cohort_plots_each_visits_measures_over_its_group(tmp_path, need_groups):
    (tmp_path / "a.csv").write_text(
        "subject,visit,group,pct_intrapause,f0_hz\n"
        "a,1,als,30,100\na,1,als,10,400\na,2,als,40,\nb,1,control,5,120\n"
    )
    rate, _, pauses, f0 = als.read_cohort(tmp_path / "a.csv", need_groups=need_groups).plot().axes
    places, shares = pauses.collections[0].get_offsets().T
    titles = [f0.get_xticklabels()[round(place)].get_text() for place in places]
    expected = (
        ["ALS\n2 visits", "ALS\n2 visits", "Control\n1 visit"] if need_groups else ["No group\n3 visits"] * 3
    )
    assert dict(zip(shares, titles, strict=True)) == dict(zip((20, 40, 5), expected, strict=True))
    assert sorted(f0.collections[0].get_offsets()[:, 1].compressed()) == pytest.approx([120, 200])
    assert rate.texts[0].get_text() == "not measured"
