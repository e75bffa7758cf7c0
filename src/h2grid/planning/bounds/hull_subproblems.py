"""The scenarios under the relaxation that holds for every choice of circuits."""

from functools import partial

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.instance import Instance
from h2grid.model.physics.hull import add_hull
from h2grid.model.physics.routes import MESHED, Routes
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.plan import HULL, MESHED_HULL
from h2grid.solvers.backends import Solvers

# An option without any share has arbitrarily steep slopes. So a cut is made this far from whole circuits.
INSET = 1e-3


class HullSubproblems(Subproblems):
    """Each scenario's devices, over the hull of each route's options."""

    # Each circuit ties all hours together, so one programme soon gets slow.
    one_programme = 20_000

    def __init__(self, instance: Instance, solvers: Solvers, any_size: bool = False) -> None:
        """With `any_size`, the relaxation holds beyond the largest sizes too."""
        physics = partial(add_hull, sites=instance.candidates, has_ranges=not any_size)
        is_meshed = (Routes.of(instance.fullest_network).depth == MESHED).any()
        super().__init__(
            MESHED_HULL if is_meshed else HULL, instance, [physics] * len(instance.scenarios), solvers
        )

    def traced(self, capacity_pu: Floats) -> Floats:
        sites = self.instance.candidates
        optional = sites.is_optional_circuit
        number = sites.branch[optional]
        first = np.searchsorted(number, number)
        end = np.searchsorted(number, number, side="right")
        # Each count of a kind of circuit is as likely as any other here.
        centre = (end - np.arange(len(number))) / (end - first + 1)
        traced_pu = super().traced(capacity_pu)
        traced_pu[optional] = (1 - INSET) * capacity_pu[optional] + INSET * centre
        return traced_pu
