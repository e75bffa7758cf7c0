"""One job for each cell."""

SOLVING_CODE = code_hash("solve_cell")


# Snakemake remembers `params` in .snakemake/ alone. This file's age marks stale cells without that folder too.
rule note_solving_code:
    output:
        touch(f"results/inputs/code-{SOLVING_CODE}"),
    log:
        f"results/logs/code-{SOLVING_CODE}.log",
    message:
        "Noting the version of the solving code"
    localrule: True


rule solve_cell:
    input:
        network=NETWORK_FILE,
        scenarios=SCENARIOS_FILE,
        sources=f"{SCENARIOS_DIR}/inputs.json",
        code=rules.note_solving_code.output[0],
    output:
        record=CELL_RECORD,
        hourly=multiext("results/cells/{cell}/", "buses.csv", "generators.csv", "branches.csv"),
    params:
        settings=lambda wildcards: CELLS[wildcards.cell].settings(),
        description=cell_description,
        code=SOLVING_CODE,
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
