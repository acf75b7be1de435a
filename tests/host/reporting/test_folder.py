import json

import pytest

from echo_host.reporting.drawing import Drawing
from echo_host.reporting.figures import new_figure
from echo_host.reporting.folder import ResultFolder
from echo_host.reporting.tables import ResultTable
from echo_shared.errors import EchoWarning, InputError


def write(folder, *tables, title="Network"):
    out = ResultFolder(folder, title)
    for name in tables:
        out.csv(name, ["n"], [[1]])
    return out.finish({"tables": tables})


def test_a_manifest_that_is_later_put_beside_a_result_is_not_replaced(tmp_path):
    write(tmp_path, "nodes")
    (tmp_path / "trials.csv").write_text("subject,file")
    with pytest.raises(InputError, match=r"trials\.csv") as refused:
        write(tmp_path, "nodes", "trials")
    assert refused.value.remedies[0].setting == "out"
    assert (tmp_path / "trials.csv").read_text() == "subject,file"
    assert json.loads((tmp_path / "result.json").read_text()) == {"tables": ["nodes"]}


def test_a_result_of_the_first_release_is_replaced(tmp_path):
    for name in ("report.html", "result.json", "nodes.csv"):
        (tmp_path / name).write_text("old")
    write(tmp_path, "nodes")
    assert (tmp_path / "nodes.csv").read_text() == "n\n1\n"


def test_what_an_earlier_run_left_is_named_and_another_kind_of_result_is_not(tmp_path):
    write(tmp_path, "features", title="Features")
    write(tmp_path, "nodes", "groups")
    with pytest.warns(EchoWarning, match=r": groups\.csv\.$"):
        write(tmp_path, "nodes")
    write(tmp_path, "nodes", "groups")
    assert (tmp_path / "features.csv").exists()


def test_a_table_shows_its_digits_and_saves_them_all(tmp_path):
    table = ResultTable("minutes", "Minutes.", ["speaking_s", "load_percent"], [[0.08, 44.674]], digits=1)
    out = ResultFolder(tmp_path, "Speech")
    out.table(table)
    page = out.finish().read_text(encoding="utf-8")
    assert table.text().split() == ["Minutes.", "speaking", "(s)", "load", "(%)", "0.1", "44.7"]
    assert ">44.7<" in page
    assert "44.674" in (tmp_path / "minutes.csv").read_text()


def test_a_caveat_is_on_the_figure_and_in_its_alternative_text_but_not_in_its_caption(tmp_path):
    out = ResultFolder(tmp_path, "Network")
    out.drawing("edges", Drawing(lambda: new_figure()[0], "The edges.", "Grey is chance."), [])
    page = out.finish().read_text(encoding="utf-8")
    assert 'alt="The edges. Grey is chance."><figcaption>The edges.</figcaption>' in page
    assert "Grey is chance." in (tmp_path / "figures/edges.svg").read_text(encoding="utf-8")
