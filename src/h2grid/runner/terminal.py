"""What `h2grid run` shows of Snakemake's records: progress, warnings and failures.

The records come from `snakemake_logger_plugin_h2grid`. Snakemake's own log file keeps them all.
"""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from snakemake_interface_logger_plugins.common import LogEvent

from h2grid.runner.jobs import FAILURE_MARK
from h2grid.runner.notices import NOTICE_KEY, RunBegins, Stopped, UpToDate
from h2grid.runner.progress import CELLS, YEAR_CELLS, RunProgress
from h2grid.runner.streams import forgiving

NO_CAUSE = (
    "It left no cause in its log, as happens when a job is killed for lack of memory or the disk is full."
)


@dataclass(frozen=True)
class StartedJob:
    """A job that has started. A local one prints to this terminal, and one on a cluster cannot."""

    rule: str
    description: str
    is_local: bool


class Terminal:
    """Follows a run record by record, and shows what a user needs of it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = forgiving(stream)
        self._early: list[logging.LogRecord] = []
        """The records so far, until a run begins. If none does, as under --unlock, they are the output."""
        self._run: RunBegins | None = None
        self._job_counts: Mapping[str, int] = {}
        self._jobs: dict[int, StartedJob] = {}
        self._errors: dict[int, Mapping[str, Any]] = {}
        """The fields of each failed job's error record."""
        self._stopped: Stopped | None = None
        self._progress: RunProgress | None = None

    def show(self, record: logging.LogRecord) -> None:
        """Take the next record."""
        fields = vars(record)
        if NOTICE_KEY in fields:
            self._take_notice(fields[NOTICE_KEY])
            return
        if self._run is None:
            self._early.append(record)
            return
        match fields.get("event"):
            case LogEvent.RUN_INFO:
                self._job_counts = Counter(fields["stats"])
                self._job_counts[CELLS] += self._job_counts[YEAR_CELLS]
            case LogEvent.JOB_INFO:
                self._start_job(fields, self._run.cell_names)
            case LogEvent.JOB_FINISHED:
                job = self._jobs[fields["job_id"]]
                self._open_progress().finished(job.rule, job.description)
            case LogEvent.JOB_ERROR:
                # The record comes twice, and only the first has the cluster's message.
                self._errors.setdefault(fields["jobid"], fields)
            case LogEvent.PROGRESS if fields["done"] == fields["total"]:
                self._close_progress()
            case _:
                self._show_problem(record)

    def finish(self) -> None:
        """Take the bar away, and say how the run ended unless it succeeded."""
        self._close_progress()
        for record in self._early:
            self._say(record.getMessage())
        # The signal may have reached the jobs too, whose failures then mean nothing.
        if self._stopped:
            self._say(f"h2grid: {self._stopped.how}. Finished cells are kept for the next run.")
        elif self._errors:
            for job_id, error in self._errors.items():
                self._explain_failure(self._jobs[job_id], error)
            self._say("h2grid: the run failed. Finished cells are kept, and --verbose shows each step.")

    def _take_notice(self, notice: RunBegins | UpToDate | Stopped) -> None:
        match notice:
            case RunBegins():
                self._run = notice
                for record in self._early:
                    self._show_problem(record)
                self._early.clear()
            case UpToDate():
                self._say("Nothing to be done: the results are up to date.")
            case Stopped():
                self._stopped = notice
                self._say("h2grid: stopping once the running jobs have ended")

    def _start_job(self, fields: Mapping[str, Any], cell_names: Mapping[str, str]) -> None:
        rule = CELLS if fields["rule_name"] == YEAR_CELLS else fields["rule_name"]
        description = cell_names.get(fields["wildcards"].get("cell")) or fields["rule_msg"] or rule
        self._jobs[fields["jobid"]] = StartedJob(rule, description, fields["local"])
        if self._errors.pop(fields["jobid"], None):
            self._say(f"h2grid: trying again after a failure: {description}")
        self._open_progress().started(rule, description)

    def _show_problem(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING and not self._is_echo(record):
            self._say(record.getMessage())

    def _is_echo(self, record: logging.LogRecord) -> bool:
        """Whether a record only says that a job failed, as Snakemake does in several ways."""
        exception = getattr(record, "exception", None)
        if exception == "RuleException":
            # The record does not name the exception that this one wraps, except in its text.
            return "CalledProcessError" in record.getMessage()
        has_failed = bool(self._errors or self._stopped)
        return has_failed and record.levelno == logging.ERROR and exception in (None, "WorkflowError")

    def _explain_failure(self, job: StartedJob, error: Mapping[str, Any]) -> None:
        """Name a failed job with its cause and its logs, unless it has done so itself."""
        logs = {path: _read_lines(path) for path in error["log"]}
        lines = [line for log in logs.values() for line in log]
        own_causes = [line.partition(FAILURE_MARK)[2] for line in lines if FAILURE_MARK in line]
        if own_causes and job.is_local:
            return
        if own_causes:
            cause = own_causes[-1]
        elif error["rule_msg"]:
            cause = error["rule_msg"].strip()
        elif error.get("indent"):
            cause = "Its group of cluster jobs failed."
        else:
            cause = NO_CAUSE
        name = f"the cell {job.description}" if job.rule == CELLS else job.description
        self._say(f"h2grid: failed: {name}. {cause}")
        for path, log in logs.items():
            ending = f", which ends with: {log[-1]}" if log and not own_causes else ""
            self._say(f"  log: {path}{ending}")

    def _open_progress(self) -> RunProgress:
        if self._progress is None:
            self._progress = RunProgress(self._job_counts, self._stream)
        return self._progress

    def _close_progress(self) -> None:
        if self._progress:
            self._progress.close()
            self._progress = None

    def _say(self, line: str) -> None:
        if self._progress:
            self._progress.say(line)
        else:
            print(line, file=self._stream)


def _read_lines(log: str) -> list[str]:
    """The lines of a job's log, or none if it never wrote one."""
    if not Path(log).is_file():
        return []
    return Path(log).read_text(encoding="utf-8", errors="replace").splitlines()
