"""A commented config for each question that a user may ask of a network. config/questions/ has the texts."""

import json
import math
import statistics
import warnings
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from h2grid.common.bus_ids import BusId
from h2grid.common.files import PROJECT_DIR
from h2grid.common.words import counted
from h2grid.errors import InputWarning
from h2grid.hosting import hosting_capacity
from h2grid.model.parameters import Parameters
from h2grid.network.network import Network
from h2grid.scenarios.days import hour_weights
from h2grid.starting import fitting
from h2grid.starting.days import BUNDLED, Days, own_weather

# A request of this many times the firm capacity loses enough to make the options differ.
REQUEST_OVER_CAPACITY = 2
LARGEST_PROJECT_MW = 100.0
DEMAND_OVER_YIELD = 0.6  # a buyer who takes more goes short on too many days
MOST_HOSTED_BUSES = 200
LEAST_ROOM_PU = 1e-4  # a full bus may get a trace, within the tolerance on its limit


class Request(NamedTuple):
    """A plant that asks to be connected, and how its size came about."""

    bus: BusId
    technology: str
    rating_mw: float
    note: str


def fitted_config(network: Network, source: str, question: str = "invest") -> str:
    """The text of a config that asks a question of a network. `source` is how it names the network."""
    size_mw = fitting.size_mw(network, source)
    fitting.warn_of_no_export(network, source)
    values = {
        "source": source,
        "buses": counted(_bus_count(network), "bus", "buses"),
        "load_mw": network.load_mw,
        "plants_mw": fitting.plants_mw(network),
        "generator_costs": fitting.generator_costs(network),
        "present_taps": fitting.present_taps(network),
        "has_on_load_taps": any(changer.is_on_load for changer in network.tap_changers.values()),
    }
    environment = Environment(
        loader=FileSystemLoader(PROJECT_DIR / "config" / "questions"),
        undefined=StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    environment.filters.update(plain=_plain, flow=_flow)
    template = environment.get_template(f"{question}.yaml.j2")
    # The run gives these warnings, where they concern its results.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        values |= QUESTIONS[question](network, size_mw)
    return template.render(values)


def _invest(network: Network, size_mw: float) -> dict[str, Any]:
    """Budgets that buy about as much wind as the network has load or plants."""
    weather = own_weather(network)
    if "wind" not in weather:
        has_solar = "solar" in network.plants.follows + network.generators.follows
        weather = BUNDLED if has_solar and not network.has_yearly_profiles else {"wind": "bundled"}
    budget_eur = size_mw * Parameters(costs=2025).terms("wind").capex_eur_per_mw
    return {
        "days": Days(weather, size_mw),
        "size_mw": size_mw,
        "budget_eur": float(_plain(budget_eur)),
        "candidate_buses": fitting.candidate_buses(network),
    }


def _connect(network: Network, size_mw: float) -> dict[str, Any]:
    """A request that does not fit, and the ways out that the network's file allows."""
    days = Days(own_weather(network) or BUNDLED, size_mw)
    is_small = _bus_count(network) <= MOST_HOSTED_BUSES
    return {
        "days": days,
        "request": _request(network, days, size_mw),
        "supply_taps": fitting.supply_taps(network),
        "has_lengths": network.branches.length_km.any(),
        "has_ratings": np.isfinite(network.branches.rating_pu).any(),
        "first_branch": next(iter(network.branches.id), ""),
        "hosting_buses": "all" if is_small else fitting.candidate_buses(network),
    }


def _project(network: Network, size_mw: float) -> dict[str, Any]:
    """The weakest, the middle and the strongest site, and a plant that the middle one can just take."""
    weather = own_weather(network) or BUNDLED
    technology = "wind" if "wind" in weather else "solar"
    candidates = fitting.candidate_buses(network)
    capacities_mw = _firm_capacities_mw(network, Days(weather, size_mw), technology, candidates)
    buses = list(capacities_mw) or candidates
    middle_mw = statistics.median(capacities_mw.values() or [math.inf])
    site_mw = min(middle_mw, size_mw, LARGEST_PROJECT_MW)
    days = Days(weather, site_mw)
    return {
        "days": days,
        "sites": list(dict.fromkeys([buses[0], buses[len(buses) // 2], buses[-1]])),
        "site_mw": site_mw,
        "demand_kg_per_hour": DEMAND_OVER_YIELD * site_mw * _yield_kg_per_hour(network, days),
    }


QUESTIONS = {"invest": _invest, "connect": _connect, "project": _project}


def _request(network: Network, days: Days, size_mw: float) -> Request:
    """One that is too large for a weak bus, unless none has room or none has a limit."""
    technology = "solar" if "solar" in days.weather else "wind"
    buses = list(dict.fromkeys(fitting.candidate_buses(network) + fitting.weak_buses(network)))
    capacities_mw = _firm_capacities_mw(network, days, technology, buses)
    bus = next(iter(capacities_mw or buses))
    rating_mw = REQUEST_OVER_CAPACITY * capacities_mw.get(bus, math.inf)
    if math.isfinite(rating_mw):
        return Request(bus, technology, rating_mw, "about twice as large as this bus can take whole")
    return Request(bus, technology, size_mw / fitting.CANDIDATES, "sized by the network's load and plants")


def _firm_capacities_mw(
    network: Network, days: Days, technology: str, buses: list[BusId]
) -> dict[BusId, float]:
    """What each of these buses can take on these days, the least first. Full buses are left out."""
    table = hosting_capacity(
        network,
        days.built(network),
        parameters=Parameters(wind=False, storage=False, taps=fitting.present_taps(network)),
        technologies=[technology],
        curtailment_pct=[0],
        buses=buses,
    )
    table = table[table.capacity_mw > LEAST_ROOM_PU * network.base_mva].sort_values(
        "capacity_mw", kind="stable"
    )
    return dict(zip(table.bus.tolist(), table.capacity_mw, strict=True))


def _yield_kg_per_hour(network: Network, days: Days) -> float:
    """The hydrogen that a MW of each plant could make together, on average."""
    scenarios = days.built(network)
    factors = [np.concatenate([getattr(day, f"{kind}_factor") for day in scenarios]) for kind in days.weather]
    output_mw = np.average(np.sum(factors, axis=0), weights=hour_weights(scenarios))
    costs = Parameters(costs=2025)
    return float(output_mw * costs.electrolyser_efficiency * costs.kg_per_mwh)


def _bus_count(network: Network) -> int:
    return int(np.sum(~network.buses.is_inner))


def _plain(value: float, digits: int = 2) -> str:
    """A number to this many significant digits, without an exponent."""
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def _flow(value: object) -> str:
    """A value in one line of YAML, in which a user's text stays text."""
    return json.dumps(value, ensure_ascii=False)
