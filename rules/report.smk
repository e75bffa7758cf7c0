"""Tables, figures and the report."""

import sys

from h2grid.common.files import PACKAGE_DIR, PROJECT_DIR, checksum, noting_checksums
from h2grid.model.economics import cost_sets
from h2grid.reporting.console import ANSWER_FILE, closing_words
from h2grid.runner.freshness import Job, drop_outdated
from h2grid.runner.streams import print_over_bar
from h2grid.studies.cells import Run

REPLAY_TABLES = {
    "cells": f"{RESULTS_DIR}/replay.csv",
    "days": f"{RESULTS_DIR}/replay_days.csv",
    "years": f"{RESULTS_DIR}/replay_years.csv",
}
TABLES_INDEX = f"{RESULTS_DIR}/scenario_tables.csv"
OUTAGES_TABLE = f"{RESULTS_DIR}/outages.csv"
HOSTING_TABLE = f"{RESULTS_DIR}/hosting.csv"
REPORTING_FILES = [
    *sorted(PACKAGE_DIR.glob("reporting/**/templates/[!.]*[!~]")),
    *sorted(PROJECT_DIR.glob("resources/published/[!.]*.csv")),
    *sorted(PROJECT_DIR.glob("workflow/report/[!.]*.rst")),
    PROJECT_DIR / "config" / "config.yaml",
]
CAPTIONS = "../workflow/report"
RUN = Run(CONFIG, NETWORK_KEY, TABLE_KEYS)
REPORTED = [CONFIG.model_dump_json(exclude={"data": {"services"}}), CELL_RECORDS, REPLAY_PARTS, HOSTING_RECORDS]
with noting_checksums() as COST_SOURCES:
    REPORTED.append(checksum(cost_sets.TABLE))
# The files of a study's folder are one set, so they have one recipe.
REPORTING = Recipe.of(
    *("summarise", "draw_figures", "write_tables", "write_report"),
    *("summarise_replay", "summarise_outages", "summarise_hosting"),
    key=fingerprint([*REPORTED, *map(checksum, REPORTING_FILES)]),
    sources=COST_SOURCES,
)


report: f"{CAPTIONS}/workflow.rst"


rule summarise:
    input:
        cells=CELL_RECORDS,
        scenarios=[inputs.table for inputs in TABLES.values()],
    output:
        scenarios=report(f"{RESULTS_DIR}/scenarios.csv", f"{CAPTIONS}/scenarios.rst", "Results"),
        summary=report(f"{RESULTS_DIR}/summary.csv", f"{CAPTIONS}/summary.rst", "Results"),
        plans=report(f"{RESULTS_DIR}/plans.csv", f"{CAPTIONS}/plans.rst", "Results"),
        cashflow=report(f"{RESULTS_DIR}/cashflow.csv", f"{CAPTIONS}/cashflow.rst", "Results"),
        tables=report(TABLES_INDEX, f"{CAPTIONS}/scenario_tables.rst", "Results") if len(TABLES) > 1 else [],
    params:
        run=RUN,
        recipe=REPORTING,
    log:
        f"results/logs/{CONFIG.name}/summarise.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/summarise.tsv"
    message:
        "Collecting the cells into tables"
    resources:
        **REPORT_JOB,
    script:
        "../workflow/scripts/summarise.py"


rule draw_figures:
    input:
        cells=CELL_RECORDS,
        replay=PLAN_PARTS,
    output:
        report(
            directory(f"{RESULTS_DIR}/figures"),
            caption=f"{CAPTIONS}/figure.rst",
            category="Figures",
            patterns=["{figure}.png"],
        ),
    params:
        run=RUN,
        recipe=REPORTING,
    log:
        f"results/logs/{CONFIG.name}/draw_figures.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/draw_figures.tsv"
    message:
        "Drawing the figures"
    # The report waits for it.
    priority: 1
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
        run=RUN,
        recipe=REPORTING,
    log:
        f"results/logs/{CONFIG.name}/write_tables.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/write_tables.tsv"
    message:
        "Writing the tables"
    resources:
        **REPORT_JOB,
    script:
        "../workflow/scripts/write_tables.py"


def reported_baselines(wildcards):
    by_rule = {"solve_cell": expand(CELL_RECORD, cell=SOLVED_CELLS), **BASELINE_FILES}
    return [path for rule_name, paths in by_rule.items() for path in at_hand(paths, rule_name)]


rule write_report:
    input:
        cells=CELL_RECORDS,
        baselines=reported_baselines,
        replay=reported_parts,
        outages=OUTAGE_RECORDS,
        hosting=HOSTING_RECORDS,
        network=NETWORK_FILE,
        figures=rules.draw_figures.output[0],
    output:
        page=report(f"{RESULTS_DIR}/report.html", f"{CAPTIONS}/page.rst", "Results"),
        provenance=report(f"{RESULTS_DIR}/provenance.json", f"{CAPTIONS}/provenance.rst", "Results"),
        answer=f"{RESULTS_DIR}/{ANSWER_FILE}",
    params:
        run=RUN,
        baselines=BASELINE_IDS,
        hosting_pairs=HOSTING_PAIRS,
        recipe=REPORTING,
    log:
        f"results/logs/{CONFIG.name}/write_report.log",
    benchmark:
        f"results/benchmarks/{CONFIG.name}/write_report.tsv"
    message:
        "Writing the report"
    resources:
        **REPORT_JOB,
    script:
        "../workflow/scripts/write_report.py"


if CONFIG.replay:

    rule summarise_replay:
        input:
            cells=CELL_RECORDS,
            parts=reported_parts,
        output:
            cells=report(REPLAY_TABLES["cells"], f"{CAPTIONS}/replay.rst", "Results"),
            days=report(REPLAY_TABLES["days"], f"{CAPTIONS}/replay.rst", "Results"),
            years=report(REPLAY_TABLES["years"], f"{CAPTIONS}/replay_years.rst", "Results"),
        params:
            run=RUN,
            recipe=REPORTING,
        log:
            f"results/logs/{CONFIG.name}/summarise_replay.log",
        benchmark:
            f"results/benchmarks/{CONFIG.name}/summarise_replay.tsv"
        message:
            "Collecting the replay into tables"
        resources:
            **REPORT_JOB,
        script:
            "../workflow/scripts/summarise_replay.py"


if CONFIG.outages:

    rule summarise_outages:
        input:
            OUTAGE_RECORDS,
        output:
            report(OUTAGES_TABLE, f"{CAPTIONS}/outages.rst", "Results"),
        params:
            baselines=BASELINE_IDS,
            recipe=REPORTING,
        log:
            f"results/logs/{CONFIG.name}/summarise_outages.log",
        benchmark:
            f"results/benchmarks/{CONFIG.name}/summarise_outages.tsv"
        message:
            "Collecting the outages into a table"
        resources:
            **REPORT_JOB,
        script:
            "../workflow/scripts/summarise_outages.py"


if CONFIG.hosting:

    rule summarise_hosting:
        input:
            HOSTING_RECORDS,
        output:
            report(HOSTING_TABLE, f"{CAPTIONS}/hosting.rst", "Results"),
        params:
            run=RUN,
            pairs=HOSTING_PAIRS,
            recipe=REPORTING,
        log:
            f"results/logs/{CONFIG.name}/summarise_hosting.log",
        benchmark:
            f"results/benchmarks/{CONFIG.name}/summarise_hosting.tsv"
        message:
            "Collecting the hosting capacities into a table"
        resources:
            **REPORT_JOB,
        script:
            "../workflow/scripts/summarise_hosting.py"


def report_job(outputs):
    return Job([Path(name) for name in outputs], REPORTING)


MAIN_RULES = (rules.summarise, rules.draw_figures, rules.write_tables, rules.write_report)
SUMMARY_JOB, *OTHER_JOBS = [report_job(each.output) for each in MAIN_RULES]
# By the key that switches each on.
ANALYSIS_JOBS = {
    "replay": report_job(REPLAY_TABLES.values()),
    "outages": report_job([OUTAGES_TABLE]),
    "hosting": report_job([HOSTING_TABLE]),
}
# With those of an analysis that is switched off, whose tables must go.
REPORT_JOBS = [SUMMARY_JOB, *OTHER_JOBS, *ANALYSIS_JOBS.values()]
WANTED_JOBS = [SUMMARY_JOB, *OTHER_JOBS, *(job for key, job in ANALYSIS_JOBS.items() if getattr(CONFIG, key))]
REPORT_TARGETS = [path.as_posix() for job in WANTED_JOBS for path in job.outputs]


onsuccess:
    drop_outdated(WANTED_JOBS)
    # A run of some other target can leave the summary of another config.
    if SUMMARY_JOB.is_current():
        has_report = report_job(rules.write_report.output).is_current()
        print_over_bar(closing_words(Path(RESULTS_DIR), has_report), sys.stdout)
