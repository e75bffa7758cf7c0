"""One scenario of running the network, as devices and physics write it down."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from h2grid.algebra.box import Box
from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Cone, Problem
from h2grid.common.arrays import Floats, Ints
from h2grid.model.columns import COMMITTED
from h2grid.network.network import Network

ACTIVE_BALANCE = "active balance"
LEFT_OVER = "hydrogen left over"
SALES_LIMIT = "hydrogen sales limit"
MATCHING = "matching"
# This row sums over all hours.
PROMISE = "promise"
# The rows of the devices that couple all sites. At given prices for them, each site can be solved by itself.
POOLED_ROWS = (LEFT_OVER, SALES_LIMIT, MATCHING, PROMISE)
# The capacities of an operation that has no sites.
NO_CAPACITY = np.empty(0)


class Operation(Builder):
    """The variables, constraints and costs of one scenario, to which devices and physics add theirs.

    Devices meet the network only through `injection` and `added_rating`. Arrays have one row an hour, and are
    per unit.
    """

    def __init__(self, network: Network, hours: int, days: float = 1.0) -> None:
        super().__init__()
        self.network = network
        self.hours = hours
        self.days = days
        """The scenario's length. Its costs are divided by this, so that they are per day."""
        nothing = Expression.of(np.zeros((hours, len(network.buses.id))))
        self.capacity = nothing[0, :0]
        """Of each site."""
        self.injection = nothing
        """Complex power into the network at each bus."""
        self.generation = nothing[:, :0]
        """Complex output of each generator."""
        self.added_rating = Expression.of(np.zeros(len(network.branches.id)))
        """What each branch may carry beyond its own rating, in every hour."""
        self.renewable = nothing
        """Renewable power at each bus that is neither curtailed nor stored there."""
        self.built_power = nothing
        """Complex power from all that is built at each bus."""
        self.built_draw = nothing
        """The active power that all that is built draws. Added to `built_injection`, it is never negative."""
        self.presence = nothing[0]
        """For each bus with `has_minimum_size`: at least 1 if anything is built there, and else 0."""
        self.has_minimum_size = np.zeros(len(network.buses.id), dtype=bool)
        self.shortfall_kg = Expression.of(np.zeros(hours))
        """The hydrogen that the buyer goes without in each hour."""
        self.costs_eur: dict[str, Expression] = {}
        """The costs by component and hour. They add up to the cost per day."""
        self._records: defaultdict[str, list[tuple[Ints, Expression]]] = defaultdict(list)
        self._prefix = ""

    @property
    def bus_records(self) -> dict[str, Expression]:
        """What a dispatch shows for each bus, by column. It is made on demand, since few are shown."""
        shown = {}
        for column, records in self._records.items():
            first, *others = (self.at_buses(values, buses) for buses, values in records)
            shown[column] = sum(others, first) * self.network.base_mva
        return shown

    @contextmanager
    def for_committed(self) -> Iterator[None]:
        """Keep the block's renewable power, rows and columns apart from those of the plan's sites."""
        renewable = self.renewable
        built_draw = self.built_draw
        self.renewable = Expression.of(np.zeros(renewable.shape))
        self._prefix = COMMITTED
        yield
        self._prefix = ""
        self.renewable = renewable
        self.built_draw = built_draw

    @property
    def built_injection(self) -> Expression:
        """Active power from all that is built at each bus."""
        return self.built_power.real

    def at_buses(self, values: Expression, buses: Ints) -> Expression:
        """Sum values that belong to these buses into an array over all buses."""
        return values.scatter(buses, len(self.network.buses.id))

    def inject(self, buses: Ints, power: Expression) -> None:
        """Give this power to the network at these buses."""
        self.injection += self.at_buses(power, buses)

    def draw(self, buses: Ints, power: Expression) -> None:
        """Take this power from the network at these buses. What is built must take power in this way."""
        self.inject(buses, -power)
        self.built_draw += self.at_buses(power, buses)

    def raise_rating(self, branches: Ints, rating: Expression) -> None:
        """Add to the thermal rating of these branches."""
        self.added_rating += rating.scatter(branches, len(self.network.branches.id))

    def strongest_network(self) -> Network:
        """The network with each rating raised as far as it can be."""
        return self.network.reinforced(self.span(self.added_rating)[1])

    def offer_renewable(
        self, buses: Ints, available: Expression, curtailment_eur_per_mwh: float
    ) -> Expression:
        """Inject what is `available`, less the part that is curtailed. Returns that part."""
        most = self.span(available)[1]
        curtailed = self.variable(available.shape, 0, most, implied="upper")
        used = available - curtailed
        # A bus's renewable power is never negative. That limits one source, but not each of two.
        most_earlier = self.span(self.renewable)[1][:, buses]
        shared = (most > 0) & (most_earlier > 0)
        if shared.any():
            self.nonnegative("earlier renewable power", self.renewable[:, buses][shared])
            self.nonnegative("own renewable power", used[shared])
        self.inject_renewable(buses, used)
        self.charge("curtailment_cost", curtailment_eur_per_mwh, curtailed)
        return curtailed

    def inject_renewable(self, buses: Ints, power: Expression) -> None:
        """Inject this power, and count it in `renewable`. A negative one uses up some of that."""
        self.inject(buses, power)
        self.renewable += self.at_buses(power, buses)

    def active_injection_span(self) -> tuple[Floats, Floats]:
        """The least and the most active power that each bus can inject in each hour.

        It is narrower than the `span` of the injection, since renewable power is never negative.
        """
        least, most = self.span(self.injection.real - self.renewable)
        return least, most + self.span(self.renewable)[1]

    def injection_box(self) -> Box:
        """What each bus can inject in each hour, whatever is built."""
        p_min, p_max = self.active_injection_span()
        q_min, q_max = self.span(self.injection.imag)
        return Box.between(p_min + 1j * q_min, p_max + 1j * q_max)

    def built_box(self) -> Box:
        """What the sites alone can inject at each bus in each hour."""
        _, most_drawn = self.span(self.built_draw)
        _, p_max = self.span(self.built_injection)
        q_min, q_max = self.span(self.built_power.imag)
        return Box.between(1j * q_min - most_drawn, p_max + 1j * q_max)

    def charge(self, component: str, eur_per_mwh: ArrayLike, power: Expression) -> None:
        """Add the cost of this power to a named component of the cost per day."""
        cost = (power * eur_per_mwh).row_sums() * (self.network.base_mva / self.days)
        if component in self.costs_eur:
            cost += self.costs_eur[component]
        self.costs_eur[component] = cost

    def charge_daily(self, component: str, daily_eur: float) -> None:
        """Add a cost that no dispatch changes, spread evenly over the hours."""
        self.costs_eur[component] = Expression.of(np.full(self.hours, daily_eur / self.hours))

    def charge_variable_om(self, eur_per_mwh: float, power: Expression) -> None:
        """Charge variable O&M on this power. A price of 0 adds no component to the results."""
        if eur_per_mwh:
            self.charge("variable_om_cost", eur_per_mwh, power)

    def record(self, column: str, buses: Ints, values: Expression) -> None:
        """Add these values to a column of the bus table."""
        self._records[self._prefix + column].append((buses, values))

    def record_again(self, source: str, column: str) -> None:
        """Add the values of the column `source`, if there is one, to another column too."""
        for buses, values in self._records.get(source, ()):
            self.record(column, buses, values)

    def cost_eur(self) -> Expression:
        """The operating cost per day."""
        return sum((cost.sum() for cost in self.costs_eur.values()), Expression.of(0.0))

    def problem(self) -> Problem:
        """The problem of minimising that cost, with all that has been added so far."""
        return self.minimise(self.cost_eur())

    def _add(self, name: str, cone: Cone, parts: Sequence[Expression | float], lazy: bool) -> None:
        super()._add(self._prefix + name, cone, parts, lazy)


def nodal_prices(problem: Problem, duals: Sequence[Floats], buses: int) -> Floats:
    """What one more unit of power is worth in a scenario's problem, by hour and bus, in EUR per unit."""
    return problem.dual(ACTIVE_BALANCE, duals).reshape(-1, buses)
