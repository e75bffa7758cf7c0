"""Tables, figures and the report."""

import json

from h2grid.common.files import PROJECT_DIR
from h2grid.reporting.console import closing_words

REPORT_TARGETS = [
    f"{RESULTS_DIR}/{name}"
    for name in ("scenarios.csv", "summary.csv", "plans.csv", "figures", "tables", "report.html", "provenance.json")
]
# A record is written after its cell's hourly tables, so it stands for them too.
CELL_RECORDS = [f"results/cells/{cell}/result.json" for cell in CELLS]
REPORTING_CODE = code_digest("reporting", "common", str(PROJECT_DIR / "resources" / "published"))
SUMMARY_CODE = code_digest(
    *(f"reporting/{name}.py" for name in ("results", "summary", "technologies")),
    "common",
)
CAPTIONS = "../workflow/report"
# This holds the user's labels. `snakemake --report` copies params into a script as they are, hence the escape.
# Rules take it through a function, because braces in a plain string would be read as wildcards.
RUN_JSON = json.dumps(
    {
        "config": CONFIG.model_dump(mode="json", exclude={"data": {"services"}}),
        "network": NETWORK_KEY,
        "scenarios": SCENARIOS_KEY,
        "replay": REPLAY_KEY,
    }
).replace("<", r"\u003c")


report: f"{CAPTIONS}/workflow.rst"


rule summarise:
    input:
        cells=CELL_RECORDS,
        scenarios=f"{SCENARIOS_DIR}/scenarios.csv",
    output:
        scenarios=report(f"{RESULTS_DIR}/scenarios.csv", f"{CAPTIONS}/scenarios.rst", "Results"),
        summary=report(f"{RESULTS_DIR}/summary.csv", f"{CAPTIONS}/summary.rst", "Results"),
        plans=report(f"{RESULTS_DIR}/plans.csv", f"{CAPTIONS}/plans.rst", "Results"),
    params:
        run=lambda wildcards: RUN_JSON,
        # No other job would remove the tables of a replay that has been switched off.
        outdated=[] if CONFIG.replay else list(REPLAY_TABLES.values()),
        code=SUMMARY_CODE,
    log:
        f"results/logs/{CONFIG.name}/summarise.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/summarise.tsv"
    message:
        "Collecting the cells into tables"
    threads: 1
    resources:
        **REPORT_JOB,
    script:
        "../workflow/scripts/summarise.py"


# Snakemake empties an output folder before it reruns the job, so nothing is left of a study that was removed.
rule draw_figures:
    input:
        cells=CELL_RECORDS,
        replay=REPLAY_PARTS,
    output:
        report(
            directory(f"{RESULTS_DIR}/figures"),
            caption=f"{CAPTIONS}/figure.rst",
            category="Figures",
            patterns=["{figure}.png"],
        ),
    params:
        run=lambda wildcards: RUN_JSON,
        code=REPORTING_CODE,
    log:
        f"results/logs/{CONFIG.name}/draw_figures.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/draw_figures.tsv"
    message:
        "Drawing the figures"
    threads: 1
    resources:
        **REPORT_JOB,
    script:
        "../workflow/scripts/draw_figures.py"


rule write_tables:
    input:
        cells=CELL_RECORDS,
    output:
        report(
            directory(f"{RESULTS_DIR}/tables"),
            caption=f"{CAPTIONS}/table.rst",
            category="Tables",
            patterns=["{table}.csv"],
        ),
    params:
        run=lambda wildcards: RUN_JSON,
        code=REPORTING_CODE,
    log:
        f"results/logs/{CONFIG.name}/write_tables.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/write_tables.tsv"
    message:
        "Writing the tables"
    threads: 1
    resources:
        **REPORT_JOB,
    script:
        "../workflow/scripts/write_tables.py"


rule write_report:
    input:
        cells=CELL_RECORDS,
        replay=REPLAY_PARTS,
        network=NETWORK_FILE,
        figures=rules.draw_figures.output[0],
    output:
        page=report(f"{RESULTS_DIR}/report.html", f"{CAPTIONS}/page.rst", "Results"),
        provenance=report(f"{RESULTS_DIR}/provenance.json", f"{CAPTIONS}/provenance.rst", "Results"),
    params:
        run=lambda wildcards: RUN_JSON,
        code=REPORTING_CODE,
    log:
        f"results/logs/{CONFIG.name}/write_report.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/write_report.tsv"
    message:
        "Writing the report"
    threads: 1
    resources:
        **REPORT_JOB,
    script:
        "../workflow/scripts/write_report.py"


onsuccess:
    print(closing_words(Path(RESULTS_DIR)))
