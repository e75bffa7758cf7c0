"""Download one year of one series. The client reads the token itself, so Snakemake never sees it."""

import logging

from h2grid.runner.jobs import job
from h2grid.timeseries.download.services import download_year

snakemake = globals()["snakemake"]

with job(snakemake.log[0]):
    logging.getLogger("h2grid.timeseries.download").addHandler(logging.StreamHandler())
    asked = snakemake.wildcards
    download_year(asked.service, asked.kind, asked.place, int(asked.year), snakemake.params.services)
