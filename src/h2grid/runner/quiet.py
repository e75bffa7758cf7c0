"""Snakemake with progress, warnings and failures on the terminal, and the rest in its log file alone."""

import io
import logging
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stderr
from pathlib import Path
from typing import Any

import snakemake.cli
from snakemake.logging import logger
from snakemake.workflow import Workflow

from h2grid.runner.progress import CELLS, RunProgress
from h2grid.runner.snakemake_patches import TERMINATED
from h2grid.runner.streams import forgiving

PREAMBLE = re.compile(r"Using .*profile|Config file .* is extended|Assuming unrestricted")
NEWS = re.compile(r"Nothing to be done|Will exit after|Trying to restart")
# Snakemake says in several ways that a job failed, and in none why.
ECHOES = re.compile(r"CalledProcessError in|Exiting because a job|At least one job did|Error in group")


def hush_snakemake() -> None:
    """Quieten a run that executes jobs. Dry runs, graphs and the like keep their output."""
    parse, execute = snakemake.cli.parse_args, Workflow.execute

    def parse_quietly(arguments: Any) -> Any:
        try:
            with redirect_stderr(said := io.StringIO()):
                return parse(arguments)
        finally:
            sys.stderr.writelines(s for s in said.getvalue().splitlines(True) if not PREAMBLE.match(s))

    def execute_quietly(workflow: Any, *arguments: Any, **named: Any) -> Any:
        if workflow.output_settings.dryrun:
            return execute(workflow, *arguments, **named)
        for handler in [each for each in logger.handlers if type(each).__name__ == "ColorizingTextHandler"]:
            logger.removeHandler(handler)
        logger.addHandler(terminal := Terminal(workflow.globals["CELL_NAMES"]))
        try:
            return execute(workflow, *arguments, **named)
        finally:
            terminal.finish()

    snakemake.cli.parse_args, Workflow.execute = parse_quietly, execute_quietly
    logger.addFilter(lambda record: not PREAMBLE.match(str(record.msg)))


class Terminal(logging.Handler):
    """Turns Snakemake's records, and what its jobs print, into what the user sees."""

    def __init__(self, cell_names: Mapping[str, str]) -> None:
        super().__init__(logging.INFO)
        self._jobs: dict[int, tuple[str, str]] = {}
        """The rule and the description of each job that has started."""
        self._cell_names = cell_names
        self._counts: Mapping[str, int] = {}
        self._failed: dict[int, Mapping[str, Any]] = {}
        self._said: set[str] = set()
        self._held: list[str] = []
        self._is_interrupted = False
        self._progress: RunProgress | None = None
        self._running = ExitStack()

    def emit(self, record: logging.LogRecord) -> None:
        facts, text = vars(record), str(record.msg)
        match getattr(facts.get("event"), "name", None):
            case "RUN_INFO":
                self._counts = facts["stats"]
            case "JOB_INFO":
                rule, cell = facts["rule_name"], facts["wildcards"].get("cell")
                self._jobs[facts["jobid"]] = rule, self._cell_names.get(cell) or facts["rule_msg"] or rule
                self._begun().started(*self._jobs[facts["jobid"]])
            case "JOB_FINISHED":
                self._failed.pop(facts["job_id"], None)
                self._begun().finished(*self._jobs[facts["job_id"]])
            case "JOB_ERROR":
                # The record comes twice, and only the first has the cluster's message.
                self._failed.setdefault(facts["jobid"], facts)
            case "PROGRESS" if facts["done"] == facts["total"]:
                self._stop()
            case _ if text.startswith("Terminating processes"):
                self._say("h2grid: interrupted. Finished cells are kept for the next run.")
                self._is_interrupted = True
            case _ if NEWS.match(text) or (record.levelno >= logging.WARNING and not ECHOES.search(text)):
                self._say(text)

    def finish(self) -> None:
        """Take the bar away, and account for each failed job that has not done so itself."""
        self._stop()
        # The signal may have reached the jobs too, which then end without a word.
        if TERMINATED.is_set():
            self._say("h2grid: stopped by SIGTERM. Finished cells are kept for the next run.")
            return
        for job, facts in self._failed.items():
            if not any(f"(log: {log})" in line for log in facts["log"] for line in self._said):
                self._say(_failure(*self._jobs[job], facts))
        if self._failed:
            self._say("h2grid: the run failed. Finished cells are kept, and --verbose shows each step.")

    def _begun(self) -> RunProgress:
        if self._progress is None:
            screen = os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace")
            self._progress = RunProgress(self._counts, forgiving(self._running.enter_context(screen)))
            self._running.callback(self._progress.close)
            self._running.enter_context(_diverting_stderr(self._hear))
        return self._progress

    def _stop(self) -> None:
        self._running.close()
        self._progress = None
        while self._held:
            self._say(self._held.pop(0))

    def _hear(self, line: str) -> None:
        """A job's traceback waits, since Ctrl-C may turn out to be its cause."""
        if line.startswith("h2grid:"):
            self._say(line)
        else:
            self._held.append(line)

    def _say(self, line: str) -> None:
        if self._is_interrupted or (line.startswith("h2grid:") and line in self._said):
            return
        self._said.add(line)
        if self._progress:
            self._progress.say(line)
        else:
            print(line, file=sys.stderr)


def _failure(rule: str, text: str, facts: Mapping[str, Any]) -> str:
    silence = "It ended without a message, as a job does that is killed for lack of memory."
    cause = facts["rule_msg"] or ("Its group of cluster jobs failed." if facts.get("indent") else silence)
    lines = [f"h2grid: failed: {f'the cell {text}' if rule == CELLS else text}. {cause.strip()}"]
    for log in map(Path, facts["log"]):
        last = log.read_text(encoding="utf-8", errors="replace").splitlines()[-1:] if log.is_file() else []
        lines.append(f"  log: {log}" + "".join(f", which ends with: {line}" for line in last))
    return "\n".join(lines)


@contextmanager
def _diverting_stderr(say: Callable[[str], None]) -> Iterator[None]:
    """Jobs inherit this process's standard error, and would write through the bar."""

    def relay() -> None:
        with os.fdopen(read_end, encoding=sys.stderr.encoding, errors="replace") as lines:
            for line in lines:
                say(line.rstrip("\n"))

    (read_end, write_end), usual = os.pipe(), os.dup(2)
    os.dup2(write_end, 2)
    os.close(write_end)
    (reader := threading.Thread(target=relay, daemon=True)).start()
    try:
        yield
    finally:
        os.dup2(usual, 2)
        os.close(usual)
        # A process that a killed job left behind may keep the pipe open.
        reader.join(timeout=2)
