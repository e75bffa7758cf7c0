"""What a replay rests on. The Snakefile imports this module, so it loads no data."""

from typing import Any

from h2grid.config.replay import replay_data
from h2grid.scenarios.sources import data_identity, download_records, source_identity
from h2grid.studies.schema import Config

# Jobs for each plan. A job's 45 days take several times as long as starting it.
PARTS = 8


def replay_parts(config: Config) -> int:
    """Into how many jobs a plan's replay is split. A year in order is one."""
    return len(replay_data(config.data, config.replay).years) if config.replays_in_order else PARTS


def replay_downloads(config: Config) -> list[str]:
    """The downloads that a replay needs: its own series, and the load that sets their scale."""
    return download_records([config.data.sources()[0], *replay_data(config.data, config.replay).sources()])


def replay_identity(config: Config) -> dict[str, Any]:
    """All that determines the days of each part."""
    return data_identity(replay_data(config.data, config.replay), config.turbine) | {
        "load_scale": source_identity(config.data.sources()[0]),
        "parts": "in order" if config.replays_in_order else PARTS,
    }
