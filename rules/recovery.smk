"""One run at a time in a folder, which starts by clearing up after the last. See docs/recovery.md."""

from h2grid.runner.checkpoints import forget
from h2grid.runner.locks import clear_up, take_folder


def other_run():
    try:
        return take_folder()
    except OSError as error:
        refuse(f"cannot write in this folder: {error.strerror}. Free some space, or run in another folder")


def refuse_a_second_run():
    if (other := other_run()) is not None:
        refuse(f"another run is using this folder ({other}). Wait for it to end, or stop it")


def forget_forced_jobs():
    """A job that the user forces must do its work again, and not put back what it kept."""
    asked = workflow.dag_settings
    if asked.forceall or asked.forcerun or asked.forcetargets:
        for job in workflow.dag.needrun_jobs():
            if job.output and workflow.dag.reason(job).forced:
                forget([Path(name) for name in job.output])


# This must precede the choice of jobs. A second run is refused only once it starts, so that it may look.
if workflow.is_main_process and not workflow.output_settings.dryrun and other_run() is None:
    for path in clear_up(CELLS):
        print(f"h2grid: warning: {path} is damaged, and will be made again", file=sys.stderr)
