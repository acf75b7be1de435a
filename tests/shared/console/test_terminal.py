import sys

from echo_shared.console.terminal import Terminal
from echo_shared.notices import listening, progress


def work():
    with listening(Terminal().show):
        for step in ("Folds", "Figures"):
            for done in range(4):
                progress(step, done, 3)


def test_a_redirected_log_gets_one_line_for_each_step_and_no_bar(capsys):
    work()
    assert capsys.readouterr().err == "Folds...\nFigures...\n"


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    work()
    shown = capsys.readouterr().err
    assert "\rFolds:   0%|" in shown
    assert "Folds..." not in shown
