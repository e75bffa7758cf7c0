"""One job for each cell."""

SOLVING = Recipe.of("solve_cell")
HOURLY_SUFFIX = ".parquet" if CONFIG.scenarios.method == "year" else ".csv"


# The compiled code goes to the user's cache.
rule compile_solver:
    output:
        touch(f"results/inputs/code-{SOLVING.code}"),
    log:
        f"results/logs/code-{SOLVING.code}.log",
    message:
        "Compiling the AC solver, unless that was done before"
    # Every cell waits for it, and it takes longer than reading the inputs.
    priority: 2
    localrule: True
    script:
        "../workflow/scripts/compile_solver.py"


rule solve_cell:
    input:
        network=NETWORK_FILE,
        scenarios=SCENARIOS_FILE,
        sources=f"{SCENARIOS_DIR}/inputs.json",
        code=rules.compile_solver.output[0],
    output:
        record=CELL_RECORD,
        hourly=[f"results/cells/{{cell}}/{table}{HOURLY_SUFFIX}" for table in ("buses", "generators", "branches")],
    params:
        settings=lambda wildcards: SOLVED_CELLS[wildcards.cell].settings(),
        description=cell_description,
        recipe=SOLVING,
    log:
        "results/logs/cells/{cell}.log",
    benchmark:
        "results/benchmarks/cells/{cell}.tsv"
    message:
        "Planning: {params.description}"
    group:
        group_if_short("cells", cell_request)
    threads: CONFIG.solver.threads
    resources:
        **by_size(cell_request),
    script:
        "../workflow/scripts/solve_cell.py"
