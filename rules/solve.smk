"""One job for each cell."""

SOLVING = Recipe.of("solve_cell", sources=CELL_SOURCES)
HOURLY_SUFFIXES = sorted({inputs.hourly_suffix for inputs in TABLES.values()})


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
        scenarios=lambda wildcards: inputs_of(wildcards.cell).table,
        sources=lambda wildcards: inputs_of(wildcards.cell).record,
        code=rules.compile_solver.output[0],
    output:
        record=CELL_RECORD,
        hourly=hourly_tables(HOURLY_SUFFIXES[0]),
    params:
        settings=lambda wildcards: KNOWN_CELLS[wildcards.cell].settings(),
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


# The endings of a rule's outputs are fixed. So where some cells are on days, those on years need another rule.
if HOURLY_SUFFIXES == [".csv", ".parquet"]:

    use rule solve_cell as solve_year_cell with:
        output:
            record=CELL_RECORD,
            hourly=hourly_tables(".parquet"),
        wildcard_constraints:
            cell="|".join(cell for cell in SOLVED_CELLS if inputs_of(cell).hourly_suffix == ".parquet"),

    ruleorder: solve_year_cell > solve_cell


# Baselines that only the report needs stand apart, since users' scripts take each folder in cells/ for a plan.
BASELINE_RECORD = "results/baselines/{cell}/result.json"
BASELINE_FILES = {}
for rule_name, suffix in numbered("solve_baseline", HOURLY_SUFFIXES):
    own = [cell for cell in KNOWN_CELLS if cell not in SOLVED_CELLS and inputs_of(cell).hourly_suffix == suffix]
    if own:
        BASELINE_FILES[rule_name] = expand([BASELINE_RECORD, *hourly_tables(suffix, folder="baselines")], cell=own)

        use rule solve_cell as solve_baseline with:
            name:
                rule_name
            output:
                record=BASELINE_RECORD,
                hourly=hourly_tables(suffix, folder="baselines"),
            wildcard_constraints:
                cell="|".join(own),
            message:
                "Dispatching the network with nothing built, for the report"
