"""With `replay`, each cell's plan on every complete day of a year, in parts that run side by side."""

from h2grid.config.replay import replay_data
from h2grid.validation.replay.sources import replay_downloads, replay_identity, replay_parts

REPLAY_PARTS, REPLAY_TARGETS = [], []
REPLAY_TABLES = {"cells": f"{RESULTS_DIR}/replay.csv", "days": f"{RESULTS_DIR}/replay_days.csv"}

if CONFIG.replay:
    with refusing():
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
            code=code_hash("build_replay_days"),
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
            code=code_hash("replay_part"),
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

    rule summarise_replay:
        input:
            cells=CELL_RECORDS,
            parts=REPLAY_PARTS,
        output:
            cells=report(REPLAY_TABLES["cells"], "../workflow/report/replay.rst", "Results"),
            days=report(REPLAY_TABLES["days"], "../workflow/report/replay.rst", "Results"),
        params:
            # Snakemake would not notice that the inputs are others, if all of them are older than the tables.
            replayed=fingerprint(REPLAY_PARTS),
            code=code_hash("summarise_replay"),
        log:
            f"results/logs/{CONFIG.name}/summarise_replay.log",
        benchmark:
            f"results/benchmarks/{CONFIG.name}/summarise_replay.tsv"
        message:
            "Collecting the replay into tables"
        resources:
            **REPORT_JOB,
        script:
            "../workflow/scripts/summarise_replay.py"

    REPLAY_TARGETS = [*rules.summarise_replay.output, *rules.build_replay_days.output, *REPLAY_PARTS]
