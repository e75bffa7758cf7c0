"""Load, price, wind and sun turned into representative days."""

from h2grid.scenarios.sources import scenario_downloads

# SCENARIOS_DIR holds the checksums of local files. As inputs, they would rerun every cell when they are moved.
SCENARIO_INPUTS = scenario_downloads(CONFIG.data, CONFIG.scenarios)
SCENARIO_CODE = code_digest("scenarios", "timeseries", "config/inputs", "common", without="download")


rule build_scenarios:
    input:
        SCENARIO_INPUTS,
    output:
        scenarios=f"{SCENARIOS_DIR}/scenarios.csv",
        record=f"{SCENARIOS_DIR}/inputs.json",
    params:
        data=CONFIG.data,
        turbine=CONFIG.turbine,
        scenarios=CONFIG.scenarios,
        code=SCENARIO_CODE,
    log:
        f"results/logs/{Path(SCENARIOS_DIR).name}.log",
    benchmark:
        f"results/benchmarks/{Path(SCENARIOS_DIR).name}.tsv"
    message:
        "Building the scenarios"
    localrule: True
    threads: 1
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
        code=SCENARIO_CODE,
    log:
        f"results/logs/{CONFIG.name}/bundle_statistics.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/bundle_statistics.tsv"
    message:
        "Deriving the statistics to bundle"
    threads: 1
    resources:
        **SMALL_JOB,
    script:
        "../workflow/scripts/bundle_statistics.py"
