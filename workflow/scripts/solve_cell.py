"""Plan one cell, and store it with all that produced it."""

import os
from pathlib import Path
from typing import Any

from h2grid.api import plan
from h2grid.config.solver import SolverSettings
from h2grid.model.parameters import Parameters
from h2grid.runner.jobs import kept_job
from h2grid.runner.solve import store_plan
from h2grid.scenarios.table import read_scenarios
from h2grid.store.network import read_network, read_provenance
from h2grid.store.records import INPUTS, describe_input
from h2grid.store.software import describe_software


def cpu_s() -> float:
    """With that of the workers that have ended."""
    return sum(os.times()[:4])


snakemake: Any = globals()["snakemake"]
cell, settings, inputs = snakemake.wildcards.cell, snakemake.params.settings, snakemake.input

with kept_job(snakemake, f"cell {cell} ({snakemake.params.description})"):
    began_s = cpu_s()
    result = plan(
        read_network(inputs.network),
        read_scenarios(inputs.scenarios),
        settings["budget_eur"],
        Parameters.parse(settings["parameters"]),
        SolverSettings.parse(settings["solver"] | {"threads": snakemake.threads}),
    )
    header = {
        "cell": cell,
        "settings": settings,
        "inputs": {
            "network": describe_input(inputs.network, read_provenance(inputs.network)),
            "scenarios": describe_input(inputs.scenarios, INPUTS.read(inputs.sources)),
        },
        "software": describe_software() | {"solving_code": snakemake.params.recipe.code},
        "seconds": cpu_s() - began_s,
    }
    store_plan(result, Path(snakemake.output.record).parent, header, Path(snakemake.output.hourly[0]).suffix)
