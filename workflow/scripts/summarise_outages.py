"""Collect the outage tests into outages.csv."""

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.outages import (
    describe_hours,
    lack_of_ties,
    left_out_days,
    outages_table,
    unsettled_outages,
)
from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say

snakemake = globals()["snakemake"]

with kept_job(snakemake):
    table = outages_table(dict(snakemake.params.baselines), snakemake.input)
    write_text(snakemake.output[0], to_csv(table))
    say(describe_hours(table))
    for warning in filter(None, (left_out_days(table), lack_of_ties(table), unsettled_outages(table))):
        say(f"warning: {warning}")
