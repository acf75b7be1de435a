import numpy as np
import pytest

from echo_host.analyses import grid
from echo_host.analyses.grid import read_layout
from echo_host.analyses.grid.layout import EMPTY, arrange
from echo_host.analyses.grid.maps import level_text, region_maps, smoothed
from echo_host.analyses.grid.regions import onset, symmetry
from echo_shared.errors import EchoWarning, InputError


@pytest.fixture
def layout(tmp_path):
    def read(text):
        (tmp_path / "layout.csv").write_text(text)
        return read_layout(tmp_path / "layout.csv")

    return read


def test_the_preset_has_two_cheeks_and_a_neck_with_a_gap_at_the_midline():
    (face, neck), notes = arrange(read_layout("zhu"), [f"ch{n}" for n in range(120)])
    assert face.cells[0].tolist() == [0, 1, 2, 3, 4, EMPTY, 5, 6, 7, 8, 9]
    assert (face.row_names, neck.row_names) == (tuple("ABCD"), tuple("EFGHI"))
    assert (neck.cells.shape, len(neck.channels), set(neck.cells[:, 8])) == ((5, 17), 80, {EMPTY})
    assert "in the order of the zhu layout" in notes[0]
    with pytest.raises(InputError, match="120 electrodes"):
        arrange(read_layout("zhu"), [f"E{n}" for n in range(1, 65)])


def test_a_knock_on_one_electrode_does_not_darken_the_other_maps(layout):
    (face,), _ = arrange(layout("name,row,column\na,1,1\nb,1,2\n"), list("ab"))
    rms = np.tile([[1.0, 1], [1.5, 2]], (500, 1))
    rms[0, 0] = 100
    np.testing.assert_array_equal(region_maps(face, rms)[:2, 0], [[1, 0], [0.25, 0.5]])


def test_a_level_has_three_digits_and_no_exponent():
    assert [level_text(level) for level in (1043.7, 0.0000234567, 220.0)] == ["1040", "0.0000235", "220"]


def test_both_cheeks_share_one_scale_and_no_value_crosses_the_gap(layout):
    text = "name,region,row,column\na,Face left,1,1\nb,face_left,1,2\nc,face_right,1,1\nd,face_right,1,2\n"
    (face,), _ = arrange(layout(text), list("abcd"))
    (values,) = region_maps(face, np.array([[9.0, 9, 1, 1]]))
    np.testing.assert_array_equal(values, [[0, 0, np.nan, 1, 1]])
    np.testing.assert_array_equal(smoothed(values, 4)[0], np.repeat([0, 0, np.nan, 1, 1], 4))


def test_channels_are_matched_by_name_or_number_and_the_rest_is_noted(layout):
    (region,), notes = arrange(layout("name,row,column\nB,1,1\na,1,3\nz,1,4\n"), list("abc"))
    assert region.cells.tolist() == [[1, EMPTY, 0, EMPTY]]
    assert "has z, and the recording does not" in notes[0]
    assert "no place for c" in notes[1]
    assert arrange(layout("channel,row,col\n2,0,0\n1,1,0\n"), list("ab"))[0][0].cells.tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,1,\nA,1,2,", "line 3.*listed twice"),
        ("a,1,1,\nb,1,1,", "line 3.*shares its row and column"),
        ("a,1,1.5,", "'1.5' is not a whole number"),
        ("a,1,,", "is not a number. Every row needs one"),
        ("a,1,1,up", "'up' is no side"),
        ("a,1,1,\nb,1,9000,", "not in millimetres"),
        ("x,1,1,", "The layout names x, and the recording has a, b"),
    ],
)
def test_a_faulty_layout_is_refused_with_the_cause(layout, rows, message):
    with pytest.raises(InputError, match=message):
        arrange(layout(f"name,row,column,side\n{rows}\n"), list("ab"))


def test_asymmetry_is_positive_when_the_subjects_left_is_stronger():
    right = np.array([[1.0, 2], [3, 5]])
    energy_map = np.hstack([right, [[np.nan], [np.nan]], 3 * right[:, ::-1]])
    energy_map[0, 0] = np.nan
    assert symmetry(energy_map) == pytest.approx((0.5, 1))


def test_an_onset_needs_a_clear_rise_that_lasts(rng):
    envelope = rng.uniform(0.9, 1.1, 100)
    assert onset(envelope) is None
    envelope[10], envelope[40:70] = 50, 5
    assert onset(envelope) == 40
    assert onset(envelope[40:]) == 0


def test_numbers_count_as_the_file_does_however_a_spreadsheet_saved_them(layout, rng, tmp_path):
    count = np.arange(2200)
    columns = [count // 900, *rng.normal(size=(2, len(count)))]
    np.savetxt(tmp_path / "x.csv", np.transpose(columns), delimiter=",", header="Trigger,a,b", comments="")
    with pytest.warns(EchoWarning, match="Trigger"):
        found = grid.analyse(
            tmp_path / "x.csv",
            layout=layout("name,row,column\n3.0,1,1\n2E+00,1,2\n"),
            reading={"rate_hz": 1100},
        )
    assert [found.channels[number] for number in found.places[0].channels] == ["b", "a"]
