"""The real days of a year: those of a replay, and those on which hosting capacity and outages are worked out."""

from h2grid.scenarios.days import DAY_HOURS
from h2grid.validation.replay.sources import MOST_YEAR_DAYS, peak_years, replays_by_cell

with refusing(), noting_checksums() as REPLAY_SOURCES:
    CELL_REPLAYS = replays_by_cell(ROWS, INPUTS)
    YEARS = peak_years(INPUTS.values())
    # Each distinct set of days, by its key.
    REPLAYS = {}
    for replay in (*CELL_REPLAYS.values(), *YEARS.values()):
        REPLAYS.setdefault(replay.key, replay)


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
            in_order=replay.in_order,
            is_for_peaks=replay.is_for_peaks,
            recipe=Recipe.of("build_replay_days", sources=DAYS_SOURCES | REPLAY_SOURCES),
        log:
            f"results/logs/replay-{replay.key}.log",
        benchmark:
            f"results/benchmarks/replay-{replay.key}.tsv"
        message:
            "Reading the year's days" if replay.is_for_peaks else "Reading the days to replay"
        # Bad data should stop the run before hours of planning.
        priority: 1
        localrule: True
        resources:
            **SMALL_JOB,
        script:
            "../workflow/scripts/build_replay_days.py"


def every_hour_table(inputs):
    """The table with all hours that these inputs have: a year's days, or else the scenarios."""
    return YEARS[inputs].table if inputs in YEARS else inputs.table


def every_hour_record(inputs):
    return YEARS[inputs].record if inputs in YEARS else inputs.record


def every_hour_size(inputs):
    size = problem_size(inputs)
    return Size(size.buses, (DAY_HOURS,) * MOST_YEAR_DAYS) if inputs in YEARS else size
