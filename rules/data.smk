"""Downloads. The token is read from the environment by the client, so Snakemake never sees it."""

from h2grid.store.downloads import RECORD_PATTERN


# The replies are not outputs, because Snakemake deletes those of a failed job and a download must resume.
rule download:
    output:
        RECORD_PATTERN,
    params:
        # Snakemake does not track objects, so a new address or timeout leaves finished downloads alone.
        services=CONFIG.data.services,
    log:
        "results/logs/download/{service}_{kind}_{place}_{year}.log",
    benchmark:
        "results/benchmarks/download/{service}_{kind}_{place}_{year}.tsv"
    message:
        "Downloading {wildcards.year} {wildcards.kind} for {wildcards.place} from {wildcards.service}"
    wildcard_constraints:
        service="entsoe|energy-charts|knmi",
        kind="load|price|wind|solar",
        place="[A-Za-z0-9-]+",
        year=r"\d{4}",
    localrule: True
    threads: 1
    resources:
        **SMALL_JOB,
    script:
        "../workflow/scripts/download.py"
