"""The logger plugin behind `snakemake --logger h2grid`, which `h2grid run` chooses.

Snakemake finds a plugin by the name of its top-level package, so this one lies outside `h2grid`.
"""

import atexit
import sys
from logging import LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Hands Snakemake's records to h2grid's `Terminal`. A dry run keeps Snakemake's own output."""

    writes_to_file = False
    needs_rulegraph = False
    # Snakemake's own filter would hide the records of progress if a profile asks for quiet.
    has_filter = True
    has_formatter = False

    def __post_init__(self) -> None:
        # Every Snakemake in this environment imports this package, whatever its workflow.
        from h2grid.runner.terminal import Terminal

        self._terminal = Terminal(sys.stderr)
        # Snakemake 9.15 never closes a plugin.
        atexit.register(self._terminal.finish)

    @property
    def writes_to_stream(self) -> bool:
        return not self.common_settings.dryrun

    def emit(self, record: LogRecord) -> None:
        if self.common_settings.dryrun:
            return
        try:
            self._terminal.show(record)
        except Exception:
            # An exception would end the thread that delivers the records, and hide all that follow.
            self.handleError(record)
