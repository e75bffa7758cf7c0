"""What the generators pay in a plan, under each rule of `generator_costs`."""

from typing import Literal

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.common.words import listing, rounded
from h2grid.network.network import Generators, Network

Rule = Literal["paper", "market", "own"]

# How many times dearer or cheaper than the market is too far. An external grid is the market itself,
# while a real merit order runs from nuclear plants to oil-fired ones.
FAR_FOR_A_GRID = 1.25
FAR_FOR_A_UNIT = 5.0
MUCH_OF_THE_LOAD = 0.1
MAIN_SUPPLY_SHARE = 0.9  # of all capacity
TOKEN_EUR_PER_MWH = 1.0  # what a file gives each unit in order to minimise losses


def hourly_costs(units: Generators, rule: Rule, price_eur_per_mwh: Floats) -> tuple[Floats, Floats]:
    """The price of a MWh, and the factor on the curved part of the file's cost, by hour and generator."""
    price = np.outer(price_eur_per_mwh, np.ones(len(units.id)))
    if rule == "own":
        has_own = np.broadcast_to(~units.is_external_grid, price.shape)
        return np.where(has_own, units.cost_linear, price), has_own.astype(float)
    mean = _mean_linear_cost(units)
    if rule == "paper" and mean > 0:
        # The paper's Algorithm 3. A negative price would turn the curved part concave.
        return price * (units.cost_linear / mean), price.clip(min=0) / mean
    return price, np.zeros(price.shape)


def generation_costs_eur(
    network: Network, rule: Rule, price_eur_per_mwh: Floats, output_pu: Floats
) -> Floats:
    """What this output costs, by hour and generator."""
    units = network.generators
    kinks = network.cost_kinks
    slope, curve_scale = hourly_costs(units, rule, price_eur_per_mwh)
    curved = units.cost_quadratic * output_pu**2
    beyond_kink_pu = (output_pu[:, kinks.generator] - kinks.at_pu).clip(min=0)
    np.add.at(curved.T, kinks.generator, (kinks.extra_slope * beyond_kink_pu).T)
    return np.asarray(network.base_mva * (slope * output_pu + curve_scale * curved))


def cost_fault(network: Network, rule: Rule) -> str | None:
    """Say why the rule prices this network's power as no market would, or return None."""
    return _free_units(network) if rule == "own" else _far_from_market(network, rule)


def cheap_supply(network: Network, most_eur_per_mwh: float) -> list[str]:
    """The units that cost at most this in the file, if they could serve much of the load in any weather."""
    units = network.generators
    is_unit = (units.p_max_pu > 0) & ~units.is_external_grid & (np.array(units.follows) == "")
    cheap = np.flatnonzero(is_unit & (_marginal_costs(network, "own") <= most_eur_per_mwh))
    if units.p_max_pu[cheap].sum() * network.base_mva <= MUCH_OF_THE_LOAD * network.load_mw:
        return []
    return [units.id[unit] for unit in cheap]


def _free_units(network: Network) -> str | None:
    """Describe large units with no cost or a token one, which is likely not what they pay."""
    free = cheap_supply(network, TOKEN_EUR_PER_MWH)
    if not free:
        return None
    return (
        f"Some generators cost at most {TOKEN_EUR_PER_MWH:g} EUR/MWh in the network's file "
        f"({listing(free)}), so under generator_costs: own their power is free. Give them their real costs, "
        "or set generator_costs to market."
    )


def _far_from_market(network: Network, rule: Rule) -> str | None:
    """Describe the generators whose power costs far more or far less than the market price."""
    units = network.generators
    factors = _marginal_costs(network, rule)
    is_grid = units.is_external_grid | _is_main_supply(network)
    far = np.where(is_grid, FAR_FOR_A_GRID, FAR_FOR_A_UNIT)
    # A plant that is free in the file stays so under any rule.
    is_cheap = (factors < 1 / far) & (is_grid | (factors > 0))
    outliers = np.flatnonzero((units.p_max_pu > 0) & ((factors > far) | is_cheap))
    if not outliers.size:
        return None
    grids_first = sorted(outliers, key=lambda unit: not is_grid[unit])
    named = listing(f"{units.id[unit]}: {_times(factors[unit])}" for unit in grids_first)
    return (
        f"Under generator_costs: paper, power costs far more or less than the market price ({named}). "
        "That rule divides each cost in the file by the mean linear cost. Set generator_costs to market, "
        "or to own if the file's costs are real ones in EUR."
    )


def _is_main_supply(network: Network) -> Bools:
    """Whether a generator has nearly all capacity, at a reference bus. It then stands for a substation."""
    units = network.generators
    capacity_pu = units.p_max_pu.clip(min=0)
    return network.buses.is_reference[units.bus] & (capacity_pu >= MAIN_SUPPLY_SHARE * capacity_pu.sum())


def _mean_linear_cost(units: Generators) -> float:
    """Of the generators that can produce, whatever their sizes. A piecewise cost has its first slope."""
    producing = units.cost_linear[units.p_max_pu > 0]
    return float(producing.mean()) if producing.size else 0.0


def _marginal_costs(network: Network, rule: Rule) -> Floats:
    """Each generator's marginal cost at a market price of 1, when all share the load by their sizes."""
    units = network.generators
    kinks = network.cost_kinks
    load_pu = network.load_mw / network.base_mva
    size_pu = units.p_max_pu.clip(0, load_pu)
    output_pu = np.zeros(len(size_pu))
    if load_pu > 0:
        output_pu = size_pu * load_pu / max(size_pu.sum(), load_pu)
    curved = 2 * units.cost_quadratic * output_pu
    is_passed = output_pu[kinks.generator] > kinks.at_pu
    np.add.at(curved, kinks.generator[is_passed], kinks.extra_slope[is_passed])
    slope, curve_scale = hourly_costs(units, rule, np.ones(1))
    return slope[0] + curve_scale[0] * curved


def _times(factor: float) -> str:
    return f"{rounded(factor)} times" if factor else "free"
