"""What every cell rests on: downloads, the representative days and the network."""

from h2grid.config.inputs.source import OPEN_METEO
from h2grid.scenarios.sources import scenario_downloads
from h2grid.store.downloads import RECORD_PATTERN

# SCENARIOS_DIR holds the checksums of local files. As inputs, they would rerun every cell when they are moved.
SCENARIO_INPUTS = scenario_downloads(CONFIG.data, CONFIG.scenarios)
OPEN_METEO_DATA = [data for data in CONFIG.hourly_data if data.needs_coordinates]
OPEN_METEO_PLACES = [(s.kind, s.place, s.year) for data in OPEN_METEO_DATA for s in data.sources() if s.origin == OPEN_METEO]
WEATHER_KEY = fingerprint([OPEN_METEO_PLACES, PROFILES.get("candidates")])
WEATHER_MARK = f"resources/downloads/{OPEN_METEO}/complete-{WEATHER_KEY}"
WEATHER_INPUTS = [WEATHER_MARK] * bool(OPEN_METEO_DATA)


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


# One job, since the places can depend on the network, and the service takes one request at a time.
rule download_weather:
    output:
        touch(WEATHER_MARK),
    params:
        data=OPEN_METEO_DATA,
        candidates=CANDIDATES,
    log:
        f"results/logs/download/{OPEN_METEO}_{WEATHER_KEY}.log",
    benchmark:
        f"results/benchmarks/download/{OPEN_METEO}_{WEATHER_KEY}.tsv"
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
        weather=WEATHER_INPUTS * (CONFIG.data in OPEN_METEO_DATA),
    output:
        scenarios=SCENARIOS_FILE,
        record=f"{SCENARIOS_DIR}/inputs.json",
    params:
        data=CONFIG.data,
        turbine=CONFIG.turbine,
        scenarios=CONFIG.scenarios,
        network=PROFILED,
        candidates=CANDIDATES if CONFIG.data in OPEN_METEO_DATA else None,
        code=code_hash("build_scenarios"),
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
        inputs=SCENARIOS_DIR,
        code=code_hash("bundle_statistics"),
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
        code=code_hash("build_network"),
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
