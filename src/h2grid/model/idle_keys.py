"""The keys that a solve does not read. They follow from where each key is declared, and from its marks."""

from typing import Any

from h2grid.model.general_keys import General
from h2grid.model.key_use import Matters
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.technologies.hydrogen.keys import Buyer


def idle_parameters(parameters: Parameters, budget_eur: float | None) -> set[str]:
    """The keys whose values cannot affect the solve at this budget."""
    committed = {row.technology for row in parameters.committed}
    read = {*General.model_fields, *Buyer.model_fields}
    for name, each in TECHNOLOGIES.items():
        if budget_eur != 0 and parameters.may_build(name):
            read.update(each.section.model_fields)
        elif name in committed:
            read.update(each.parameters.model_fields)
        if each.switch:
            read.add(each.switch)
    if budget_eur != 0:
        # A price is what offers a connection, and fees and a limit hold without one too.
        read.update(CONNECTION.parameters.model_fields, ["connection_capex_eur_per_mw", "connection_max_mw"])

    def is_idle(key: str, marks: list[Any]) -> bool:
        conditions = [mark for mark in marks if isinstance(mark, Matters)]
        return key not in read or not all(condition.holds_at(budget_eur) for condition in conditions)

    idle = {key for key, field in Parameters.model_fields.items() if is_idle(key, field.metadata)}
    # Other offers of circuits may bring new buses, which stand with nothing built too.
    if budget_eur == 0 and parameters.reinforcement == "parallel":
        idle.add("reinforcement")
    return idle - _of_the_network_meter(parameters)


def _of_the_network_meter(parameters: Parameters) -> set[str]:
    """The keys that say what a whole network's connection costs, which it does with nothing built too."""
    if parameters.meter != "network":
        return set()
    spreading = {"discount_rate", "lifetime_years"} if parameters.connection_capex_eur_per_mw else set()
    return {*CONNECTION.section.model_fields, *spreading}
