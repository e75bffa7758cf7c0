"""What a new user gets: `h2grid init` and the first budget, on networks of every voltage level."""

import argparse
import math
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmarks.measure import Result, measure
from benchmarks.table import RESULTS_DIR, save
from h2grid.common.findings import findings_in
from h2grid.reporting.words import file_stem
from h2grid.scenarios.days import hour_weights
from h2grid.scenarios.table import read_scenarios
from h2grid.store.cell import read_hourly

PANDAPOWER = """create_kerber_dorfnetz create_cigre_network_lv create_cigre_network_mv case33bw mv_oberrhein
example_multivoltage create_cigre_network_hv case9 case14 case30 case39 case57 case89pegase iceland
GBreducednetwork"""
PGLIB = """case5_pjm case14_ieee case24_ieee_rts case30_ieee case39_epri case57_ieee case60_c case73_ieee_rts
case118_ieee case162_ieee_dtc case200_activ"""
SIMBENCH = """1-LV-rural1--0-sw 1-LV-semiurb4--2-sw 1-MV-rural--2-sw 1-MV-urban--0-sw 1-HV-mixed--0-no_sw
1-HV-urban--2-sw 1-HVMV-urban-2.203-0-no_sw 1-EHV-mixed--0-no_sw"""
NETWORKS = [
    f"{kind}:{name}"
    for kind, names in {"pandapower": PANDAPOWER, "pglib": PGLIB, "simbench": SIMBENCH}.items()
    for name in names.split()
]
TIME_LIMIT_S = 60.0
FIGURES = ("budget_eur", "price_eur_per_mwh", "market_eur_per_mwh", "shed_pct", "payback_years")
NO_PLAN = {"buses": math.nan, "generator_costs": "", "findings": ""}
NO_PLAN |= dict.fromkeys([*FIGURES, "gap_of_saving_pct", "cell_s"], math.nan)


def init_and_run(task: tuple[str, Path, float]) -> Result:
    """Start a study of a network in a folder, and plan its first budget within a time limit."""
    source, folder, limit_s = task
    shutil.rmtree(folder, ignore_errors=True)
    try:
        run_h2grid("init", str(folder), "--network", source)
        path = folder / "config" / "config.yaml"
        config = yaml.safe_load(path.read_text(encoding="utf-8"))
        config["budgets_eur"] = config["budgets_eur"][:2]
        config.setdefault("solver", {})["time_limit_s"] = limit_s
        path.write_text(yaml.safe_dump(config), encoding="utf-8")
        run_h2grid("run", "summarise", "--cores", "1", cwd=folder)
    except subprocess.CalledProcessError as error:
        messages = [line for line in error.stderr.splitlines() if "warning" not in line and "(log: " in line]
        return Result("failed", note=(messages or [error.stderr])[0].partition(" (log: ")[0])
    return Result("planned")


def surveyed(source: str, output: Path, limit_s: float) -> dict[str, Any]:
    """A network's row of the table. Its study stays in a folder of `output`, to be read."""
    folder = study_folder(output / "survey", source)
    result = measure("benchmarks.survey:init_and_run", (source, folder, limit_s))
    row = {"case": source, **NO_PLAN, "cpu_s": result.cpu_s, "memory_mb": result.memory_mb}
    row |= {"status": result.status, "note": result.note}
    return row | (_figures(folder / "results") if result.status == "planned" else {})


def _figures(results: Path) -> dict[str, Any]:
    """Prices and shed load are those with nothing built. Prices are weighted by load."""
    nothing, plan = (row for _, row in pd.read_csv(results / "study" / "summary.csv").iterrows())
    days = read_scenarios(results / "study" / "scenarios.csv")
    buses = read_hourly(results / "cells" / nothing.own_cell, "buses")
    count = buses.bus.nunique()
    weights = hour_weights(days).repeat(count)
    load_mwh = weights * buses.load_mw.clip(lower=0)
    market = np.concatenate([day.price_eur_per_mwh for day in days]).repeat(count)
    return {
        "buses": count,
        "budget_eur": plan.budget_eur,
        "generator_costs": plan.generator_costs,
        "price_eur_per_mwh": np.average(buses.marginal_cost_eur_per_mwh, weights=load_mwh),
        "market_eur_per_mwh": np.average(market, weights=load_mwh),
        "shed_pct": 100 * nothing.unsupplied_mwh_per_day / load_mwh.sum(),
        "payback_years": plan.payback_years,
        "gap_of_saving_pct": plan.gap_of_saving_pct,
        "cell_s": plan.seconds,
        "status": plan.status,
        "findings": ", ".join(findings_in(plan.dropna().to_dict())),
    }


def study_folder(parent: Path, source: str) -> Path:
    """A folder that is named after a network."""
    return parent / file_stem(source.replace(":", "_").lower())


def run_h2grid(*arguments: str, cwd: Path | None = None) -> None:
    """Run the command of this environment."""
    command = [Path(sys.executable).with_name("h2grid"), *arguments]
    subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.survey", description=__doc__)
    parser.add_argument("networks", nargs="*", default=NETWORKS, help="sources. Default: the whole survey")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT_S, help="of a cell, in seconds")
    parser.add_argument("--output", type=Path, default=RESULTS_DIR, help="for survey.md and survey.csv")
    options = parser.parse_args(arguments)
    rows: list[dict[str, Any]] = []
    for source in options.networks:
        rows.append(surveyed(source, options.output, options.time_limit))
        planned = [row for row in rows if row["status"] != "failed"]
        doubted = sum(bool(row["findings"]) for row in planned)
        outcome = f"{len(planned)} of {len(rows)} networks have a plan, and {doubted} of those have findings."
        text = save(options.output / "survey", rows, [outcome], hidden=["budget_eur"])
    print(text, end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
