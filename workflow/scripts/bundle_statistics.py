"""Derive statistics from raw files, in the form of resources/bundled/."""

from pathlib import Path

from h2grid.runner.jobs import job
from h2grid.scenarios.build import bundle_statistics

snakemake = globals()["snakemake"]

with job(snakemake.log[0]):
    bundle_statistics(snakemake.params.data, Path(snakemake.output[0]))
