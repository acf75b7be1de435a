import numpy as np
import pandas as pd
import pytest

from echo_host.als import read_cohort, simulate_cohort
from echo_shared.errors import InputError


@pytest.fixture
def cohort():
    cohort = simulate_cohort(sizes=(2, 1, 1), sentences=2, retested=0)
    cohort.values[0, 3] = np.nan
    return cohort


def test_a_table_from_a_european_spreadsheet_gives_the_same_cohort(cohort, tmp_path):
    table = pd.read_csv(cohort.write(tmp_path / "clean.csv"), dtype=str)
    table = table.map(lambda cell: cell.replace(".", ","), na_action="ignore")
    table["group"] = table.group.map({"control": "Healthy control", "als-b": "ALS − B", "als+b": "ALS+B "})
    table = table.rename(columns={"subject": "Participant", "speaking_rate": "Speaking rate"}).iloc[:, ::-1]
    table.to_csv(tmp_path / "saved.csv", sep=";", na_rep="NA", index=False, encoding="utf-8-sig")

    found = read_cohort(tmp_path / "saved.csv")

    np.testing.assert_array_equal(found.values, cohort.values)
    np.testing.assert_array_equal(found.outcome("speaking_rate"), cohort.outcome("speaking_rate"))
    assert (found.subjects, found.groups, found.setups) == (cohort.subjects, cohort.groups, cohort.setups)
    assert found.simulated


def test_a_folder_of_visits_is_joined_and_a_table_given_twice_counts_once(cohort, tmp_path):
    cohort.only(np.arange(4)).write(tmp_path / "first" / "features.csv")
    cohort.only(np.arange(4, 8)).write(tmp_path / "second" / "features.csv")
    found = read_cohort([tmp_path, tmp_path / "second"])
    np.testing.assert_array_equal(found.values, cohort.values)
    assert "4 rows" in found.notes[0]


def test_formatted_cells_give_their_plain_values(tmp_path):
    (tmp_path / "t.csv").write_text(
        "subject,group,meanF0.st,pct_intrapause,setup_emg_rate_hz\na,als,88.5,7.5%,2 000.00\n"
    )
    found = read_cohort(tmp_path / "t.csv")
    assert (np.nansum(found.values), found.setups) == (88.5 + 7.5, {"emg_rate_hz": ("2000",)})


def test_absent_features_and_empty_rows_are_noted(tmp_path):
    (tmp_path / "t.csv").write_text("subject,group,meanF0.st\na,control,88\nb,als,\n")
    found = read_cohort(tmp_path / "t.csv")
    assert found.subjects == ["a"]
    assert "1 row" in found.notes[0]
    assert "lacks 59 of the 60" in found.notes[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("subject,meanF0.st\na,88\n", "group"),
        ("subject,group,age\na,control,61\n", "meanF0.st"),
        ("subject,group,meanF0.st\n", "no rows"),
        ("subject,group,meanF0.st\na,patient,88\n", "line 2.*'patient' is no group"),
        ("subject,group,meanF0.st\na,als,88\n,als,87\n", "line 3.*names no subject"),
        ("subject,group,meanF0.st\na,als,high\n", "line 2.*'high' is not a number"),
        ('subject,group,meanF0.st,setup_emg_rate_hz\na,als,88.5,"2,000"\n', "could be 2 or 2000"),
        ("subject,group,meanF0.st\na,als,1e200\n", "too large"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_cohort(tmp_path / "t.csv")
