"""Every way around a fault or a gap in Snakemake. Each holds from 9.15 to 9.27, unless it says otherwise."""

import os
import re
import shlex
import signal
import sys
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from h2grid.errors import InputError
from h2grid.runner.checkpoints import forget
from h2grid.runner.freshness import Job, stale_jobs
from h2grid.runner.notices import Stopped, UpToDate, notify
from h2grid.runner.streams import say

VERSION = tuple(map(int, re.findall(r"\d+", version("snakemake"))))
# A group's jobs would all run at once. Each asks for this made-up resource, and profiles/slurm grants one.
ONE_TURN = {"turns": 1}


@contextmanager
def refusing(prefix: str = "config: ") -> Iterator[None]:
    """End with an InputError's message alone. Snakemake wraps any exception, even SystemExit, in a trace."""
    try:
        yield
    except InputError as error:
        say(f"{prefix}{error}")
        os._exit(1)


def patch_workflow(workflow: Any, prepare: Callable[[], None]) -> None:
    """Apply the patches that must precede the choice of jobs. A real run, and no other, calls `prepare`."""
    # The path of Python goes to a shell without quotes, which fails if it holds a space.
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ.update(PATH=os.pathsep.join([folder, *os.get_exec_path()]))

    # The profile's grant is not passed on to the process that runs a group.
    if workflow.remote_exec:
        workflow.register_resource("turns", 1)

    # No hook lies between parsing, which --report and --dag do too, and the choice of jobs.
    def prepare_and_execute(*arguments: Any, **named: Any) -> Any:
        with refusing(""):
            prepare()
        result = execute(*arguments, **named)
        # Snakemake skips `onsuccess` if there was nothing to do, but the user still wants the table.
        if not len(workflow.dag):
            notify(UpToDate())
            if not workflow.execution_settings.no_hooks:
                workflow._onsuccess([])
        return result

    if workflow.is_main_process and not workflow.output_settings.dryrun:
        execute, workflow.execute = workflow.execute, prepare_and_execute

    if workflow.is_main_process:
        _go_by_receipts()


def _go_by_receipts() -> None:
    """Have the receipts say which outputs are stale, in place of their times. There is no hook for it."""
    from snakemake import dag, jobs  # They can be imported only once Snakemake is running.

    async def check_incomplete_and_stale(graph: Any) -> None:
        await check_incomplete(graph)
        graph.forcefiles.update(job.outputs[0].as_posix() for job in stale_jobs(with_recipes(graph.jobs)))

    async def no_time(_job: Any) -> None:
        return None

    check_incomplete, dag.DAG.check_incomplete = dag.DAG.check_incomplete, check_incomplete_and_stale
    jobs.Job.output_mintime = property(no_time)


def spare_folders(folders: Collection[str]) -> None:
    """Keep Snakemake from deleting these output folders. Its own `update` flag fails after a killed run."""
    from snakemake.io import _IOFile

    async def remove_unless_spared(file: Any, *arguments: Any, **named: Any) -> None:
        if file not in folders:
            await remove(file, *arguments, **named)

    remove, _IOFile.remove = _IOFile.remove, remove_unless_spared


def with_recipes(jobs: Iterable[Any]) -> list[Job]:
    """Those of Snakemake's jobs whose rules have a recipe."""
    return [
        Job([Path(name) for name in job.output], recipe, job.input)
        for job in jobs
        if (recipe := job.rule.params.get("recipe"))
    ]


def patch_scheduler(workflow: Any) -> None:
    """Apply the patches that need the jobs and the scheduler, from `onstart`."""
    scheduler, dag, asked = workflow.scheduler, workflow.dag, workflow.dag_settings

    # A script is not told that the user forced its job, and would put back what it kept.
    # Nor does a job's `reason` say so, if an earlier job must run too.
    if asked.forceall or asked.forcerun or asked.forcetargets:
        for job in dag.needrun_jobs():
            if job.output and (job.rule in dag.forcerules or not dag.forcefiles.isdisjoint(job.output)):
                forget(Path(job.output[0]))

    if threading.current_thread() is threading.main_thread():
        _handle_signals(scheduler)

    # For each job that ends, the limiter adds a timer that wakes the scheduler every second, for good.
    # No setting turns it off, and a long span leaves a timer that keeps the process alive.
    if workflow.local_exec:
        scheduler.job_rate_limiter = None

    # A job that was the only one ready is not charged, yet refunded, so that each adds a core to --cores.
    # 9.17.3 mends this, but releases from 9.16 need packaging<26, which pandapower refuses from 3.5.4.
    def recount_and_select(jobs: Any) -> Any:
        for name in scheduler.global_resources.keys() - {"_job_count"}:
            used = sum(job.scheduler_resources.get(name, 0) for job in scheduler.running)
            scheduler.resources[name] = scheduler.global_resources[name] - used
        return select(jobs)

    if workflow.local_exec and VERSION < (9, 17, 3):
        select, scheduler.job_selector = scheduler.job_selector, recount_and_select


def _handle_signals(scheduler: Any) -> None:
    """Stop on SIGTERM and Ctrl-C with a notice, since Snakemake reports the jobs that they end as failures.

    The work is left to a thread, because it takes locks that the interrupted thread may hold. Snakemake's own
    handler of SIGTERM can wait for ever in this way.
    """

    def stop_gracefully() -> None:
        notify(Stopped("stopped by SIGTERM"))
        scheduler.exit_gracefully()

    def terminate(*_: Any) -> None:
        threading.Thread(target=stop_gracefully).start()

    def interrupt(*_: Any) -> None:
        threading.Thread(target=notify, args=[Stopped("interrupted")]).start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, terminate)
    # A shell has its background processes ignore Ctrl-C.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
