"""What every cell rests on: downloads, the representative days and the network."""

from itertools import takewhile

from h2grid.config.inputs.source import OPEN_METEO
from h2grid.scenarios.inputs import WEATHER_MARK
from h2grid.store.downloads import RECORD_PATTERN

# What each job for Open-Meteo asks for, by the file that it writes.
WEATHER = {
    inputs.weather_mark(data): {"data": data, "candidates": inputs.candidates}
    for inputs in dict.fromkeys(INPUTS.values())
    for data in inputs.hourly_data
    if data.needs_coordinates
}
FIRST_INPUTS = next(iter(TABLES.values()))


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
    resources:
        **SMALL_JOB,
    script:
        "../workflow/scripts/download.py"


# One job for all places, which can depend on the network. The service takes one request at a time.
rule download_weather:
    input:
        earlier=lambda wildcards: list(takewhile(lambda mark: wildcards.key not in mark, WEATHER)),
    output:
        WEATHER_MARK,
    params:
        asked=lambda wildcards: WEATHER[WEATHER_MARK.format(key=wildcards.key)],
    log:
        f"results/logs/download/{OPEN_METEO}_{{key}}.log",
    benchmark:
        f"results/benchmarks/download/{OPEN_METEO}_{{key}}.tsv"
    message:
        "Downloading the weather from Open-Meteo"
    localrule: True
    resources:
        **SMALL_JOB,
    script:
        "../workflow/scripts/download_weather.py"


# A table's key holds the checksums of local files. As inputs, they would rerun every cell when they are moved.
for rule_name, inputs in numbered("build_scenarios", TABLES.values()):

    rule:
        name:
            rule_name
        input:
            inputs.downloads,
        output:
            scenarios=inputs.table,
            record=inputs.record,
        params:
            inputs=inputs,
            recipe=Recipe.of("build_scenarios", sources=DAYS_SOURCES),
        log:
            f"results/logs/{inputs.table_name}.log",
        benchmark:
            f"results/benchmarks/{inputs.table_name}.tsv"
        message:
            "Building the scenarios"
        localrule: True
        resources:
            **SMALL_JOB,
        script:
            "../workflow/scripts/build_scenarios.py"


# No rule reads this output, so it runs only when named. See resources/bundled/README.md.
rule bundle_statistics:
    input:
        FIRST_INPUTS.downloads,
    output:
        directory(f"results/{CONFIG.name}/bundled"),
    params:
        data=FIRST_INPUTS.data,
        recipe=Recipe.of("bundle_statistics", key=FIRST_INPUTS.key, sources=DAYS_SOURCES),
    log:
        f"results/logs/{CONFIG.name}/bundle_statistics.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/bundle_statistics.tsv"
    message:
        "Deriving the statistics to bundle"
    resources:
        **SMALL_JOB,
    script:
        "../workflow/scripts/bundle_statistics.py"


# The key in the file's name holds the source's checksum, so the source need not be an input.
rule build_network:
    output:
        NETWORK_FILE,
    params:
        source=CONFIG.network.source,
        power_scale=CONFIG.network.power_scale,
        assumptions=CONFIG.network.assumptions,
        profiles=CONFIG.network.profiles,
        recipe=Recipe.of("build_network", sources=NETWORK_SOURCES),
    log:
        f"results/logs/network-{NETWORK_KEY}.log",
    benchmark:
        f"results/benchmarks/network-{NETWORK_KEY}.tsv"
    message:
        "Reading the network"
    localrule: True
    resources:
        **SMALL_JOB,
    script:
        "../workflow/scripts/build_network.py"
