"""What a run shows while it works: one bar on a terminal, and elsewhere a line for each finished cell."""

import time
from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn
from rich.table import Column

CELLS = "solve_cell"
# The rule for the cells on years, where others are on days. Its jobs count as those of the above.
YEAR_CELLS = "solve_year_cell"
# The rules that take a run's time, and what their jobs are called.
COUNTED = {CELLS: "cells", "replay_part": "replay parts", "run_outages": "outage tests", "hosting": "maps"}


class RunProgress:
    """`jobs` says how many jobs of each rule will run."""

    def __init__(self, jobs: Mapping[str, int], stream: TextIO) -> None:
        self._totals = {rule: jobs[rule] for rule in COUNTED if jobs.get(rule)}
        self._done: Counter[str] = Counter()
        self._running: list[str] = []
        self._began_s: float | None = None
        self._console = Console(file=stream)
        last = Column(no_wrap=True, ratio=1)
        self._bar = Progress(
            SpinnerColumn(),
            BarColumn(bar_width=20),
            TextColumn("{task.fields[counts]}"),
            TextColumn("{task.description}", style="dim", markup=False, table_column=last),
            console=self._console,
            expand=True,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task = self._bar.add_task("", total=sum(self._totals.values()) or None, counts=self._counts())
        if self._console.is_interactive:
            self._bar.start()

    def say(self, line: str) -> None:
        """Print a line above the bar."""
        self._console.out(line, highlight=False)

    def started(self, rule: str, text: str) -> None:
        if rule in self._totals and self._began_s is None:
            self._began_s = time.monotonic()
        self._running.append(text)
        self._bar.update(self._task, description=self._running[0])

    def finished(self, rule: str, text: str) -> None:
        # A job that is tried again has started more than once.
        self._running = [other for other in self._running if other != text]
        self._bar.update(self._task, description="".join(self._running[:1]))
        if rule not in self._totals:
            return
        self._done[rule] += 1
        self._bar.update(self._task, advance=1, counts=self._counts())
        if not self._console.is_interactive and (rule == CELLS or self._done[rule] == self._totals[rule]):
            count = f"{self._done[rule]}/{self._totals[rule]} {COUNTED[rule]} done"
            self.say(f"{count}: {text}" if rule == CELLS else count)

    def close(self) -> None:
        if self._console.is_interactive:
            self._bar.stop()

    def _counts(self) -> str:
        parts = [f"{self._done[rule]}/{total} {COUNTED[rule]}" for rule, total in self._totals.items()]
        done, total = self._done.total(), sum(self._totals.values())
        if self._began_s is not None and 0 < done < total:
            left_s = (time.monotonic() - self._began_s) * (total - done) / done
            parts.append(f"about {timedelta(seconds=round(left_s))} left")
        return ", ".join(parts)
