"""One plan against the loss of each branch in turn, or of one of its parallel circuits."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from h2grid.network.islands import without_circuit
from h2grid.network.network import Network
from h2grid.validation.outages.hour import OUTCOMES, Effect, Outage
from h2grid.validation.outages.planned import Planned

logger = logging.getLogger(__name__)

WORST = {
    "load_lost_mw": np.max,
    "extra_curtailment_mw": np.max,
    "max_loading_pct": np.max,
    "min_voltage_pu": np.min,
    "max_voltage_pu": np.max,
}


def run_outages(planned: Planned) -> list[dict[str, Any]]:
    """A record for each branch, with the worst of each figure. One that any hour lacks is None."""
    return [_lose(planned, branch) for branch in range(len(planned.network.branches.id))]


def _lose(planned: Planned, branch: int) -> dict[str, Any]:
    rest, is_split = without_circuit(planned.network, branch)
    outage = Outage(planned, _free_to_run_down(rest) if is_split else rest)
    effects = {row: outage.effect(row) for row in planned.stressed_hours(branch, outage.is_cut_off)}
    worst = max(effects, key=lambda row: _severity(effects[row]))
    figures = {name: pick([vars(each)[name] for each in effects.values()]) for name, pick in WORST.items()}
    name, (day, hour) = planned.network.branches.id[branch], planned.hour(worst)
    logger.info("Without %s: %s", name, effects[worst].outcome)
    return {
        "branch": name,
        "outcome": effects[worst].outcome,
        "splits_grid": is_split,
        "buses_cut_off": int(outage.is_cut_off.sum()),
        **{name: None if np.isnan(value) else float(value) for name, value in figures.items()},
        "scenario": day.name,
        "hour": hour,
        "cause": next(filter(None, (each.cause for each in (effects[worst], *effects.values()))), ""),
    }


def _severity(effect: Effect) -> tuple[float, ...]:
    harms = effect.load_lost_mw, effect.extra_curtailment_mw, effect.max_loading_pct
    return OUTCOMES.index(effect.outcome), *np.nan_to_num(harms)


def _free_to_run_down(network: Network) -> Network:
    """Or a plant that is left with less load than its minimum output would make its island unmendable."""
    units = network.generators
    p_min, q_min, q_max = units.p_min_pu.clip(max=0), units.q_min_pu.clip(max=0), units.q_max_pu.clip(min=0)
    return replace(network, generators=replace(units, p_min_pu=p_min, q_min_pu=q_min, q_max_pu=q_max))
