"""Whether a network's own plants need a wind series, which decides what a study without wind must read."""

import json
from contextlib import suppress

from h2grid.common.files import STATE_DIR, write_json
from h2grid.common.fingerprint import fingerprint
from h2grid.network.sources import may_have_plants
from h2grid.runner.code_hash import code_hash
from h2grid.scenarios.inputs import Inputs
from h2grid.scenarios.sources import profiles_identity
from h2grid.studies.schema import Config
from h2grid.studies.study import SettingId, naming


def needed_inputs(config: Config) -> dict[SettingId, Inputs]:
    """The inputs of each setting, with wind wherever a setting or an existing plant needs it."""
    inputs = config.inputs()
    lacks_wind = any(not data.wind for each in inputs.values() for data in each.hourly_data)
    if not (lacks_wind and _plants_need_wind(config.network.source, config.network.profiles)):
        return inputs
    with naming("the network has plants that follow the wind, so it needs wind data in every setting"):
        return config.inputs(plants_need_wind=True)


def _plants_need_wind(source: str, profiles: str) -> bool:
    """The answer is stored, since loading a network takes seconds and each cluster job asks again."""
    if not may_have_plants(source):
        return False
    key = fingerprint([profiles_identity(source, profiles), profiles == "none", code_hash("build_scenarios")])
    answer = STATE_DIR / f"plants-need-wind-{key}.json"
    with suppress(OSError, ValueError):
        return bool(json.loads(answer.read_bytes()))

    from h2grid.scenarios.network_inputs import plants_need_wind

    is_needed = plants_need_wind(source, profiles)
    with suppress(OSError):
        write_json(answer, is_needed)
    return is_needed
