"""Download all that a study needs from Open-Meteo, one request at a time. The client reads the key itself."""

import logging

from h2grid.config.inputs.source import OPEN_METEO
from h2grid.runner.jobs import job
from h2grid.runner.network_inputs import at_candidates
from h2grid.timeseries.download.services import download_year

snakemake = globals()["snakemake"]

with job(snakemake.log[0]):
    logging.getLogger("h2grid.timeseries.download").addHandler(logging.StreamHandler())
    for data in snakemake.params.data:
        sources = at_candidates(data, snakemake.params.candidates).sources()
        for kind, place, year in dict.fromkeys(
            (s.kind, s.place, s.year) for s in sources if s.origin == OPEN_METEO
        ):
            download_year(OPEN_METEO, kind, str(place), year, data.services)
