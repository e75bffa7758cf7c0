"""Line upgrades, cut to what a dispatch uses. With money to spare, the search leaves them too large."""

from dataclasses import replace

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.model.committed import committed_rating_pu
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import FIXED_OM, Evaluation


def trim_upgrades(instance: Instance, capacity_pu: Floats, found: Evaluation) -> tuple[Floats, Evaluation]:
    """Cut each upgrade to the least allowed size that carries its peak flow. The same dispatch holds."""
    sites = instance.candidates
    lines = sites.is_upgrade & ~sites.is_required
    if not lines.any():
        return capacity_pu, found
    network = instance.network
    flows = found.branches
    ids = list(network.branches.id)
    upgraded = sites.branch[lines]
    rating_pu = (network.branches.rating_pu + committed_rating_pu(network, instance.parameters))[upgraded]
    before_pu = rating_pu + capacity_pu[lines]
    peak_pct = flows.loading_pct.groupby(flows.branch).max()[ids].to_numpy()[upgraded]
    needed_pu = peak_pct / 100 * before_pu - rating_pu
    unit_pu = sites.unit_pu[lines]
    counted = unit_pu > 0
    needed_pu[counted] = np.ceil(needed_pu[counted] / unit_pu[counted]) * unit_pu[counted]
    kept_pu = capacity_pu.copy()
    kept_pu[lines] = np.where(needed_pu > 0, needed_pu.clip(sites.min_pu[lines], capacity_pu[lines]), 0.0)

    # The same flow loads a smaller rating more. A new circuit has no upgrade.
    growth = np.ones(len(ids))
    growth[upgraded] = before_pu / (rating_pu + kept_pu[lines])
    loading_pct = flows.loading_pct * flows.branch.map(pd.Series(growth, ids)).fillna(1.0)
    assert found.decisions
    kept = replace(found.decisions, sites=sites, capacity_pu=kept_pu)
    found = replace(
        found,
        decisions=kept,
        ratings=kept.to_ratings(network, instance.parameters),
        branches=flows.assign(loading_pct=loading_pct),
    )
    return kept_pu, _with_less_om(found, sites.daily_om_eur(capacity_pu) - sites.daily_om_eur(kept_pu))


def _with_less_om(found: Evaluation, daily_eur: float) -> Evaluation:
    """The evaluation with so much less fixed O&M a day."""
    if not daily_eur:
        return found
    components = found.components_eur_per_day
    return replace(
        found,
        cost_eur_per_day=found.cost_eur_per_day - daily_eur,
        components_eur_per_day=components | {FIXED_OM: components[FIXED_OM] - daily_eur},
        days=found.days.assign(cost_eur=found.days.cost_eur - daily_eur),
    )
