"""Warnings of parameters that are allowed, but seldom meant."""

from collections.abc import Iterator, Sequence, Set
from functools import cache
from typing import Any

from h2grid.common.bus_ids import BusId
from h2grid.common.words import listing
from h2grid.model.idle_keys import idle_parameters
from h2grid.model.parameters import Parameters
from h2grid.model.rows import Row
from h2grid.model.technologies import RENEWABLES
from h2grid.model.technologies.hydrogen.parts import ELECTROLYSERS


def parameter_doubts(settings: Sequence[Parameters], has_cyclic_stock: bool) -> list[str]:
    """The warnings for one setting or several."""
    doubts = []
    fills_tanks = any(each.uses("tank") and each.initial_stock not in (0, "cyclic") for each in settings)
    if fills_tanks and not has_cyclic_stock:
        doubts.append(
            "initial_stock fills a share of each tank for free every day, so a larger tank always pays. "
            "With separate sizing, set it to cyclic."
        )
    unused = set.intersection(*map(_keys_of_the_other_sizing, settings))
    changed = {key for p in settings for key, value in p.given().items() if value != _default(p.costs, key)}
    if ignored := sorted(unused & changed):
        doubts.append(f"{', '.join(ignored)}: not used with hydrogen_sizing: {settings[0].hydrogen_sizing}.")
    for parameters in settings:
        doubts += filter(None, _unsupplied_rows(parameters))
    return list(dict.fromkeys(doubts))


def unsupplied_fault(
    parameters: Parameters, key: str, rows: Sequence[Row], supplied: Set[BusId | None]
) -> str | None:
    """Say which electrolysers of these rows can never run, with wind or solar only at `supplied` buses."""
    supply = parameters.electrolysis_supply
    if supply == "grid" or (supply == "matched" and supplied):
        return None
    idle = [row.bus for row in rows if row.technology in ELECTROLYSERS and row.bus not in supplied]
    if not idle:
        return None
    whose = "committed" if key == "committed" else "new"
    return (
        f"{key}: electrolysis draws nothing at bus {listing(map(str, idle))}. Under electrolysis_supply: "
        f"{supply} it runs only on {whose} wind or solar. Add that, or set the key to grid."
    )


def renewable_buses(rows: Sequence[Row]) -> set[BusId | None]:
    """The buses at which these rows have wind or solar."""
    return {row.bus for row in rows if row.technology in RENEWABLES}


def _unsupplied_rows(parameters: Parameters) -> Iterator[str | None]:
    yield unsupplied_fault(
        parameters, "committed", parameters.committed, renewable_buses(parameters.committed)
    )
    offered = parameters.candidate_buses if any(map(parameters.allows, RENEWABLES)) else ()
    if offered != "all":
        supplied = renewable_buses([*parameters.required, *parameters.sites]) | set(offered)
        yield unsupplied_fault(parameters, "required", parameters.required, supplied)


@cache
def _default(costs: Any, key: str) -> Any:
    return getattr(Parameters(costs=costs), key)


def _keys_of_the_other_sizing(parameters: Parameters) -> set[str]:
    """The keys of hydrogen that only the other `hydrogen_sizing` would use."""
    other = "separate" if parameters.hydrogen_sizing == "bundled" else "bundled"
    idle = _idle_under_sizing(parameters, parameters.hydrogen_sizing)
    limits = {key for key in idle if any(word in key for word in ("_min_", "_max_", "_unit_"))}
    if other == "bundled":
        # The bundle's limits hold for an electrolyser too.
        passed_on = limits
    elif parameters.costs != "paper":
        # A set of costs prices the bundle by its parts.
        passed_on = idle - limits
    else:
        passed_on = set()
    return idle - _idle_under_sizing(parameters, other) - passed_on


def _idle_under_sizing(parameters: Parameters, sizing: str) -> set[str]:
    changed = parameters.model_copy(update={"storage": True, "hydrogen_sizing": sizing})
    return idle_parameters(changed, None)
