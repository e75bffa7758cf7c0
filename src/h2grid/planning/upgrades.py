"""Line upgrades that a dispatch never uses. With money to spare, the search has no reason to drop them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from h2grid.arrays import Floats
from h2grid.model.ratings import ratings_table
from h2grid.planning.case import Case
from h2grid.planning.evaluation import Evaluation


def without_idle_upgrades(case: Case, ratings_pu: Floats, found: Evaluation) -> tuple[Floats, Evaluation]:
    """Drops those whose branch stays within its old rating. The same dispatch holds, at the same cost."""
    network, sites, flows = case.network, case.sites, found.branches
    if sites.at_bus.all():
        return ratings_pu, found
    ids = list(network.branches.id)
    apparent_mva = np.maximum(
        np.hypot(flows.p_from_mw, flows.q_from_mvar), np.hypot(flows.p_to_mw, flows.q_to_mvar)
    )
    old_mva = pd.Series(network.branches.rating_pu * network.base_mva, ids)
    within = apparent_mva.groupby(flows.branch).max()[ids] <= old_mva
    idle = ~sites.at_bus & within.to_numpy()[sites.branch]
    kept_pu = np.where(idle, 0.0, ratings_pu)
    loading_pct = flows.loading_pct.mask(
        flows.branch.map(within), 100 * apparent_mva / flows.branch.map(old_mva)
    )
    return kept_pu, replace(
        found, ratings=ratings_table(network, sites, kept_pu), branches=flows.assign(loading_pct=loading_pct)
    )
