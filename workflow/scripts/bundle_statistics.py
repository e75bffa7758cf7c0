"""Derive statistics from raw files, in the form of resources/bundled/."""

from h2grid.runner.jobs import kept_folder
from h2grid.scenarios.build import bundle_statistics

snakemake = globals()["snakemake"]

with kept_folder(snakemake) as folder:
    bundle_statistics(snakemake.params.data, folder)
