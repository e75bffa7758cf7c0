"""Download the weather of all places from Open-Meteo, one at a time. The client reads the key itself."""

import logging

from h2grid.common.files import checksum, write_text
from h2grid.config.inputs.source import OPEN_METEO
from h2grid.runner.jobs import job
from h2grid.scenarios.network_inputs import at_candidates
from h2grid.store.downloads import record_path
from h2grid.timeseries.download.services import download_year

snakemake = globals()["snakemake"]

with job(snakemake.log[0]):
    logging.getLogger("h2grid.timeseries.download").addHandler(logging.StreamHandler())
    data = at_candidates(**snakemake.params.asked)
    wanted = (
        (source.kind, str(source.place), source.year)
        for source in data.sources()
        if source.origin == OPEN_METEO
    )
    checksums = []
    for kind, place, year in dict.fromkeys(wanted):
        download_year(OPEN_METEO, kind, place, year, data.services)
        checksums.append(checksum(record_path(OPEN_METEO, kind, place, year)))
    # Later jobs have only this file as their input, so it must change with the downloads.
    write_text(snakemake.output[0], "\n".join(checksums))
