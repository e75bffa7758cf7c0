"""With `hosting`, what each bus can take with each cell's plan built."""

from h2grid.runner.resources import hosting_request
from h2grid.studies.cells import HostingJob

HOSTING_RECORD = "results/cells/{cell}/hosting-{key}.json"
# What each job is asked, and the inputs that give its hours, by the key in its file's name.
HOSTINGS = {}
# For each row of the summary, the record with its plan and that with nothing built.
HOSTING_PAIRS = []
for row in ROWS if CONFIG.hosted else ():
    inputs = INPUTS[row.setting.id]
    # A cell that builds nothing has no inverters, but the plant that is to be hosted has them.
    hosting = HostingJob(CONFIG.hosted, row.setting.parameters.inverter_power_factor, every_hour_table(inputs))
    HOSTINGS.setdefault(hosting.key, (hosting, inputs))
    cells = row.cell.id, BASELINES[row.cell.id].id
    HOSTING_PAIRS.append(tuple(HOSTING_RECORD.format(cell=cell, key=hosting.key) for cell in cells))
HOSTING_RECORDS = list(dict.fromkeys(path for pair in HOSTING_PAIRS for path in pair))


def hosting_inputs(wildcards):
    return HOSTINGS[wildcards.key][1]


def request_of_hosting(wildcards):
    buses = CONFIG.hosted.buses
    size = every_hour_size(hosting_inputs(wildcards))
    return hosting_request(size, size.buses if buses == "all" else len(buses))


if CONFIG.hosted:

    rule hosting:
        input:
            cell=CELL_RECORD,
            baseline=lambda wildcards: expand(HOSTING_RECORD, cell=other_baseline(wildcards.cell), key=wildcards.key),
            network=NETWORK_FILE,
            days=lambda wildcards: every_hour_table(hosting_inputs(wildcards)),
            sources=lambda wildcards: every_hour_record(hosting_inputs(wildcards)),
        output:
            HOSTING_RECORD,
        params:
            hosting=lambda wildcards: HOSTINGS[wildcards.key][0],
            description=cell_description,
            recipe=Recipe.of("run_hosting"),
        log:
            "results/logs/hosting-{key}/{cell}.log",
        benchmark:
            "results/benchmarks/hosting-{key}/{cell}.tsv"
        message:
            "Finding what each bus can take: {params.description}"
        resources:
            **by_size(request_of_hosting),
        script:
            "../workflow/scripts/run_hosting.py"
