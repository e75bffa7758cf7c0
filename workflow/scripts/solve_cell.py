"""Plan one cell, and store it with all that produced it."""

import os
from pathlib import Path
from typing import Any

from h2grid.api import plan
from h2grid.config.solver import SolverSettings
from h2grid.model.economics.business_case import OPERATING_FIGURES
from h2grid.model.parameters import Parameters
from h2grid.runner.jobs import kept_job
from h2grid.scenarios.table import read_scenarios
from h2grid.solvers.versions import describe_solvers
from h2grid.store.cell_record import Solve, store_plan
from h2grid.store.network import read_network, read_provenance
from h2grid.store.records import INPUTS, describe_input


def cpu_s() -> float:
    """The CPU time of this process, with that of the workers that have ended."""
    return sum(os.times()[:4])


snakemake: Any = globals()["snakemake"]
cell = snakemake.wildcards.cell
settings = snakemake.params.settings
inputs = snakemake.input

with kept_job(snakemake, f"cell {cell} ({snakemake.params.description})"):
    began_s = cpu_s()
    result = plan(
        read_network(inputs.network),
        read_scenarios(inputs.scenarios),
        settings["budget_eur"],
        Parameters.parse(settings["parameters"]),
        SolverSettings.parse(settings["solver"] | {"threads": snakemake.threads}),
    )
    solve = Solve(
        cell=cell,
        settings=settings,
        network=describe_input(inputs.network, read_provenance(inputs.network)),
        scenarios=describe_input(inputs.scenarios, INPUTS.read(inputs.sources)),
        code_hash=snakemake.params.recipe.code,
        solvers=describe_solvers(settings["solver"]["backend"]),
        cpu_s=cpu_s() - began_s,
    )
    folder = Path(snakemake.output.record).parent
    store_plan(result, solve, OPERATING_FIGURES, folder, Path(snakemake.output.hourly[0]).suffix)
