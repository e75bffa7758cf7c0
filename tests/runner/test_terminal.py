import io
import logging
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from h2grid.runner.jobs import FAILURE_MARK
from h2grid.runner.notices import NOTICE_KEY, RunBegins, Stopped
from h2grid.runner.streams import ERASE_LINE, print_over_bar
from h2grid.runner.terminal import NO_CAUSE, Terminal

FAILED = "h2grid: the run failed. Finished cells are kept, and --verbose shows each step."


def record(text="", level=logging.INFO, **fields):
    return logging.makeLogRecord({"msg": text, "levelno": level, **fields})


BEGINS = (
    record(**{NOTICE_KEY: RunBegins({"c": "first"})}),
    record(event=LogEvent.RUN_INFO, stats={"solve_cell": 1}),
)
ECHO = record(
    "RuleException:\nCalledProcessError in file solve.smk", logging.ERROR, exception="RuleException"
)
LAST_ECHOES = (
    record("Exiting because a job execution failed", logging.ERROR),
    record("At least one job did not complete successfully", logging.ERROR, exception="WorkflowError"),
)


def started(is_local=True):
    cell = {"rule_name": "solve_cell", "wildcards": {"cell": "c"}}
    return record(event=LogEvent.JOB_INFO, jobid=1, local=is_local, **cell)


def failed(message=None, **fields):
    return record("Error", logging.ERROR, event=LogEvent.JOB_ERROR, jobid=1, rule_msg=message, **fields)


def shown(*records):
    terminal = Terminal(screen := io.StringIO())
    for each in records:
        terminal.show(each)
    terminal.finish()
    return screen.getvalue().splitlines()


def test_a_run_shows_warnings_and_nothing_of_snakemake_s_routine():
    early = record("Config file is extended"), record("early", logging.WARNING)
    assert shown(*early, *BEGINS, record("Select jobs"), record("late", logging.WARNING)) == ["early", "late"]


def test_a_command_that_runs_no_jobs_keeps_its_output():
    assert shown(record("Unlocked working directory.")) == ["Unlocked working directory."]


@pytest.mark.parametrize(
    ("is_local", "last_line", "message", "expected"),
    [
        (True, f"{FAILURE_MARK}no dispatch", None, []),
        (False, f"{FAILURE_MARK}no dispatch", "FAILED", ["no dispatch", ""]),
        (False, "solving", "OUT_OF_MEMORY", ["OUT_OF_MEMORY", ", which ends with: 12:00 solving"]),
        (True, "solving", None, [NO_CAUSE, ", which ends with: 12:00 solving"]),
    ],
)
def test_a_failure_is_explained_unless_the_job_did_so(is_local, last_line, message, expected, tmp_path):
    (log := tmp_path / "c.log").write_text(f"11:00 began\n12:00 {last_line}\n")
    errors = failed(message, log=[str(log)]), failed(log=[str(log)])
    *lines, end = shown(*BEGINS, started(is_local), ECHO, *errors, *LAST_ECHOES)
    forms = "h2grid: failed: the cell first. {}", f"  log: {log}{{}}"
    assert lines == [form.format(text) for form, text in zip(forms, expected, strict=False)]
    assert end == FAILED


@pytest.mark.parametrize("exception", ["MissingOutputException", "RuleException", "WorkflowError"])
def test_an_error_of_snakemake_s_own_is_shown(exception):
    assert shown(*BEGINS, started(), record("no room", logging.ERROR, exception=exception)) == ["no room"]


def test_a_job_that_succeeds_when_tried_again_is_no_failure():
    finished = record(event=LogEvent.JOB_FINISHED, job_id=1)
    assert shown(*BEGINS, started(), ECHO, failed(log=[]), started(), finished) == [
        "h2grid: trying again after a failure: first",
        "1/1 cells done: first",
    ]


def test_an_interruption_is_no_failure_even_if_a_job_ends_first():
    stopped = record(**{NOTICE_KEY: Stopped("interrupted")})
    _, end = shown(*BEGINS, started(), failed(log=[]), stopped, *LAST_ECHOES)
    assert end == "h2grid: interrupted. Finished cells are kept for the next run."


@pytest.mark.parametrize("is_dry_run", [False, True])
def test_snakemake_finds_the_plugin_and_keeps_its_own_output_in_a_dry_run(is_dry_run, capsys):
    plugin = LoggerPluginRegistry().get_plugin("h2grid")
    handler = plugin.log_handler(SimpleNamespace(dryrun=is_dry_run), None)
    for each in (*BEGINS, record("odd", logging.WARNING)):
        handler.emit(each)
    assert handler.writes_to_stream is not is_dry_run
    assert capsys.readouterr().err == ("" if is_dry_run else "odd\n")


@pytest.mark.parametrize(("is_terminal", "start"), [(True, ERASE_LINE), (False, "")])
def test_a_message_erases_the_bar_only_on_a_terminal(is_terminal, start, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    print_over_bar("odd", stream)
    assert stream.getvalue() == f"{start}odd\n"
