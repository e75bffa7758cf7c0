"""A small pandapower feeder with every limit and cost stated, so that it loads without a warning."""

import copy
import functools

import pandapower as pp

CABLE = "NA2XS2Y 1x185 RM/25 12/20 kV"


def feeder():
    return copy.deepcopy(_feeder())


@functools.cache
def _feeder():
    net = pp.create_empty_network(sn_mva=5)
    for index, kv in ((100, 110), (7, 20), (3, 20), (12, 20)):
        pp.create_bus(net, kv, index=index, min_vm_pu=0.92, max_vm_pu=1.08)
    pp.create_ext_grid(net, 100, vm_pu=1.02, min_p_mw=-10, max_p_mw=30, min_q_mvar=-20, max_q_mvar=20)
    pp.create_transformer(net, 100, 7, "25 MVA 110/20 kV", tap_pos=-1, max_loading_percent=80)
    pp.create_line(net, 7, 3, 2, CABLE, index=4, parallel=2, df=0.9, max_loading_percent=50)
    pp.create_line(net, 3, 12, 3, CABLE, index=9)
    pp.create_load(net, 3, p_mw=4, q_mvar=1, scaling=0.5)
    pp.create_load(net, 12, p_mw=3, q_mvar=0.5)
    pp.create_gen(net, 12, 1, vm_pu=1.02, min_p_mw=0.5, max_p_mw=4, min_q_mvar=-2, max_q_mvar=2, index=2)
    pp.create_poly_cost(net, 0, "ext_grid", cp0_eur=7, cp1_eur_per_mw=50, cp2_eur_per_mw2=0.2)
    pp.create_pwl_cost(net, 2, "gen", [[0.5, 2, 30], [2, 4, 70]])
    return net
