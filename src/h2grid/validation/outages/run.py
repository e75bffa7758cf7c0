"""One plan against the loss of each branch in turn, or of one of its parallel circuits."""

import logging
import math
from typing import Any

from h2grid.validation.outages.outage import Outage
from h2grid.validation.outages.planned import Planned
from h2grid.validation.outages.resupply import least_harm, ways_to_resupply

logger = logging.getLogger(__name__)


def run_outages(
    planned: Planned, every_hour: bool = False, close_switches: bool = False
) -> list[dict[str, Any]]:
    """A record for each branch, with the worst of each figure. One that any hour lacks is None."""
    records = []
    for branch, name in enumerate(planned.network.branches.id):
        outage = Outage(planned, branch)
        ways = ways_to_resupply(outage) if close_switches else []
        verdict = least_harm(outage, ways, every_hour)
        logger.info("Without %s: %s", name, verdict.outcome)
        records.append(
            {
                "branch": name,
                "splits_grid": outage.is_split,
                "buses_cut_off": int(outage.is_cut_off.sum()),
                **{key: None if _is_nan(value) else value for key, value in vars(verdict).items()},
                "ties_tried": len(ways) if close_switches else None,
            }
        )
    return records


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)
