"""With `replay`, each cell's plan and its baseline on every complete day of a year, in parts that run side by side."""

REPLAY_PART = "results/cells/{cell}/replay-{key}/part-{part}.json"


def parts_of(cell, replay):
    return expand(REPLAY_PART, cell=cell, key=replay.key, part=range(1, replay.parts + 1))


PLAN_PARTS = [path for cell, replay in CELL_REPLAYS.items() for path in parts_of(cell, replay)]
BASELINE_PARTS = [path for cell, replay in CELL_REPLAYS.items() for path in parts_of(BASELINES[cell].id, replay)]
REPLAY_PARTS = list(dict.fromkeys(PLAN_PARTS + BASELINE_PARTS))


def reported_parts(wildcards):
    return list(dict.fromkeys(PLAN_PARTS + at_hand(BASELINE_PARTS, "replay_part")))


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
