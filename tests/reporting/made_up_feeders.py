"""A substation with feeders of any size, and a run on it with made-up hours and analyses."""

import json
import warnings
from dataclasses import replace
from itertools import product

import numpy as np
import pandapower as pp
import pandas as pd
from reporting.made_up import HOURLY, make_run

import h2grid
from h2grid.errors import InputWarning
from h2grid.network.network import Coordinates
from h2grid.reporting.hosting import read_hosting
from h2grid.reporting.outages import outages_table
from h2grid.reporting.replay import AMOUNTS, read_replay
from h2grid.store.records import HOSTING, OUTAGES
from h2grid.studies.cells import Run, baseline_cells, expand_rows

FEEDERS = 8
CABLE = "NA2XS2Y 1x185 RM/25 12/20 kV"


def substation(bus_count):
    """As in real files, its two transformers have no length, and some cables are tiny or parallel."""
    rng = np.random.default_rng(0)
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 110))
    pp.create_buses(net, bus_count - 1, 20)
    for _ in range(2):
        pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    ends = [(max(1, bus - FEEDERS), bus) for bus in range(2, bus_count)]
    places = {0: np.zeros(2), 1: np.zeros(2)}
    for start, end in ends:
        angle = 2 * np.pi * end / FEEDERS + rng.normal(0, 0.5)
        places[end] = places[start] + rng.choice([0, 0.02, 1, 1, 2]) * np.array(
            [np.cos(angle), np.sin(angle)]
        )
    pp.create_lines(net, *zip(*ends, *ends[5:7], ends[5], strict=True), 1, CABLE)
    pp.create_loads(net, range(2, bus_count), 0.01)
    sketch = Coordinates({bus: tuple(place) for bus, place in places.items()}, False)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return replace(h2grid.load_network(net), coordinates=sketch)


def hourly_tables(network):
    """Each bus and branch has values of its own. The last bus and the first line reach their limits."""
    buses = network.buses.id.tolist()
    voltages = np.linspace(0.96, network.buses.v_max_pu[-1], len(buses))
    loadings = np.linspace(100, 5, len(network.branches.id))

    def bus_lines(day, hour):
        for bus, voltage in zip(buses, voltages - 0.01 * hour, strict=True):
            yield f"{bus},0.3,0,0,0,0,0.2,{60 + bus % 37 + hour},{voltage},0"

    def branch_lines(day, hour):
        for branch, loading in zip(network.branches.id, loadings / (1 + hour), strict=True):
            yield f"{branch},0,1,{loading}"

    lines = {"buses": bus_lines, "branches": branch_lines}
    return {name: (header, lines.get(name, same)) for name, (header, same) in HOURLY.items()}


def outage_rows(network, rng):
    for k, branch in enumerate(network.branches.id):
        outcome = ("secure", "switched", "load_lost")[k % 3]
        yield {
            "branch": branch,
            "outcome": outcome,
            "splits_grid": outcome != "secure",
            "load_lost_mw": rng.uniform(0.1, 9) * (outcome == "load_lost"),
            "extra_curtailment_mw": 0,
            "max_loading_pct": rng.uniform(40, 180),
            "min_voltage_pu": rng.uniform(0.9, 1),
            "max_voltage_pu": 1.05,
            "closed_switches": f"switch {k}" * (outcome == "switched"),
            "ties_tried": 1,
            "cause": "with switch 7 closed, no dispatch keeps the limits" * (k == 2),
        }


def hosting_rows(network, rng):
    for bus, technology, share_pct in product(network.buses.id.tolist(), ("solar", "wind", "load"), (0, 3)):
        row = {
            "bus": bus,
            "technology": technology,
            "curtailment_pct": share_pct,
            "scenario": "NA",
            "hour": 1,
        }
        yield row | {"capacity_mw": rng.uniform(0.1, 30), "limit": "rating", "element": f"line {bus // 2}"}


def replay_part(cell, days, rng):
    origin = {"config": {"data": {"year": 2022}}, "files": [], "warnings": []}
    solved = {"status": "Solved", "residual_pu": 0, **dict.fromkeys(AMOUNTS, 0.0)}
    dates = pd.date_range("2022-01-01", periods=days).strftime("%Y-%m-%d")
    return {
        "format_version": 1,
        "cell": cell,
        "inputs": {"path": "year.csv", "sha256": "3", "origin": origin},
        "seconds": 1,
        "days": [solved | {"day": date, "cost_eur": rng.uniform(0, 600)} for date in dates],
    }


def analysed_run(folder, network, replayed_days=9, **config):
    """The results, and the table of outages."""
    rng = np.random.default_rng(0)
    results = make_run(
        folder, lambda cell: {"settings": cell.settings()}, hourly=hourly_tables(network), **config
    )
    baselines = baseline_cells(results.config, "n", "s")
    pairs = [(row.cell.id, baselines[row.cell.id].id) for row in expand_rows(results.config, "n", "s")]
    for cell in sorted({cell for pair in pairs for cell in pair}):
        tested = {"cell": cell, "tested_on": "year", "hours": 8760, "failed_days": []}
        OUTAGES.write(folder / f"outages_{cell}.json", tested | {"branches": list(outage_rows(network, rng))})
        hosted = {"cell": cell, "inputs": {"path": "days.csv", "sha256": "2", "origin": {}}, "hours": 96}
        hosted |= {"warnings": ["These rest on few hours."], "rows": list(hosting_rows(network, rng))}
        HOSTING.write(folder / f"hosting_{cell}.json", hosted)
        (folder / f"replay_{cell}.json").write_text(json.dumps(replay_part(cell, replayed_days, rng)))
    replay = read_replay(results.records, sorted(folder.glob("replay_*.json")))
    paths = [[str(folder / f"hosting_{cell}.json") for cell in pair] for pair in pairs]
    hosting = read_hosting(Run(results.config, "n", "s"), paths)
    outages = outages_table(dict(pairs), folder.glob("outages_*.json"))
    return replace(results, hosting=hosting, replay=replay), outages
