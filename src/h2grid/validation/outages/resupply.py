"""The search for the tie that best restores the supply which an outage cuts off."""

import logging
import math
from dataclasses import replace

import numpy as np

from h2grid.model.physics.ac import no_load_angles_rad
from h2grid.network.islands import are_joined, split_off
from h2grid.network.standby import Tie, ties_between
from h2grid.validation.outages.outage import Outage
from h2grid.validation.outages.verdict import Verdict, judge

logger = logging.getLogger(__name__)

# Vector groups differ by 30 degrees or more.
MOST_PHASE_JUMP_RAD = math.radians(15)
# Harms that agree to this many decimals of a MW are equal.
DECIMALS = 6


def ways_to_resupply(outage: Outage) -> list[Outage]:
    """The outage with each tie closed in turn, from a bus that keeps its supply to those that it splits off.

    One branch splits off one island, so one tie restores all of it and closes no loop.
    """
    planned = outage.planned
    ids = planned.network.buses.id
    is_split_off = split_off(planned.network, outage.branch)
    feeding = set(ids[planned.has_supply & ~is_split_off].tolist())
    fed = set(ids[planned.has_supply & is_split_off].tolist())
    ways = []
    for tie in ties_between(planned.network, feeding, fed):
        way = Outage(planned, outage.branch, tie)
        if abs(_phase_jump_rad(way, tie)) <= MOST_PHASE_JUMP_RAD:
            ways.append(way)
        else:
            logger.info("The two sides of %s are out of phase, so it stays open", ", ".join(tie.switches))
    return ways


def least_harm(outage: Outage, ways: list[Outage], every_hour: bool) -> Verdict:
    """The verdict on the way that loses least load, and then least output. That may be to close nothing."""
    verdicts = [judge(way, every_hour) for way in ways]
    cut_off_mw = outage.planned.served[:, outage.is_cut_off].sum(axis=1).max() * outage.rest.base_mva
    # With nothing closed at least that much is lost, so a way that loses less spares us its test.
    if any(round(cut_off_mw - each.load_lost_mw, DECIMALS) > 0 for each in verdicts):
        return min(verdicts, key=_harm)
    best = min([judge(outage, every_hour), *verdicts], key=_harm)
    unsolved = [each for each in verdicts if np.isnan(each.load_lost_mw)]
    if unsolved and best.outcome == "load_lost" and not best.cause:
        return replace(best, cause=f"with {unsolved[0].closed_switches} closed, {unsolved[0].cause}")
    return best


def _phase_jump_rad(way: Outage, tie: Tie) -> float:
    """How far a tie turns the voltage that it resupplies from that of the usual supply, without load.

    The angles of separate grids have no common zero, so a tie between two is taken to be in phase.
    """
    intact = way.planned.network
    bus = tie.to_bus
    if not are_joined(intact, tie.from_bus, bus):
        return 0.0
    (usual_rad,) = no_load_angles_rad(intact)[intact.buses.id == bus]
    (switched_rad,) = way.no_load_angles_rad[way.rest.buses.id == bus]
    return math.remainder(switched_rad - usual_rad, math.tau)


def _harm(verdict: Verdict) -> tuple[float, ...]:
    """What ranks the ways. One whose losses are not known is last, and no switching wins a draw."""
    harms_mw = np.nan_to_num(
        np.round([verdict.load_lost_mw, verdict.extra_curtailment_mw], DECIMALS), nan=np.inf
    )
    loading_pct = np.nan_to_num(verdict.max_loading_pct, nan=np.inf)
    return *harms_mw, bool(verdict.closed_switches), float(loading_pct)
