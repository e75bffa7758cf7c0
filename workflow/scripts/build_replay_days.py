"""Write every complete day of the replay's data as a scenario table, and the record of what went into it."""

from typing import Any

from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say
from h2grid.scenarios.network_inputs import at_candidates, load_own_series
from h2grid.scenarios.table import write_scenarios
from h2grid.store.records import INPUTS
from h2grid.validation.replay.days import build_replay_days

snakemake: Any = globals()["snakemake"]

with kept_job(snakemake, "replay"):
    params = snakemake.params
    own = params.network and load_own_series(params.network.source, params.network.profiles)
    replayed = at_candidates(params.replayed, params.candidates)
    days, record = build_replay_days(params.planned, replayed, params.turbine, own, params.in_order)
    write_scenarios(days, snakemake.output.days)
    INPUTS.write(snakemake.output.record, record)
    for warning in record["warnings"]:
        say(f"warning: replay: {warning}")
