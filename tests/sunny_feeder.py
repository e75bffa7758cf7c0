"""A pandapower feeder whose solar plant drives its voltage to the limit, and its best dispatch by `runpp`."""

import copy
import functools
from dataclasses import replace

import numpy as np
import pandapower as pp
from cases import day
from scipy.optimize import brentq

from h2grid import Parameters

SOLAR_MW = 9.0
SUNNY_DAY = replace(day([0.3, 0.6, 1], [80, 50, 120], 0), solar_factor=np.array([1, 0.7, 0]))
# Only the power that is traded with the external grid has a price.
TRADE_ONLY = {"wind": False, "storage": False, "emission_tax_eur_per_t": 0, "curtailment_cost_eur_per_mwh": 0}


def parameters(**changes):
    return Parameters(**TRADE_ONLY | changes)


def sunny_feeder():
    return copy.deepcopy(_sunny_feeder())


def cheapest_hour_eur(net, hour):
    """The cost of an hour in which the plant gives all that the limits allow. It is infinite without any."""
    net.load["scaling"] = SUNNY_DAY.load_factor[hour]

    def excess(output_mw):
        net.sgen["p_mw"] = output_mw
        pp.runpp(net, numba=False)
        loading = max(net.res_line.loading_percent.max(), net.res_trafo.loading_percent.max()) / 100
        return max((net.res_bus.vm_pu - net.bus.max_vm_pu).max(), loading - 1)

    available_mw = SOLAR_MW * SUNNY_DAY.solar_factor[hour]
    if excess(available_mw) > 0:
        if excess(0) > 0:
            return np.inf
        excess(brentq(excess, 0, available_mw, xtol=1e-7))
    if (net.res_bus.vm_pu < net.bus.min_vm_pu).any():
        return np.inf
    return SUNNY_DAY.price_eur_per_mwh[hour] * net.res_ext_grid.p_mw.sum()


@functools.cache
def _sunny_feeder():
    net = pp.create_empty_network(sn_mva=10)
    pp.create_buses(net, 5, [110, 20, 20, 20, 20], min_vm_pu=0.95, max_vm_pu=1.05)
    pp.create_ext_grid(net, 0, vm_pu=1.02, min_p_mw=-50, max_p_mw=50, min_q_mvar=-50, max_q_mvar=50)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", oltc=True)
    pp.create_lines(net, [1, 2, 3], [2, 3, 4], [7, 4, 5.5], "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_loads(net, [2, 3], [1.5, 1], [0.5, 0.3])
    pp.create_sgen(net, 4, SOLAR_MW, type="PV")
    return net
