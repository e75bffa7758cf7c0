"""One day of generators, load, wind and hydrogen: the paper's (1), (3), and the device terms of (4) and (6).

Each hour ends up with `p_net` and `q_net`, the power that a bus gives to the network.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from h2grid.config.parameters import Parameters
from h2grid.network.network import Network
from h2grid.scenarios.days import Day

Ratings = Mapping[tuple[str, int], Any]
"""The rating of each site, by technology and position of its bus."""


def add_devices(b: Any, network: Network, day: Day, parameters: Parameters, rating: Ratings) -> None:
    b.hour = pyo.Block(range(len(day.load_factor)))
    for t, h in b.hour.items():
        h.buses = pyo.Set(initialize=range(len(network.buses.id)))
        h.devices = pyo.ConstraintList()
        _add_load(h, network, day.load_factor[t], parameters)
        _add_generators(h, network, day.price_eur_per_mwh[t], parameters)
        _add_hydrogen(h, parameters, rating)
        _add_wind(h, day.wind_factor[t], parameters, rating)
        _add_injections(h, network, parameters)
    _carry_stock(b, parameters, rating)
    if parameters.ramp_limit is not None:
        _limit_ramps(b, network, parameters.ramp_limit)
    costs = (
        h.generation_cost + h.emission_cost + h.curtailment_cost + h.unsupplied_cost - h.hydrogen_sales
        for h in b.hour.values()
    )
    b.cost = pyo.Expression(expr=network.base_mva * sum(costs))


def _add_load(h: Any, network: Network, load_factor: float, parameters: Parameters) -> None:
    p, q = load_factor * network.buses.load_p_pu, load_factor * network.buses.load_q_pu
    h.unsupplied = pyo.Var(h.buses, bounds=lambda h, i: (0, max(p[i], 0)))
    h.p_load = pyo.Expression(h.buses, rule=lambda h, i: p[i] - h.unsupplied[i])
    h.q_load = pyo.Expression(h.buses, rule=lambda h, i: h.p_load[i] * (q[i] / p[i]) if p[i] > 0 else q[i])
    h.unsupplied_cost = pyo.Expression(
        expr=parameters.unsupplied_cost_eur_per_mwh * sum(h.unsupplied.values())
    )


def _add_generators(h: Any, network: Network, price_eur_per_mwh: float, parameters: Parameters) -> None:
    units, kinks = network.generators, network.cost_kinks
    h.generators = pyo.Set(initialize=range(len(units.id)))
    h.kinks = pyo.Set(initialize=range(len(kinks.generator)))
    h.p_gen = pyo.Var(h.generators, bounds=lambda h, g: (units.p_min_pu[g], units.p_max_pu[g]))
    h.q_gen = pyo.Var(h.generators, bounds=lambda h, g: (units.q_min_pu[g], units.q_max_pu[g]))
    h.beyond_kink = pyo.Var(h.kinks, domain=pyo.NonNegativeReals)
    for k in h.kinks:
        h.devices.add(h.beyond_kink[k] >= h.p_gen[int(kinks.generator[k])] - kinks.at_pu[k])
    h.generation_cost = pyo.Expression(expr=_generation_cost(h, network, price_eur_per_mwh))

    # Exports earn no tax back.
    h.emitting = pyo.Var(h.generators, domain=pyo.NonNegativeReals)
    for g in h.generators:
        h.devices.add(h.emitting[g] >= h.p_gen[g])
    tax_eur_per_mwh = parameters.emission_tax_eur_per_t * parameters.emission_intensity_t_per_mwh
    h.emission_cost = pyo.Expression(expr=tax_eur_per_mwh * sum(h.emitting.values()))


def _generation_cost(h: Any, network: Network, price_eur_per_mwh: float) -> Any:
    """Algorithm 3: each generator's own cost, scaled so that their mean linear cost is the price."""
    units, kinks = network.generators, network.cost_kinks
    producing = units.cost_linear[units.p_max_pu > 0]
    if producing.sum() <= 0:
        return price_eur_per_mwh * sum(h.p_gen.values())
    scale = price_eur_per_mwh / producing.mean()
    linear = sum(units.cost_linear[g] * h.p_gen[g] for g in h.generators)
    quadratic = sum(cost * h.p_gen[g] ** 2 for g, cost in enumerate(units.cost_quadratic) if cost)
    kinked = sum(kinks.extra_slope[k] * h.beyond_kink[k] for k in h.kinks)
    # A negative price would turn the curved part concave.
    return scale * (linear + quadratic + kinked) if scale > 0 else scale * linear


def _add_hydrogen(h: Any, parameters: Parameters, rating: Ratings) -> None:
    h.p2g, h.g2p, h.sold, h.stock = (pyo.Var(h.buses, domain=pyo.NonNegativeReals) for _ in range(4))
    for i in h.buses:
        size = rating.get(("hydrogen", i), 0)
        h.devices.add(h.stock[i] <= parameters.tank_hours * size)
        h.devices.add(h.p2g[i] <= size)
        h.devices.add(h.g2p[i] <= parameters.fuel_cell_ratio * size)
    price_eur_per_mwh = parameters.hydrogen_price_eur_per_kg / (parameters.hydrogen_kwh_per_kg / 1000)
    h.hydrogen_sales = pyo.Expression(expr=price_eur_per_mwh * sum(h.sold.values()))


def _add_wind(h: Any, wind_factor: float, parameters: Parameters, rating: Ratings) -> None:
    h.wind = pyo.Expression(h.buses, rule=lambda h, i: wind_factor * rating.get(("wind", i), 0))
    h.curtailed = pyo.Var(h.buses, domain=pyo.NonNegativeReals)
    for i in h.buses:
        # The paper limits only p2g, which would let a bus "curtail" power from the grid.
        h.devices.add(h.curtailed[i] + h.p2g[i] <= h.wind[i])
    h.curtailment_cost = pyo.Expression(
        expr=parameters.curtailment_cost_eur_per_mwh * sum(h.curtailed.values())
    )


def _add_injections(h: Any, network: Network, parameters: Parameters) -> None:
    h.p_net, h.q_net = pyo.Expression(h.buses), pyo.Expression(h.buses)
    for i in h.buses:
        here = np.flatnonzero(network.generators.bus == i).tolist()
        built = h.wind[i] - h.curtailed[i] - h.p2g[i] + parameters.fuel_cell_efficiency * h.g2p[i]
        h.p_net[i] = sum(h.p_gen[g] for g in here) - h.p_load[i] + built
        h.q_net[i] = sum(h.q_gen[g] for g in here) - h.q_load[i]


def _carry_stock(b: Any, parameters: Parameters, rating: Ratings) -> None:
    """`stock` is that at the end of its hour."""
    hours = list(b.hour.values())
    b.stock_balance = pyo.ConstraintList()
    for i in hours[0].buses:
        if parameters.initial_stock == "cyclic":
            before = hours[-1].stock[i]
        else:
            before = parameters.initial_stock * parameters.tank_hours * rating.get(("hydrogen", i), 0)
        for h in hours:
            made = parameters.electrolyser_efficiency * h.p2g[i]
            b.stock_balance.add(before + made - h.g2p[i] - h.sold[i] == h.stock[i])
            before = h.stock[i]


def _limit_ramps(b: Any, network: Network, share_per_hour: float) -> None:
    b.ramps = pyo.ConstraintList()
    for g, rating_pu in enumerate(network.generators.p_max_pu):
        if 0 < rating_pu < np.inf:
            most = share_per_hour * rating_pu
            for earlier, later in pairwise(b.hour.values()):
                b.ramps.add((-most, later.p_gen[g] - earlier.p_gen[g], most))
