"""Networks and days small enough to work out by hand, or to solve to a global optimum."""

from dataclasses import replace

import numpy as np
import pandas as pd

from h2grid import Parameters
from h2grid.network.network import Branches, Buses, CostKinks, DcLines, Elements, Generators, Network
from h2grid.scenarios.days import Scenario

DEFAULTS = {
    Buses: {
        **dict.fromkeys(["load_p_pu", "load_q_pu", "shunt_g_pu", "shunt_b_pu"], 0.0),
        "v_min_pu": 0.94,
        "v_max_pu": 1.06,
        "is_inner": False,
    },
    Generators: {
        **dict.fromkeys(["p_min_pu", "cost_fixed", "cost_quadratic"], 0.0),
        "p_max_pu": 2.0,
        "q_min_pu": -2.0,
        "q_max_pu": 2.0,
        "cost_linear": 20.0,
        "is_external_grid": False,
        "follows": "",
    },
    Branches: {
        **dict.fromkeys(
            ["r_pu", "g_pu", "b_pu", "shift_rad", "rated_from_pu", "rated_to_pu", "length_km"], 0.0
        ),
        "x_pu": 0.05,
        "tap": 1.0,
        "circuits": 1,
        "rating_pu": np.inf,
        "angle_min_rad": -np.inf,
        "angle_max_rad": np.inf,
    },
    DcLines: {
        **dict.fromkeys(["p_min_pu", "loss_pu", "loss_share"], 0.0),
        **{f"q_{end}_{side}_pu": 0.0 for end in ("from", "to") for side in ("min", "max")},
    },
}
# From this seed on, `all_technologies_case` also has what operators plan by.
OPERATOR = 102
# From this seed on, it has separate hydrogen parts, a buyer and O&M instead. The rule of supply takes turns.
BUSINESS = 201
NO_KINKS = CostKinks(np.empty(0, dtype=int), np.empty(0), np.empty(0))


def table(kind, ids, **columns):
    """A part of a network. One value stands for a whole column."""
    series = {"series": tuple(name.replace(" ", "_") for name in ids)} if kind is Generators else {}
    return kind(ids, **series, **_columns(DEFAULTS[kind] | columns, len(ids)))


def elements(kind, buses, p_pu, q_pu=0.0, follows="load"):
    """Loads or plants, numbered from 0."""
    ids, count = tuple(f"{kind} {k}" for k in range(len(buses))), len(buses)
    return Elements(
        ids,
        np.array(buses),
        np.full(count, p_pu),
        np.full(count, q_pu),
        (follows,) * count,
        tuple(name.replace(" ", "_") for name in ids),
        np.full(count, kind == "storage"),
    )


def edited(network, **parts):
    """For example, edited(network, branches={"rating_pu": 0.3})."""
    for name, columns in parts.items():
        part = getattr(network, name)
        network = replace(network, **{name: replace(part, **_columns(columns, len(part.id)))})
    return network


def two_buses():
    """A 4 MW generator at bus 10, and a load of 1 MW at bus 20, joined by a line with no loss or limit."""
    buses = table(
        Buses, np.array([10, 20]), load_p_pu=[0, 0.5], load_q_pu=[0, 0.1], is_reference=[True, False]
    )
    line = table(Branches, ("line",), from_bus=0, to_bus=1)
    return Network("two buses", 2.0, buses, table(Generators, ("grid",), bus=0), NO_KINKS, line)


def trading_buses():
    """The same, with an external grid in place of the generator."""
    return edited(two_buses(), generators={"p_min_pu": -2.0, "is_external_grid": True})


def random_network(seed, buses=4):
    """A ring with one branch doubled backwards. Its ratings bind, and its costs are curved and kinked."""
    rng = np.random.default_rng(seed)
    load = rng.uniform(0.15, 0.35, buses) * (np.arange(buses) > 0)
    nodes = table(
        Buses,
        10 * rng.permutation(buses) + 5,
        load_p_pu=load,
        load_q_pu=load * rng.uniform(-0.1, 0.4, buses),
        shunt_g_pu=rng.uniform(0, 0.01, buses),
        shunt_b_pu=rng.uniform(-0.03, 0.03, buses),
        v_min_pu=rng.uniform(0.92, 0.96, buses),
        v_max_pu=rng.uniform(1.04, 1.08, buses),
        is_reference=np.arange(buses) == 0,
    )
    generators = table(
        Generators,
        ("grid", "plant"),
        bus=[0, rng.integers(1, buses)],
        p_min_pu=[rng.choice([0, -0.1]), 0],
        p_max_pu=[1.5, 0.6],
        q_min_pu=[-0.8, -0.3],
        q_max_pu=[0.8, 0.3],
        cost_linear=[rng.uniform(15, 25), rng.uniform(30, 50)],
        cost_quadratic=[rng.uniform(0, 10), 0],
    )
    kinks = CostKinks(np.array([1]), rng.uniform(0.05, 0.2, 1), rng.uniform(5, 20, 1))
    return Network(f"random {seed}", 0.5, nodes, generators, kinks, _random_branches(rng, buses))


def day(load, price, wind, name="day", probability=1.0):
    hourly = np.broadcast_arrays(*(np.atleast_1d(values) * 1.0 for values in (load, price, wind)))
    return Scenario(name, probability, *(values.copy() for values in hourly))


def random_days(seed, days=2, hours=3):
    """The first day has an hour of negative price, and the last an hour without wind."""
    rng = np.random.default_rng([seed, 1])
    load, price, wind = (rng.uniform(*span, (days, hours)) for span in ((0.4, 1), (20, 200), (0.1, 1)))
    price[0, 0], wind[-1, -1] = rng.uniform(-60, -5), 0
    probability = rng.dirichlet(np.full(days, 5))
    return tuple(day(load[k], price[k], wind[k], f"day {k}", probability[k]) for k in range(days))


def random_parameters(seed):
    """Odd seeds make curtailment so costly that a relaxation burns wind."""
    rng = np.random.default_rng([seed, 2])
    return Parameters(
        curtailment_cost_eur_per_mwh=rng.uniform(300, 1000) if seed % 2 else rng.uniform(0, 60),
        hydrogen_price_eur_per_kg=rng.uniform(0, 6),
        emission_tax_eur_per_t=rng.uniform(0, 100),
        tank_hours=rng.uniform(0.5, 3),
        initial_stock=[0, 0.2, "cyclic"][seed % 3],
        ramp_limit=0.25 if seed % 4 == 2 else None,
    )


def ratings(wind_mw=None, hydrogen_mw=None, solar_mw=None, battery_mw=None):
    """The table that `evaluate` takes, from mappings of bus id to size."""
    sizes = {"wind": wind_mw, "hydrogen": hydrogen_mw, "solar": solar_mw, "battery": battery_mw}
    rows = [(bus, name, mw) for name, by_bus in sizes.items() for bus, mw in (by_bus or {}).items()]
    return pd.DataFrame(rows, columns=["bus", "technology", "rating_mw"])


def upgraded(plan, network, added_mw):
    """`plan` with more rows, from a mapping of branch id to added rating."""
    start = dict(zip(network.branches.id, network.buses.id[network.branches.from_bus], strict=True))
    rows = [
        {"bus": start[k], "technology": "line", "rating_mw": mw, "branch": k} for k, mw in added_mw.items()
    ]
    return pd.DataFrame([*plan.to_dict("records"), *rows])


def all_technologies_case(seed, buses=3, days=2, hours=3, **changes):
    """A network with weak lines, days with every optional series, and parameters that allow everything."""
    rng, network = np.random.default_rng([seed, 3]), random_network(seed, buses)
    network = edited(network, branches={"rating_pu": 0.6 * network.branches.rating_pu})
    scenarios = tuple(
        replace(
            plain,
            wind_factor_by_bus={int(network.buses.id[-1]): rng.uniform(0, 1, hours)},
            solar_factor=rng.uniform(0.2, 1, hours) * (np.arange(hours) > 0),
            hydrogen_price_eur_per_kg=rng.uniform(2, 9),
            hydrogen_sales_limit_kg=[rng.uniform(0.2, 1), 0, None][(seed + k) % 3],
        )
        for k, plain in enumerate(random_days(seed, days, hours))
    )
    more = {
        **dict.fromkeys(["solar", "battery", "line_upgrades"], True),
        "solar_capex_eur_per_mw": rng.uniform(0.6e6, 1.2e6),
        "battery_capex_eur_per_mw": rng.uniform(0.3e6, 0.8e6),
        "battery_hours": rng.uniform(0.5, 2),
        "battery_charge_efficiency": rng.uniform(0.8, 1),
        "battery_discharge_efficiency": rng.uniform(0.8, 1),
        "line_capex_eur_per_mw": rng.uniform(0.2e6, 0.6e6),
    }
    if seed >= BUSINESS:
        scenarios = (
            replace(
                scenarios[0],
                hydrogen_demand_kg_per_hour=rng.uniform(0.2, 1.5, hours) * (np.arange(hours) != 1),
            ),
            *scenarios[1:],
        )
        more |= _business_case(rng) | {"electrolysis_supply": ["own_bus", "matched", "grid"][seed % 3]}
    elif seed >= OPERATOR:
        network = _as_operators_have_it(network, rng)
        spans = {"load_0_mw": (-0.01, 0.05), "load_0_mvar": (-0.01, 0.01), "sgen_1_mw": (-0.01, 0.1)}
        scenarios = tuple(
            replace(each, series={name: rng.uniform(*span, hours) for name, span in spans.items()})
            for each in scenarios
        )
        more |= {"inverter_power_factor": 0.95, "security_factor": 0.9, "line_capex_eur_per_mw_km": 0.1e6}
    return network, scenarios, Parameters(**random_parameters(seed).model_dump() | more | changes)


def owners_case(seed, buses=3, days=2, hours=3, **changes):
    """A business case with fees, a connection and a promise. Odd seeds meter the whole network."""
    rng = np.random.default_rng([seed, 4])
    network, scenarios, parameters = all_technologies_case(BUSINESS + seed, buses, days, hours)
    network = edited(network, generators={"is_external_grid": [True, False]})
    more = {
        "meter": ["new_plant", "network"][seed % 2],
        "grid_import_fee_eur_per_mwh": rng.uniform(0, 30),
        "grid_export_fee_eur_per_mwh": rng.uniform(0, 10),
        "connection_fee_eur_per_mw_year": rng.uniform(0, 1e4),
        "connection_capex_eur_per_mw": rng.uniform(0, 1e5) * (seed % 4 > 1),
        "battery_wear_eur_per_mwh": rng.uniform(0, 10),
        "hydrogen_shortfall_eur_per_kg": rng.uniform(0, 5) * (seed % 5 > 0),
        "hydrogen_served_min_pct": rng.uniform(30, 95),
        "initial_stock": "cyclic",
    }
    return network, scenarios, Parameters(**parameters.model_dump() | more | changes)


def _business_case(rng):
    names = ("wind", "solar", "battery", "line", "electrolyser", "tank", "fuel_cell")
    return {
        **{f"{name}_fixed_om_pct": rng.uniform(0, 0.3) for name in names},
        **{f"{name}_lifetime_years": rng.uniform(100, 300) for name in names},
        **{f"{name}_variable_om_eur_per_mwh": rng.uniform(0, 5) for name in ("wind", "electrolyser")},
        "hydrogen_sizing": "separate",
        "hydrogen_demand_kg_per_hour": rng.uniform(0.2, 1),
        "hydrogen_shortfall_eur_per_kg": rng.uniform(10, 20),
        "fuel_cell_min_mw": 0.005,
        "inverter_power_factor": 0.98,
    }


def _as_operators_have_it(network, rng):
    """With a DC line and plants. All branches but the first have a length, and a limit on their current."""
    is_line = np.arange(len(network.branches.id)) > 0
    columns = {"rated_from_pu": (0.95, 1.05), "rated_to_pu": (0.95, 1.05), "length_km": (1, 6)}
    lines = {name: is_line * rng.uniform(*span, len(is_line)) for name, span in columns.items()}
    limits = {"p_min_pu": -0.03, "p_max_pu": 0.05, "q_from_max_pu": 0.01, "q_to_min_pu": -0.02}
    ends = {"from_bus": 0, "to_bus": len(network.buses.id) - 1}
    dc_line = table(DcLines, ("dcline 1",), **ends, **limits, loss_pu=0.001, loss_share=0.04)
    loads, plants = elements("load", [1], 0.1, 0.01), elements("sgen", [1, 1], 0.08, 0.01, "wind")
    return replace(edited(network, branches=lines), dc_lines=dc_line, loads=loads, plants=plants)


def _random_branches(rng, buses):
    ring = np.arange(buses)
    count = buses + 1
    is_transformer = rng.permutation(count) < 2
    return table(
        Branches,
        tuple(f"branch {k}" for k in range(count)),
        from_bus=np.append(ring, 1),
        to_bus=np.append(np.roll(ring, -1), 0),
        r_pu=rng.uniform(0.02, 0.08, count),
        x_pu=rng.uniform(0.15, 0.3, count),
        g_pu=rng.uniform(0, 0.004, count),
        b_pu=rng.uniform(0, 0.04, count),
        tap=1 + is_transformer * rng.uniform(-0.02, 0.02, count),
        shift_rad=is_transformer * np.radians(rng.uniform(-2, 2, count)),
        rating_pu=rng.uniform(0.17, 0.35, count),
        angle_min_rad=np.radians(rng.uniform(-12, -3, count)),
        angle_max_rad=np.radians(rng.uniform(3, 12, count)),
    )


def _columns(columns, count):
    exact = ("bus", "from_bus", "to_bus", "is_reference", "is_inner", "is_external_grid", "circuits")
    return {
        name: (value,) * count
        if name == "follows"
        else np.full(count, value, None if name in exact else float)
        for name, value in columns.items()
    }
