"""What the workflow tells the terminal, where Snakemake has no event for it."""

from collections.abc import Mapping
from dataclasses import dataclass

from snakemake.logging import logger

NOTICE_KEY = "h2grid_notice"


@dataclass(frozen=True)
class RunBegins:
    """Snakemake is about to run jobs, and not to draw a graph, write its report or the like."""

    cell_names: Mapping[str, str]


@dataclass(frozen=True)
class UpToDate:
    """The run found no job to do."""


@dataclass(frozen=True)
class Stopped:
    """The run got a signal to stop. `how` says which, as in "interrupted"."""

    how: str


def notify(notice: RunBegins | UpToDate | Stopped) -> None:
    """Send a notice in order with Snakemake's records. It has no text, so other loggers show nothing."""
    logger.info("", extra={NOTICE_KEY: notice})
