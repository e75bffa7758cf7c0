from snakemake.utils import min_version

min_version("9.0")

# `snakemake --lint` asks for a conda environment or container on each rule. All rules import h2grid from the
# environment that runs Snakemake, which envs/ pins, and each cell records the versions that it ran with.


configfile: f"{workflow.basedir}/config/config.yaml"


include: "rules/common.smk"
include: "rules/checks.smk"
include: "rules/resources.smk"
include: "rules/scheduler.smk"
include: "rules/recovery.smk"
include: "rules/data.smk"
include: "rules/scenarios.smk"
include: "rules/network.smk"
include: "rules/solve.smk"
include: "rules/replay.smk"
include: "rules/report.smk"


rule all:
    input:
        REPORT_TARGETS,
        REPLAY_TARGETS,
        # Snakemake makes a missing file only for a job that must run anyway, or if it is asked for.
        rules.note_solving_code.output,
        rules.build_network.output,
        rules.build_scenarios.output,
        expand(rules.solve_cell.output, cell=CELLS),
    message:
        "All results are in place"
    default_target: True


onstart:
    mend_sigterm()
    refuse_a_second_run()
    check_places()
    check_solar_column()
    forget_forced_jobs()
    mend_local_scheduler()
