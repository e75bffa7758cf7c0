"""With `outages`, each cell's plan against the loss of each branch."""

from h2grid.config.outages import OutagesConfig
from h2grid.runner.resources import hourly_outages_request

ON_EVERY_HOUR = isinstance(CONFIG.outages, OutagesConfig)
OUTAGE_RECORD = "results/cells/{cell}/outages-{key}.json" if ON_EVERY_HOUR else "results/cells/{cell}/outages.json"
OUTAGE_JOB = "outages/{cell}-{key}" if ON_EVERY_HOUR else "outages/{cell}"
BASELINE_IDS = [(cell, baseline.id) for cell, baseline in BASELINES.items()]


def outage_days(cell):
    """The table of the days on which a cell's outages are tested."""
    inputs = inputs_of(cell)
    return every_hour_table(inputs) if ON_EVERY_HOUR else inputs.table


def outage_record(cell):
    """The name of a table of days holds their fingerprint, so other days or settings give another record."""
    key = fingerprint([CONFIG.model_dump(mode="json", include={"outages"}), outage_days(cell)])
    return OUTAGE_RECORD.format(cell=cell, key=key)


def outage_test_request(wildcards):
    inputs = inputs_of(wildcards.cell)
    if not ON_EVERY_HOUR:
        return outages_request(problem_size(inputs))
    moves_taps = SOLVED_CELLS[wildcards.cell].parameters.taps != "fixed"
    return hourly_outages_request(every_hour_size(inputs), CONFIG.outages.close_switches, moves_taps)


OUTAGE_RECORDS = [outage_record(cell) for cell in SOLVED_CELLS] if CONFIG.outages else []

if CONFIG.outages:

    rule run_outages:
        input:
            cell=CELL_RECORD,
            hourly=lambda wildcards: hourly_tables_of(wildcards.cell),
            baseline=lambda wildcards: [outage_record(cell) for cell in other_baseline(wildcards.cell)],
            network=NETWORK_FILE,
            days=lambda wildcards: outage_days(wildcards.cell),
        output:
            OUTAGE_RECORD,
        params:
            description=cell_description,
            outages=CONFIG.outages,
            dispatches_year=lambda wildcards: ON_EVERY_HOUR and inputs_of(wildcards.cell) in YEARS,
            recipe=Recipe.of("run_outages"),
        log:
            f"results/logs/{OUTAGE_JOB}.log",
        benchmark:
            f"results/benchmarks/{OUTAGE_JOB}.tsv"
        message:
            "Testing outages: {params.description}"
        resources:
            **by_size(outage_test_request),
        script:
            "../workflow/scripts/run_outages.py"
