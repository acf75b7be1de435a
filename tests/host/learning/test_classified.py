import pytest

from echo_host import classify
from echo_host.learning.classified import Gestures
from echo_host.reporting.figures import render
from tests.bursts import session, trained


def test_the_gestures_are_a_list_with_a_short_repr_a_view_tables_and_a_plot():
    recording = session(seed=1)
    found = classify(trained(), recording, reject=False)
    labels = [event.label for event in recording.events]
    assert isinstance(found, list)
    assert found == list(found)
    assert repr(found) == f"<Gestures: {len(labels)} labelled and 0 unknown>"
    assert f"<td>{labels[0]}</td>" in found._repr_html_()
    assert found.to_dataframe().label.tolist() == labels
    assert found.to_dataframe("counts")["count"].sum() == len(labels)
    (axes,) = found.plot().axes
    drawn = [line[0, 0] for row in axes.collections for line in row.get_segments()]
    assert sorted(drawn) == pytest.approx([event.onset_s for event in found])


def test_no_gestures_still_have_columns_and_a_plot():
    assert "label" in Gestures().to_dataframe()
    assert render(Gestures().plot(), "png", dpi=30).startswith(b"\x89PNG")
