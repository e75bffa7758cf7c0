"""The registry of what can be built, and what follows from the technologies' declarations."""

from h2grid.model.columns import COMMITTED, EXISTING_PLANTS
from h2grid.model.technologies.battery import BATTERY
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.technologies.hydrogen.parts import ELECTROLYSER, FUEL_CELL, HYDROGEN, TANK
from h2grid.model.technologies.line import LINE
from h2grid.model.technologies.solar import SOLAR
from h2grid.model.technologies.wind import WIND
from h2grid.model.technology import Technology

# Each comes after any that it needs. Results list them in this order, so a new one goes last.
_REGISTRY = (WIND, SOLAR, HYDROGEN, BATTERY, LINE, ELECTROLYSER, TANK, FUEL_CELL, CIRCUIT, CONNECTION)


def _groups() -> list[list[Technology]]:
    """The technologies that share an `operate`, in the order in which they run.

    Renewables run first, since others may use their power. Otherwise a group takes its last member's turn.
    """
    by_function: dict[object, list[Technology]] = {}
    for technology in _REGISTRY:
        by_function.setdefault(technology.operate, []).append(technology)
    return sorted(
        by_function.values(), key=lambda group: (not group[0].is_renewable, _REGISTRY.index(group[-1]))
    )


TECHNOLOGIES: dict[str, Technology] = {technology.name: technology for technology in _REGISTRY}
GROUPS = _groups()
SIZED_IN_MWH = tuple(technology.name for technology in _REGISTRY if technology.unit == "mwh")
# For each store that is sized in MW, the key that says how many hours it holds.
HOURS_KEYS = {technology.name: technology.hours_key for technology in _REGISTRY if technology.hours_key}
RENEWABLES = tuple(technology.name for technology in _REGISTRY if technology.is_renewable)

# The columns of all renewable power, whether its plant is new or stands already.
_RENEWABLE_COLUMNS = [*(TECHNOLOGIES[name].columns for name in RENEWABLES), EXISTING_PLANTS]
AVAILABLE_COLUMNS = [columns.available for columns in _RENEWABLE_COLUMNS]
CURTAILED_COLUMNS = [columns.curtailed for columns in _RENEWABLE_COLUMNS]
# The committed plants' parts of the columns of `EXISTING_PLANTS`.
COMMITTED_AVAILABLE_COLUMNS = [COMMITTED + TECHNOLOGIES[name].columns.available for name in RENEWABLES]
COMMITTED_CURTAILED_COLUMNS = [COMMITTED + TECHNOLOGIES[name].columns.curtailed for name in RENEWABLES]
