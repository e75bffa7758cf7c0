"""With `replay`, each cell's plan on every complete day of a year, in parts that run side by side."""

REPLAY_PART = "results/cells/{cell}/replay-{key}/part-{part}.json"
REPLAY_PARTS = [
    REPLAY_PART.format(cell=cell, key=replay.key, part=part)
    for cell, replay in CELL_REPLAYS.items()
    for part in range(1, replay.parts + 1)
]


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
