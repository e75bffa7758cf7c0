"""Collect the hosting capacities into hosting.csv."""

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.hosting import read_hosting
from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say

snakemake = globals()["snakemake"]

with kept_job(snakemake):
    hosting = read_hosting(snakemake.params.run, snakemake.params.pairs)
    write_text(snakemake.output[0], to_csv(hosting.table))
    for warning in hosting.warnings:
        say(f"warning: {warning}")
