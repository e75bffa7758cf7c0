"""Derive statistics from raw files, in the form of resources/bundled/."""

from pathlib import Path
from typing import Any

from h2grid.runner.jobs import job
from h2grid.scenarios.build import bundle_statistics

snakemake: Any = globals()["snakemake"]

with job(snakemake.log[0]):
    bundle_statistics(snakemake.params.data, Path(snakemake.output[0]))
