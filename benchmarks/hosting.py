"""Hosting capacity beside bisection: whether it agrees with pandapower, and how long each takes."""

import argparse
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import h2grid
from benchmarks.contenders.bisection import KeepsLimits, by_pandapower, by_power_grid_model, capacities_mw
from benchmarks.grid_options import REQUESTS, RURAL, SHAPES
from benchmarks.measure import Result, measure
from benchmarks.table import RESULTS_DIR, save
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios

SHARES_PCT = (0.0, 3.0)
FIXED = h2grid.Parameters(taps="fixed")
COMPARED = (
    "1-LV-rural2--0-sw",
    "1-LV-urban6--0-sw",
    "1-MV-semiurb--0-sw",
    "1-MV-comm--0-sw",
    "1-HV-mixed--0-no_sw",
)
RACED = "1-MV-rural--2-sw"
# Bisection cannot curtail others, and these grids keep their limits as they stand only in a wider band.
BANDS_PU = {RACED: (0.9, 1.1), "1-HV-mixed--0-no_sw": (0.9, 1.14)}
WEATHER = {"wind": "profile:WP4", "solar": "profile:PV3"}
# Maps of the rural feeder with the requests of the example `grid_options`: the days, and the parameters.
MAPS: dict[str, tuple[int, dict[str, Any]]] = {
    "a tenth of the year": (36, {"taps": "fixed"}),
    "fixed taps": (360, {"taps": "fixed"}),
    "regulated taps": (360, {"taps": "regulated"}),
    "optimised taps": (360, {"taps": "optimised"}),
    "inverters": (360, {"taps": "fixed", "inverter_power_factor": 0.95}),
}


def spread(items: Sequence[Any], count: int) -> list[Any]:
    """So many of the items, evenly spread."""
    return [items[int((k + 0.5) * len(items) / count)] for k in range(count)]


def real_days(network: Network, count: int, weather: dict[str, Any]) -> Scenarios:
    """So many days from all over the network's own year, each as likely as the other."""
    year = h2grid.seasonal_scenarios(network=network, method="cluster", days=363, **weather)
    return tuple(replace(day, probability=1 / count) for day in spread(year, count))


def compare(code: str, buses: int, days: int) -> dict[str, Any]:
    """The largest difference from pandapower's capacities, on some buses of a SimBench grid."""
    net, network, scenarios = _grid(code, days)
    chosen = _buses(network, buses)
    ours = _ours(network, scenarios, chosen)
    theirs = _theirs(by_pandapower(net, scenarios), scenarios, chosen, precision=1e-3)
    return {
        "case": code,
        "buses": len(chosen),
        "difference_pct": _difference_pct(ours, theirs),
        "note": f"{min(ours.values()):.3g} to {max(ours.values()):.3g} MW",
    }


def race(buses: int, days: int, pandapower_days: int) -> Iterator[dict[str, Any]]:
    """The CPU time for each bus and hour. Bisection stops at 1%, and pandapower gets fewer days."""
    net, network, year = _grid(RACED, days)
    few_days = tuple(replace(day, probability=1 / pandapower_days) for day in spread(year, pandapower_days))
    chosen = _buses(network, buses)
    _ours(network, few_days, chosen)
    contenders = {
        "h2grid": (year, None),
        "power-grid-model, Newton-Raphson": (year, by_power_grid_model(network, year, "newton_raphson")),
        "power-grid-model, iterative current": (
            year,
            by_power_grid_model(network, year, "iterative_current"),
        ),
        "pandapower": (few_days, by_pandapower(net, few_days)),
    }
    our_ms = None
    for name, (scenarios, keeps_limits) in contenders.items():
        began_s = time.process_time()
        found = (
            _theirs(keeps_limits, scenarios, chosen, 1e-2) if keeps_limits else _ours(network, year, chosen)
        )
        each_ms = 1000 * (time.process_time() - began_s) / len(chosen) / sum(day.hours for day in scenarios)
        our_ms = our_ms or each_ms
        difference_pct = _difference_pct(_ours(network, scenarios, chosen), found)
        yield {
            "contender": name,
            "bus_hour_ms": each_ms,
            "time_ratio": each_ms / our_ms,
            "difference_pct": difference_pct,
        }


def whole_map(case: str) -> Result:
    """The time of one of the `MAPS`, for all buses and technologies and both shares."""
    days, values = MAPS[case]
    with warnings.catch_warnings(action="ignore"):
        network = h2grid.load_network(RURAL)
        scenarios = real_days(network, days, SHAPES[RURAL])
        parameters = h2grid.Parameters(**REQUESTS | values)
        h2grid.hosting_capacity(
            network, (replace(scenarios[days // 2], probability=1),), None, parameters, buses=[77]
        )
        began_s = time.process_time()
        table = h2grid.hosting_capacity(network, scenarios, None, parameters)
    return Result("solved", cpu_s=time.process_time() - began_s, note=f"{len(table)} capacities")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["agreement", "race", "maps"])
    parser.add_argument("--cases", nargs="+", choices=list(MAPS), default=list(MAPS))
    parser.add_argument("--output", type=Path, default=RESULTS_DIR)
    options = parser.parse_args(arguments)
    # The warnings on these networks concern neither their times nor the comparison.
    warnings.simplefilter("ignore")
    if options.part == "agreement":
        rows = [compare(code, buses=4, days=4) for code in COMPARED]
    elif options.part == "race":
        rows = list(race(buses=8, days=360, pandapower_days=1))
    else:
        results = {case: measure("benchmarks.hosting:whole_map", case) for case in options.cases}
        rows = [
            {"case": case, "cpu_s": each.cpu_s, "memory_mb": each.memory_mb, "note": each.note}
            for case, each in results.items()
        ]
    print(save(options.output / f"hosting_{options.part}", rows, [], hidden=[]), end="")


Capacities = dict[tuple[int, str, float], float]


def _grid(code: str, days: int) -> tuple[Any, Network, Scenarios]:
    """A grid with the weather of the rural feeder, since not every grid has wind."""
    import simbench

    net = simbench.get_simbench_net(code)
    if code in BANDS_PU:
        net.bus[["min_vm_pu", "max_vm_pu"]] = BANDS_PU[code]
    network = h2grid.load_network(net)
    weather = real_days(h2grid.load_network(RURAL), days, WEATHER)
    scenarios = tuple(
        replace(day, solar_factor=other.solar_factor, wind_factor=other.wind_factor)
        for day, other in zip(real_days(network, days, {"wind": False}), weather, strict=True)
    )
    return net, network, scenarios


def _buses(network: Network, count: int) -> list[int]:
    buses = network.buses
    return spread(buses.id[(buses.id >= 0) & ~buses.is_reference].tolist(), count)


def _ours(network: Network, days: Scenarios, buses: list[int]) -> Capacities:
    table = h2grid.hosting_capacity(network, days, None, FIXED, curtailment_pct=SHARES_PCT, buses=buses)
    return dict(table.set_index(["bus", "technology", "curtailment_pct"]).capacity_mw)


def _theirs(keeps_limits: KeepsLimits, days: Scenarios, buses: list[int], precision: float) -> Capacities:
    by_bus = {bus: capacities_mw(keeps_limits, bus, days, SHARES_PCT, precision) for bus in buses}
    return {(bus, *asked): size_mw for bus, sizes in by_bus.items() for asked, size_mw in sizes.items()}


def _difference_pct(ours: Capacities, theirs: Capacities) -> float:
    return max(
        100 * abs(theirs[key] - size_mw) / (max(size_mw, theirs[key]) or 1) for key, size_mw in ours.items()
    )


if __name__ == "__main__":
    main()
