"""What every cell rests on: downloads, the representative days and the network."""

from h2grid.config.inputs.source import OPEN_METEO
from h2grid.scenarios.sources import scenario_downloads
from h2grid.store.downloads import RECORD_PATTERN

# SCENARIOS_DIR holds the checksums of local files. As inputs, they would rerun every cell when they are moved.
SCENARIO_INPUTS = scenario_downloads(CONFIG.data, CONFIG.scenarios)
WEATHER_MARK = f"resources/downloads/{OPEN_METEO}/complete-{{key}}"
WEATHER_DATA = {
    fingerprint([[(s.kind, s.place, s.year, s.bus) for s in data.sources() if s.origin == OPEN_METEO], PLACES]): data
    for data in CONFIG.hourly_data
    if data.needs_coordinates
}
WEATHER_MARKS = expand(WEATHER_MARK, key=WEATHER_DATA)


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
        earlier=lambda wildcards: WEATHER_MARKS[: list(WEATHER_DATA).index(wildcards.key)],
    output:
        WEATHER_MARK,
    params:
        data=lambda wildcards: WEATHER_DATA[wildcards.key],
        candidates=CANDIDATES,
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


rule build_scenarios:
    input:
        SCENARIO_INPUTS,
        weather=WEATHER_MARKS[:PLANS_ON_WEATHER],
    output:
        scenarios=SCENARIOS_FILE,
        record=f"{SCENARIOS_DIR}/inputs.json",
    params:
        data=CONFIG.data,
        turbine=CONFIG.turbine,
        scenarios=CONFIG.scenarios,
        network=PROFILED,
        candidates=CANDIDATES if PLANS_ON_WEATHER else None,
        recipe=Recipe.of("build_scenarios", sources=DAYS_SOURCES),
    log:
        f"results/logs/{Path(SCENARIOS_DIR).name}.log",
    benchmark:
        f"results/benchmarks/{Path(SCENARIOS_DIR).name}.tsv"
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
        SCENARIO_INPUTS,
    output:
        directory(f"results/{CONFIG.name}/bundled"),
    params:
        data=CONFIG.data,
        recipe=Recipe.of("bundle_statistics", key=SCENARIOS_KEY, sources=DAYS_SOURCES),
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
        network=CONFIG.network,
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
