"""With `outages`, each cell's plan against the loss of each branch."""

OUTAGE_RECORDS = []
BASELINE_IDS = [(cell, baseline.id) for cell, baseline in BASELINES.items()]

if CONFIG.outages:
    OUTAGE_RECORD = "results/cells/{cell}/outages.json"
    OUTAGE_RECORDS = expand(OUTAGE_RECORD, cell=SOLVED_CELLS)

    rule run_outages:
        input:
            cell=CELL_RECORD,
            hourly=rules.solve_cell.output.hourly,
            network=NETWORK_FILE,
            scenarios=SCENARIOS_FILE,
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
            **by_size(lambda: outages_request(problem_size())),
        script:
            "../workflow/scripts/run_outages.py"
