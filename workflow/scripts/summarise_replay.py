"""Collect the replay's parts into tables by cell, by day and by year."""

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.replay_years import years_table
from h2grid.reporting.results import collect_results
from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say

snakemake = globals()["snakemake"]

with kept_job(snakemake):
    results = collect_results(snakemake.params.run, snakemake.input.cells, snakemake.input.parts)
    replay = results.replay
    assert replay
    write_text(snakemake.output.cells, to_csv(replay.cells))
    write_text(snakemake.output.days, to_csv(replay.days))
    write_text(snakemake.output.years, to_csv(years_table(results, replay)))
    if replay.failure:
        say(f"warning: {replay.failure}")
