"""With `replay`, each cell's plan on every complete day of a year, in parts that run side by side."""

from h2grid.validation.replay.sources import replays_by_cell

with refusing(), noting_checksums() as REPLAY_SOURCES:
    CELL_REPLAYS = replays_by_cell(ROWS, INPUTS)

# Each distinct set of days, by its key.
REPLAYS = {}
for replay in CELL_REPLAYS.values():
    REPLAYS.setdefault(replay.key, replay)

REPLAY_PART = "results/cells/{cell}/replay-{key}/part-{part}.json"
REPLAY_PARTS = [
    REPLAY_PART.format(cell=cell, key=replay.key, part=part)
    for cell, replay in CELL_REPLAYS.items()
    for part in range(1, replay.parts + 1)
]


for rule_name, replay in numbered("build_replay_days", REPLAYS.values()):

    rule:
        name:
            rule_name
        input:
            replay.downloads,
        output:
            days=replay.table,
            record=replay.record,
        params:
            inputs=replay.inputs,
            recipe=Recipe.of("build_replay_days", sources=DAYS_SOURCES | REPLAY_SOURCES),
        log:
            f"results/logs/replay-{replay.key}.log",
        benchmark:
            f"results/benchmarks/replay-{replay.key}.tsv"
        message:
            "Reading the days to replay"
        # Bad data should stop the run before hours of planning.
        priority: 1
        localrule: True
        resources:
            **SMALL_JOB,
        script:
            "../workflow/scripts/build_replay_days.py"


if CONFIG.replay:

    rule replay_part:
        input:
            cell=CELL_RECORD,
            network=NETWORK_FILE,
            days=lambda wildcards: REPLAYS[wildcards.key].table,
            sources=lambda wildcards: REPLAYS[wildcards.key].record,
        output:
            REPLAY_PART,
        params:
            description=cell_description,
            parts=lambda wildcards: REPLAYS[wildcards.key].parts,
            recipe=Recipe.of("replay_part"),
        log:
            "results/logs/replay-{key}/{cell}-{part}.log",
        benchmark:
            "results/benchmarks/replay-{key}/{cell}-{part}.tsv"
        message:
            "Replaying part {wildcards.part} of {params.parts}: {params.description}"
        group:
            group_if_short("replays", part_request)
        resources:
            **by_size(part_request),
        script:
            "../workflow/scripts/replay_part.py"
