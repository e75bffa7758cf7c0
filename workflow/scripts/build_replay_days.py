"""Write every complete day of the replay's data as a scenario table, and the record of what went into it."""

import sys
import warnings
from typing import Any

from h2grid.network.load import load_network
from h2grid.runner.jobs import kept_job
from h2grid.scenarios.profiles import own_series
from h2grid.scenarios.table import write_scenarios
from h2grid.store.records import INPUTS
from h2grid.validation.replay.days import build_replay_days

snakemake: Any = globals()["snakemake"]

with kept_job(snakemake, "replay"):
    params, own = snakemake.params, None
    if params.network:
        # The network's own job gives its warnings.
        with warnings.catch_warnings(action="ignore"):
            network = load_network(params.network.source)
        own = own_series(network, params.network.profiles)
    days, record = build_replay_days(params.planned, params.replayed, params.turbine, own)
    write_scenarios(days, snakemake.output.days)
    INPUTS.write(snakemake.output.record, record)
    for warning in record["warnings"]:
        print(f"h2grid: warning: replay: {warning}", file=sys.stderr)
