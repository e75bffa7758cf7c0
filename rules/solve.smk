"""One job for each cell."""


rule solve_cell:
    input:
        network=NETWORK_FILE,
        scenarios=f"{SCENARIOS_DIR}/scenarios.csv",
        sources=f"{SCENARIOS_DIR}/inputs.json",
    output:
        record="results/cells/{cell}/result.json",
        hourly=multiext("results/cells/{cell}/", "buses.csv", "generators.csv", "branches.csv"),
    params:
        settings=cell_settings,
        description=cell_description,
        code=code_digest("algebra", "model", "solvers", "planning", "network/network.py"),
    log:
        "results/logs/cells/{cell}.log",
    benchmark:
        "results/benchmarks/cells/{cell}.tsv"
    message:
        "Planning: {params.description}"
    wildcard_constraints:
        cell="[0-9a-f]{16}",
    threads: 1
    resources:
        mem_mb=1000,
    script:
        "../workflow/scripts/solve_cell.py"
