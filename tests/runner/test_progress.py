import io

from h2grid.runner import progress


class Screen(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_one_bar_with_the_cells_done_and_the_time_left(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "120")
    now_s = [100.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now_s[0])
    shown = progress.RunProgress({"solve_cell": 4, "replay_part": 0, "summarise": 1}, screen := Screen())
    shown.started("build_network", "over")
    shown.started("solve_cell", "[/bold] label")
    shown.finished("build_network", "over")
    shown.started("solve_cell", "quick")
    now_s[0] += 25
    shown.finished("solve_cell", "quick")
    shown.close()
    assert "1/4 cells, about 0:01:15 left" in screen.getvalue()
    assert "[/bold] label" in screen.getvalue()
    assert "cells done" not in screen.getvalue()


def test_a_file_gets_a_line_for_each_cell_and_one_for_the_replay():
    shown = progress.RunProgress({"solve_cell": 2, "replay_part": 2}, file := io.StringIO())
    for rule in ("build_network", "solve_cell", "replay_part", "solve_cell", "replay_part"):
        shown.started(rule, "a")
        shown.finished(rule, "a")
    shown.close()
    assert file.getvalue() == "1/2 cells done: a\n2/2 cells done: a\n2/2 replay parts done\n"
