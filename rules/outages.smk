"""With `outages`, each cell's plan against the loss of each branch."""

OUTAGE_RECORDS = []
BASELINE_IDS = [(cell, baseline.id) for cell, baseline in BASELINES.items()]

if CONFIG.outages:
    OUTAGE_RECORD = "results/cells/{cell}/outages.json"
    OUTAGE_RECORDS = expand(OUTAGE_RECORD, cell=SOLVED_CELLS)

    rule run_outages:
        input:
            cell=CELL_RECORD,
            hourly=lambda wildcards: hourly_tables_of(wildcards.cell),
            network=NETWORK_FILE,
            scenarios=lambda wildcards: inputs_of(wildcards.cell).table,
        output:
            OUTAGE_RECORD,
        params:
            description=cell_description,
            recipe=Recipe.of("run_outages"),
        log:
            "results/logs/outages/{cell}.log",
        benchmark:
            "results/benchmarks/outages/{cell}.tsv"
        message:
            "Testing outages: {params.description}"
        resources:
            **by_size(lambda wildcards: outages_request(cell_size(wildcards))),
        script:
            "../workflow/scripts/run_outages.py"
