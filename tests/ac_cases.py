"""Problems for the hourly AC solver, with all that it must cover."""

from dataclasses import replace

import numpy as np
from cases import all_technologies_case, edited

from h2grid.model.instance import Instance
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers


def rich_instance(seed, buses=4, hours=3, budget_eur=1e6):
    """Every technology, negative prices and curved costs. Seeds take turns with the rarer features."""
    changes = {"cvar_weight": [0, 0.5, 1][seed % 3], "ramp_limit": 0.25 if seed % 2 else None}
    network, days, parameters = all_technologies_case(seed, buses, hours=hours, **changes)
    if seed % 4 == 1:
        network = behind_a_phase_shift(network)
    if seed % 4 == 2:
        held = np.arange(buses) == 0
        limits = {
            name: np.where(held, 1.02, getattr(network.buses, name)) for name in ("v_min_pu", "v_max_pu")
        }
        network = edited(network, buses=limits)
    return Instance.of(network, days, parameters, budget_eur)


def behind_a_phase_shift(network, degrees=150):
    """The same network, with the angle of its last bus turned as behind a Dy5 transformer."""
    branches, last = network.branches, len(network.buses.id) - 1
    turn = np.radians(degrees) * ((branches.to_bus == last) * 1 - (branches.from_bus == last))
    turned = {
        name: getattr(branches, name) + turn for name in ("shift_rad", "angle_min_rad", "angle_max_rad")
    }
    return edited(network, branches=turned)


def sizing_problem(instance):
    """All days together, with every site free from nothing to its largest size."""
    return Sizer(instance, Solvers()).problem


def with_capacities(problem, capacity_pu):
    return replace(problem, devices=problem.devices.fixed("capacity", capacity_pu))
