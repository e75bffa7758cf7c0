"""Write every complete day of a replay's data as a scenario table, and the record of what went into it."""

from typing import Any

from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say
from h2grid.scenarios.network_inputs import at_candidates, load_own_series
from h2grid.scenarios.table import write_scenarios
from h2grid.store.records import INPUTS
from h2grid.validation.replay.days import build_replay_days

snakemake: Any = globals()["snakemake"]
wanted = snakemake.params
inputs = wanted.inputs
subject = " of ".join(filter(None, ["whole year" if wanted.is_for_peaks else "replay", inputs.name]))

with kept_job(snakemake, subject):
    own = load_own_series(inputs.network_source, inputs.profiles)
    replayed = at_candidates(inputs.year_data if wanted.is_for_peaks else inputs.replayed, inputs.candidates)
    days, record = build_replay_days(
        inputs.data, replayed, inputs.turbine, own, wanted.in_order, wanted.is_for_peaks
    )
    write_scenarios(days, snakemake.output.days)
    INPUTS.write(snakemake.output.record, record)
    # Those of the whole year have been given for the scenarios or the replay, which read the same data.
    for warning in () if wanted.is_for_peaks else record["warnings"]:
        say(f"warning: {subject}: {warning}")
