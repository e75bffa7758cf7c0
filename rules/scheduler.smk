"""Ways around faults in the scheduler of Snakemake 9.15."""

import signal
import threading


def mend_sigterm():
    """Snakemake's handler takes a lock that the thread it interrupts may hold, and then waits for ever."""
    stop = workflow.scheduler.exit_gracefully
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=stop).start())


def mend_local_scheduler():
    if not workflow.local_exec:
        return
    scheduler, select = workflow.scheduler, workflow.scheduler.job_selector
    # For each job that ends, the limiter adds a timer that wakes the scheduler every second, for good.
    scheduler.job_rate_limiter = None

    # A job that was the only one ready is not charged, yet refunded, so that each adds a core to --cores.
    def select_after_recount(jobs):
        for name, total in scheduler.global_resources.items():
            if name != "_job_count":
                used = sum(job.scheduler_resources.get(name, 0) for job in scheduler.running)
                scheduler.resources[name] = total - used
        return select(jobs)

    scheduler.job_selector = select_after_recount
