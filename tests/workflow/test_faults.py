"""After each fault, plain `h2grid run` loses no finished cell and gives the undisturbed run's tables."""

import os
import random
import re
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import pytest
from workflow.folders import CONFIG, Folder

pytestmark = pytest.mark.xdist_group("workflow")
KILLS = [
    (os.killpg, signal.SIGKILL),
    (os.kill, signal.SIGKILL),
    (os.killpg, signal.SIGTERM),
    (os.kill, signal.SIGTERM),
    (os.killpg, signal.SIGINT),
]
TABLES_ONLY = ("--until", "summarise")
HUNG_AFTER_SECONDS = 300


def wait_for(condition, run):
    while not condition() and run.poll() is None:
        time.sleep(0.02)


def recover(folder, finished, *arguments):
    before = folder.finished_cells()
    run = folder.h2grid(*arguments)
    assert run.returncode == 0, run.stderr
    assert before.items() <= folder.records().items()
    folder.assert_same_tables(finished)
    assert not list(folder.path.glob("results/**/.partial-*"))


def names(folder):
    return {path.relative_to(folder.path) for path in (folder.path / "results" / CONFIG["name"]).rglob("*")}


@pytest.mark.parametrize("seed", range(int(os.environ.get("H2GRID_KILLS", "1"))))
def test_a_run_is_killed(seed, finished, tmp_path):
    """The moment is a random while after a random job has begun, so it does not depend on the machine."""
    folder, chance = Folder.new(tmp_path), random.Random(seed)
    begun = chance.randrange(len(list(finished.path.glob("results/logs/**/*.log"))))
    send, number = KILLS[seed % len(KILLS)]
    run = folder.start()
    try:
        wait_for(lambda: len(list(tmp_path.glob("results/logs/**/*.log"))) >= begun, run)
        time.sleep(chance.random() ** 2)
        send(run.pid, number)
        run.wait(HUNG_AFTER_SECONDS)
        recover(folder, finished)
        assert names(folder) == names(finished)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)


SIGTERM_AS_A_JOB_ENDS = """
if workflow.is_main_process:
    import signal
    from snakemake.scheduling.job_scheduler import JobScheduler

    JobScheduler.progress = lambda self: signal.raise_signal(signal.SIGTERM)
"""


def test_sigterm_ends_a_run_whose_scheduler_holds_its_lock(tmp_path):
    folder = Folder.new(tmp_path)
    with (folder.project / "Snakefile").open("a") as snakefile:
        snakefile.write(SIGTERM_AS_A_JOB_ENDS)
    run = folder.start()
    try:
        assert run.wait(HUNG_AFTER_SECONDS)
    finally:
        run.kill()
    assert "h2grid: stopped by SIGTERM" in (tmp_path / "started.log").read_text()


def hold_one_cell(folder, *options):
    """Starts a run, and returns it with the id of a process that stays in its solve until `go` exists."""
    folder.change_solver("""
        import logging, os, time
        if not budget_eur:
            logging.warning("the first job began")
            with open("held", "a") as held:
                print(os.getpid(), file=held)
            while not os.path.exists("go"):
                time.sleep(0.05)
    """)
    run, held = folder.start(*options, "--keep-going", *TABLES_ONLY), folder.path / "held"
    wait_for(lambda: held.exists() and held.read_text(), run)
    return run, int(held.read_text())


def cell_logs(folder):
    for log in folder.path.glob("results/logs/cells/*.log"):
        with suppress(FileNotFoundError):
            yield log.read_text()


def test_a_job_that_outlives_its_run_is_waited_for(finished, tmp_path):
    folder = Folder.new(tmp_path)
    first, job = hold_one_cell(folder)
    try:
        first.kill()
        first.wait()
        (tmp_path / "started.log").write_text("")
        second = folder.start("--verbose", *TABLES_ONLY)
        wait_for(lambda: "Planning: budget 0 EUR" in (tmp_path / "started.log").read_text(), second)
        wait_for(lambda: not any("the first job began" in log for log in cell_logs(folder)), second)
    finally:
        (tmp_path / "go").touch()
    assert second.wait() == 0
    assert (tmp_path / "held").read_text().split() == [str(job)]
    assert any("the first job began" in log and "were put back" in log for log in cell_logs(folder))
    folder.assert_same_tables(finished)


def test_a_second_run_is_refused_and_a_job_is_killed(finished, tmp_path):
    folder = Folder.new(tmp_path)
    first, job = hold_one_cell(folder)
    try:
        second = folder.h2grid()
    finally:
        os.kill(job, signal.SIGKILL)
        (tmp_path / "go").touch()
    assert second.returncode
    assert f"h2grid: another run is using this folder (process {first.pid} " in second.stderr
    assert "Traceback" not in second.stderr
    assert first.wait()
    assert len(folder.records()) == 2
    *done, failed, log, end = (tmp_path / "started.log").read_text().splitlines()[-5:]
    assert [line[:14] for line in done] == ["1/3 cells done", "2/3 cells done"]
    assert failed.startswith("h2grid: failed: the cell storage, =yes {x}, budget 0 EUR. It left no cause")
    assert re.fullmatch(r"  log: results/logs/cells/\w+.log, which ends with: .* the first job began", log)
    assert end.startswith("h2grid: the run failed")
    recover(folder, finished, *TABLES_ONLY)


@pytest.mark.parametrize(
    ("number", "how"), [(signal.SIGTERM, "stopped by SIGTERM"), (signal.SIGINT, "interrupted")]
)
def test_a_signal_to_the_whole_group_is_not_taken_for_a_failure(number, how, tmp_path):
    folder = Folder.new(tmp_path)
    # With one core, no other job is still importing, when Ctrl-C would give a traceback.
    run, _ = hold_one_cell(folder, "--cores", "1")
    os.killpg(run.pid, number)
    assert run.wait(HUNG_AFTER_SECONDS)
    said = (tmp_path / "started.log").read_text()
    assert said.splitlines()[-2:] == [
        "h2grid: stopping once the running jobs have ended",
        f"h2grid: {how}. Finished cells are kept for the next run.",
    ]
    assert not re.search("failed|Error|Traceback", said)


@pytest.mark.parametrize("options", [[], ["--verbose"]], ids=str)
def test_a_run_goes_on_when_the_reader_of_its_output_has_gone(options, tmp_path):
    read_end, write_end = os.pipe()
    os.close(read_end)
    run = Folder.new(tmp_path).start("build_network", *options, output=write_end)
    os.close(write_end)
    assert run.wait(HUNG_AFTER_SECONDS) == 0
    assert list(tmp_path.glob("results/inputs/network-*.json"))


def test_a_failed_cell_gives_its_cause_once_and_snakemake_adds_nothing(tmp_path):
    folder = Folder.new(tmp_path)
    folder.change_solver("raise InputError('made to fail')")
    run = folder.h2grid(budgets_eur=[0], studies=[{"name": "a"}])
    assert run.returncode
    cause, end = run.stderr.splitlines()[-2:]
    assert re.fullmatch(r"h2grid: cell \w+ \(budget 0 EUR.*\): made to fail \(log: .*\)", cause)
    assert end.startswith("h2grid: the run failed")
    assert run.stderr.count("made to fail") == 1


def test_the_disk_fills_up(finished, tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("a small file system cannot be mounted here")
    try:
        folder = Folder.new(tmp_path)
        folder.change_solver("""
            import glob, os
            if glob.glob("results/cells/*/result.json") and not os.path.exists("filler"):
                os.system("head -c 16M /dev/zero > filler 2>/dev/null")
        """)
        run = folder.h2grid("--cores", "1", *TABLES_ONLY)
        assert run.returncode
        assert "No space left on device (log: " in run.stderr
        assert "Logging error" not in run.stderr
        assert len(folder.records()) == 1
        # The failed run may have freed a few pages as it cleared up.
        subprocess.run("head -c 16M /dev/zero >> filler", shell=True, cwd=tmp_path, capture_output=True)
        run = folder.h2grid(*TABLES_ONLY)
        assert run.returncode
        assert run.stderr.count("No space left on device") == 1
        assert "Traceback" not in run.stderr
        (tmp_path / "filler").write_bytes(b"")
        recover(folder, finished, *TABLES_ONLY)
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_damaged_files_are_made_again_and_whole_cells_are_not(finished, tmp_path):
    folder = finished.copy(tmp_path)
    hourly, record, whole = sorted(tmp_path.glob("results/cells/*"))
    (network,) = tmp_path.glob("results/inputs/network-*.json")
    (days,) = tmp_path.glob("results/inputs/*/scenarios.csv")
    # Whole rows are cut, so what is left still reads as a table.
    for path in (hourly / "buses.csv", days):
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:3]))
    os.truncate(record / "result.json", 0)
    os.truncate(network, 100)
    (whole / ".partial-0.json").write_text("{")
    run = folder.h2grid(*TABLES_ONLY)
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("is damaged, and will be made again") == 4
    profile, *lines = run.stderr.splitlines()
    assert "profile" in profile
    assert all(re.match(r"h2grid: |\d/\d cells done: storage, ", line) for line in lines)
    folder.assert_same_tables(finished)
    assert folder.records()[whole.name] == finished.records()[whole.name]
    original = finished.path / hourly.relative_to(tmp_path) / "buses.csv"
    assert (hourly / "buses.csv").read_bytes() == original.read_bytes()
    assert not (whole / ".partial-0.json").exists()


@pytest.mark.parametrize("look", [["--dag"], ["--lint"], ["--dry-run"], ["--report", "look.html"]], ids=str)
def test_a_look_at_the_workflow_deletes_nothing(finished, tmp_path, look):
    folder = finished.copy(tmp_path)
    cell = min(tmp_path.glob("results/cells/*"))
    for name in ("buses.csv", ".partial-0.json"):
        (cell / name).write_text("damaged")
    assert "Traceback" not in folder.snakemake(*look).stderr
    assert (cell / "buses.csv").exists()
    assert (cell / ".partial-0.json").exists()


def test_a_forced_cell_is_solved_again(finished, tmp_path):
    folder, cell = finished.copy(tmp_path), min(finished.records())
    assert folder.h2grid(f"results/cells/{cell}/result.json", "--force").returncode == 0
    assert folder.records()[cell] != finished.records()[cell]


def test_a_forced_cell_is_solved_again_though_an_earlier_job_must_run_too(finished, tmp_path):
    folder, cell = finished.copy(tmp_path), min(finished.records())
    run = folder.h2grid(f"results/cells/{cell}/result.json", "--forcerun", "compile_solver", "solve_cell")
    assert run.returncode == 0
    assert folder.records()[cell] != finished.records()[cell]
