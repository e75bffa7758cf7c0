"""The tiny study on a real SLURM, which `make test-cluster` starts."""

import os
import subprocess
from collections import namedtuple

import pytest
from workflow.folders import DAYS, Folder

from h2grid.config.solver import SolverSettings
from h2grid.runner.resources import Size, report_request, solve_request

pytestmark = pytest.mark.skipif("H2GRID_TEST_CLUSTER" not in os.environ, reason="run `make test-cluster`")
ON_SLURM = ("--profile", "slurm", "--slurm-init-seconds-before-status-checks", "2")
SIZE = Size(buses=3, scenario_hours=(2, 2))
CELL = solve_request(SIZE, SolverSettings(bound="soc"))
Job = namedtuple("Job", ["state", "cpus", "mem_mb", "minutes"])


def recorded(folder, rule):
    """What SLURM holds of this folder's jobs of a rule, oldest first."""
    query = ["squeue", "--states=all", "--noheader", "--noconvert", "--sort=i", "--format=%Z|%k|%T|%C|%m|%l"]
    lines = subprocess.run(query, capture_output=True, text=True, check=True).stdout.splitlines()
    return [
        Job(state, int(cpus), int(memory.removesuffix("M")), int(limit.removesuffix(":00")))
        for path, comment, state, cpus, memory, limit in (line.split("|") for line in lines)
        if path == str(folder.path) and rule in comment
    ]


@pytest.fixture
def folder(tmp_path):
    return Folder.new(tmp_path / "my study")


def test_the_tables_are_those_of_a_local_run_and_slurm_got_the_rules_requests(folder, finished):
    run = folder.h2grid(*ON_SLURM)
    assert run.returncode == 0, run.stderr
    folder.assert_same_tables(finished)
    assert recorded(folder, "solve_cell") == [Job("COMPLETED", 1, CELL.mem_mb, 3 * CELL.minutes)]
    report = report_request(SIZE, cells=3)
    assert recorded(folder, "write_report") == [Job("COMPLETED", 1, report.mem_mb, report.minutes)]


def test_a_group_out_of_memory_gets_more_and_solves_no_finished_cell_again(folder, finished):
    folder.change_solver(f"""
        import time
        with open("begun", "a+") as begun:
            print(budget_eur, file=begun)
            begun.seek(0)
            is_last = len(begun.readlines()) >= 3
        if is_last:
            ballast = b"x" * {CELL.mem_mb} * 2**20
            time.sleep(5)
    """)
    run = folder.h2grid(*ON_SLURM, "--until", "summarise")
    assert run.returncode == 0, run.stderr
    first, second = recorded(folder, "solve_cell")
    assert first.state != "COMPLETED"
    assert any(
        "exceeded memory limit" in log.read_text()
        for log in folder.path.glob(".snakemake/slurm_logs/**/*.log")
    )
    assert second == Job("COMPLETED", 1, 2 * first.mem_mb, 2 * first.minutes)
    assert len((folder.path / "begun").read_text().split()) == 4
    folder.assert_same_tables(finished)


def test_a_long_cell_goes_alone_with_its_threads_and_gets_more_time(folder):
    solver = {"bound": "tight", "threads": 2}
    # It takes this many days for a cell on three buses to count as long.
    hours = [f"day {day},0.01,{hour},1,50,0.5" for day in range(100) for hour in range(24)]
    (folder.path / "days.csv").write_text("\n".join([DAYS.splitlines()[0], *hours]))
    request = solve_request(Size(SIZE.buses, (24,) * 100), SolverSettings(**solver))
    assert not request.is_short
    # The job cuts its own time limit, so that the test need not wait for it.
    folder.change_solver("""
        import os, time
        if not os.path.exists("slow"):
            open("slow", "x").close()
            os.system("scontrol update JobId=$SLURM_JOB_ID TimeLimit=1")
            time.sleep(600)
    """)
    run = folder.h2grid(*ON_SLURM, "--until", "solve_cell", solver=solver, budgets_eur=[0])
    assert run.returncode == 0, run.stderr
    first, second = recorded(folder, "rule_solve_cell")
    assert first == Job("TIMEOUT", 2, request.mem_mb, 1)
    assert second == Job("COMPLETED", 2, 2 * request.mem_mb, 2 * request.minutes)
