"""With `replay`, each cell's plan on every complete day of a year, in parts that run side by side."""

from h2grid.config.replay import replay_data
from h2grid.validation.replay.sources import replay_downloads, replay_identity, replay_parts

REPLAY_PARTS, REPLAY_TARGETS = [], []

if CONFIG.replay:
    with refusing(), noting_checksums() as REPLAY_SOURCES:
        REPLAY_KEY = fingerprint(replay_identity(CONFIG) | PROFILES | PLACES)
    PART_COUNT = replay_parts(CONFIG)
    REPLAY_DIR = f"results/inputs/replay-{REPLAY_KEY}"
    REPLAY_PART = f"results/cells/{{cell}}/replay-{REPLAY_KEY}/part-{{part}}.json"
    REPLAY_PARTS = expand(REPLAY_PART, cell=CELLS, part=range(1, PART_COUNT + 1))

    rule build_replay_days:
        input:
            replay_downloads(CONFIG),
            weather=WEATHER_MARKS,
        output:
            days=f"{REPLAY_DIR}/days.csv",
            record=f"{REPLAY_DIR}/inputs.json",
        params:
            planned=CONFIG.data,
            replayed=replay_data(CONFIG.data, CONFIG.replay),
            turbine=CONFIG.turbine,
            network=PROFILED,
            candidates=CANDIDATES,
            in_order=CONFIG.replays_in_order,
            recipe=Recipe.of("build_replay_days", sources=DAYS_SOURCES | REPLAY_SOURCES),
        log:
            f"results/logs/replay-{REPLAY_KEY}.log",
        benchmark:
            f"results/benchmarks/replay-{REPLAY_KEY}.tsv"
        message:
            "Reading the days to replay"
        # Bad data should stop the run before hours of planning.
        priority: 1
        localrule: True
        resources:
            **SMALL_JOB,
        script:
            "../workflow/scripts/build_replay_days.py"

    rule replay_part:
        input:
            cell=CELL_RECORD,
            network=NETWORK_FILE,
            days=f"{REPLAY_DIR}/days.csv",
            sources=f"{REPLAY_DIR}/inputs.json",
        output:
            REPLAY_PART,
        params:
            description=cell_description,
            parts=PART_COUNT,
            recipe=Recipe.of("replay_part"),
        log:
            f"results/logs/replay-{REPLAY_KEY}/{{cell}}-{{part}}.log",
        benchmark:
            f"results/benchmarks/replay-{REPLAY_KEY}/{{cell}}-{{part}}.tsv"
        message:
            f"Replaying part {{wildcards.part}} of {PART_COUNT}: {{params.description}}"
        group:
            group_if_short("replays", part_request)
        resources:
            **by_size(part_request),
        script:
            "../workflow/scripts/replay_part.py"

    REPLAY_TARGETS = [*rules.build_replay_days.output, *REPLAY_PARTS]
