from snakemake.utils import min_version

from h2grid.runner.freshness import make_way
from h2grid.runner.locks import prepare_folder
from h2grid.runner.notices import RunBegins, notify
from h2grid.runner.snakemake_patches import patch_scheduler, patch_workflow, spare_folders, with_recipes

min_version("9.15")

# `snakemake --lint` asks for a conda environment or container on each rule. All rules import h2grid from the
# environment that runs Snakemake, which envs/ pins, and each cell records the versions that it ran with.


configfile: f"{workflow.basedir}/config/config.yaml"


wildcard_constraints:
    cell="[0-9a-f]{16}",
    key="[0-9a-f]{16}",
    part=r"\d+",


include: "rules/common.smk"
include: "rules/inputs.smk"
include: "rules/solve.smk"
include: "rules/year.smk"
include: "rules/replay.smk"
include: "rules/outages.smk"
include: "rules/hosting.smk"
include: "rules/report.smk"


def prepare_run():
    prepare_folder()
    notify(RunBegins(CELL_NAMES))


patch_workflow(workflow, prepare=prepare_run)
spare_folders([*rules.draw_figures.output, *rules.write_tables.output])


rule all:
    input:
        REPORT_TARGETS,
        REPLAY_PARTS,
        OUTAGE_RECORDS,
        HOSTING_RECORDS,
        # Snakemake makes a missing file only for a job that must run anyway, or if it is asked for.
        [[*days.downloads, days.table, days.record] for days in (*TABLES.values(), *REPLAYS.values())],
        rules.compile_solver.output,
        rules.build_network.output,
        expand(CELL_RECORD, cell=SOLVED_CELLS),
        [hourly_tables_of(cell) for cell in SOLVED_CELLS],
    message:
        "All results are in place"
    default_target: True


onstart:
    check_inputs()
    patch_scheduler(workflow)
    if not workflow.touch:
        with refusing(""):
            make_way(with_recipes(workflow.dag.needrun_jobs()), REPORT_JOBS)
