import sys

from echo_shared.console.terminal import Terminal
from echo_shared.notices import listening, progress


def work():
    with listening(Terminal().show):
        for step in ("Folds", "Figures"):
            for done in range(101):
                progress(step, done, 100)


def test_a_redirected_log_gets_a_line_each_quarter_and_no_bar(capsys):
    work()
    expected = [f"{step}: {done} of 100" for step in ("Folds", "Figures") for done in (0, 25, 50, 75, 100)]
    assert capsys.readouterr().err.split("\n") == [*expected, ""]


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    work()
    shown = capsys.readouterr().err
    assert "\rFolds:   0%|" in shown
    assert "of 100" not in shown
