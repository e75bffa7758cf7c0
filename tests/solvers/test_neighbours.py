"""What else runs in the process, or lies in the folder, changes no solve."""

import highspy
import pytest

from h2grid.algebra.builder import Builder
from h2grid.solvers.backends import Solvers


@pytest.fixture
def problem():
    builder = Builder()
    x = builder.variable((2,), 0, 10, name="x")
    builder.nonnegative("enough", x.sum() - 2.5)
    return builder.minimise(x.sum())


def test_highs_runs_between_two_uses_with_another_number_of_threads(problem):
    def run_with_threads(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run()

    assert run_with_threads(2) == highspy.HighsStatus.kOk
    assert Solvers().integer(problem, ["x"], 0).bound == pytest.approx(3)
    assert run_with_threads(3) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)


def test_a_stray_file_of_options_does_not_reach_ipopt(problem, tmp_path, monkeypatch):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\n")
    monkeypatch.chdir(tmp_path)
    found = Solvers().nonlinear(problem)
    assert (found.status, found.objective) == ("Solved", pytest.approx(2.5, abs=1e-5))
