"""Tables, figures and the report."""

from h2grid.reporting.console import closing_words

REPORT_TARGETS = [f"{RESULTS_DIR}/{name}.csv" for name in ("scenarios", "summary", "plans")]


rule summarise:
    input:
        cells=[f"results/cells/{cell}/result.json" for cell in CELLS],
        scenarios=f"{SCENARIOS_DIR}/scenarios.csv",
    output:
        scenarios=f"{RESULTS_DIR}/scenarios.csv",
        summary=f"{RESULTS_DIR}/summary.csv",
        plans=f"{RESULTS_DIR}/plans.csv",
    params:
        config=CONFIG.model_dump_json(exclude={"data": {"services"}}),
        fingerprints=(NETWORK_KEY, SCENARIOS_KEY),
        code=code_digest("reporting/summary.py", "reporting/records.py"),
    log:
        f"results/logs/{CONFIG.name}/summarise.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/summarise.tsv"
    message:
        "Collecting the cells into tables"
    threads: 1
    resources:
        mem_mb=1000,
    script:
        "../workflow/scripts/summarise.py"


onsuccess:
    print(closing_words(Path(RESULTS_DIR)))
