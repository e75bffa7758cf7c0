"""The largest connection that can be of any use. The solvers and the bound need such a finite limit."""

from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.candidates import Candidates
from h2grid.model.committed import committed_fleets
from h2grid.model.existing import plant_power_pu, total_load_pu
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios

# A whole network's connection may be this many times all the power behind it, which leaves room for losses.
WITH_LOSSES = 2


def with_useful_connections(
    sites: Candidates, network: Network, scenarios: Scenarios, parameters: Parameters
) -> Candidates:
    """These sites, with no connection larger than all that can stand behind its meter."""
    is_sized = sites.is_connection & ~sites.is_required
    if not is_sized.any():
        return sites
    power_pu = _power_pu(sites, parameters)
    if parameters.meter == "network":
        existing_pu = _existing_power_pu(network, scenarios, parameters)
        useful_pu = np.full(len(sites), WITH_LOSSES * (existing_pu + power_pu.sum()))
    else:
        useful_pu = np.bincount(sites.bus, power_pu)[sites.bus].astype(float)
    useful_pu = np.where(sites.in_units, np.ceil(sites.counts(useful_pu)) * sites.unit_pu, useful_pu)
    most_pu = np.where(is_sized, useful_pu.clip(sites.min_pu, sites.max_pu), sites.max_pu)
    return replace(sites, max_pu=most_pu)[most_pu > 0]


def _power_pu(sites: Candidates, parameters: Parameters) -> Floats:
    """For each site at its largest size, the power of all its parts that can give or take any."""
    power_pu = np.zeros(len(sites))
    for name, technology in TECHNOLOGIES.items():
        parts = technology.part_sizes(parameters).items()
        if share := sum(size for part, size in parts if TECHNOLOGIES[part].is_connected):
            own = sites.technology == name
            power_pu[own] = share * sites.max_pu[own]
    return power_pu


def _existing_power_pu(network: Network, scenarios: Scenarios, parameters: Parameters) -> float:
    """The peaks of the loads and the plants, with the generators, the shunts and what is committed."""
    peaks_pu = [
        max(np.abs(power_pu(network, each, parameters)).sum(axis=1).max() for each in scenarios)
        for power_pu in (total_load_pu, plant_power_pu)
    ]
    units = network.generators
    limits_pu = np.abs([units.p_min_pu, units.p_max_pu]).max(axis=0)
    generators_pu = limits_pu.sum(where=np.isfinite(limits_pu) & ~units.is_external_grid)
    shunts_pu = np.abs(network.buses.shunt_g_pu).sum() + np.abs(network.branches.end_shunts_pu()).sum()
    fleets = committed_fleets(network, parameters)
    committed_pu = sum(_power_pu(fleet.projects.sites, fleet.parameters).sum() for fleet in fleets)
    return float(sum(peaks_pu) + generators_pu + shunts_pu + committed_pu)
