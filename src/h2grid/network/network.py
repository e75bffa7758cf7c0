"""A power network, per unit, with only its in-service parts."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from h2grid.common.arrays import Bools, Complexes, Floats, Ids, Ints
from h2grid.common.bus_ids import BusId, plain_id
from h2grid.common.element_columns import series_name
from h2grid.common.words import counted, significant
from h2grid.network.equipment import NO_TIES, Battery, Circuit, Standby, TapChanger, Ties

KM_PER_DEGREE = 111.2
LEAST_YEAR_HOURS = 52 * 7 * 24
# A transformer's star point is no real place, so its band is too wide to bind.
STAR_POINT_BAND_PU = (0.5, 1.5)


@dataclass(frozen=True, eq=False)
class Buses:
    """The buses, with their loads, shunts and voltage limits. Every island has a reference bus."""

    id: Ids
    """The numbers or the names that the file gives them."""
    load_p_pu: Floats
    load_q_pu: Floats
    shunt_g_pu: Floats
    shunt_b_pu: Floats
    v_min_pu: Floats
    v_max_pu: Floats
    is_reference: Bools
    is_inner: Bools
    """Whether it is a node inside a device, such as a transformer's star point, and so no real place."""

    @property
    def has_names(self) -> bool:
        """Whether the ids are text."""
        return self.id.dtype.kind == "U"

    @property
    def series(self) -> list[str]:
        """The `series_name` of each one's whole load."""
        return [series_name("bus", bus) for bus in self.id.tolist()]

    @property
    def load_pu(self) -> Complexes:
        return (self.load_p_pu + 1j * self.load_q_pu).astype(np.complex128)


@dataclass(frozen=True, eq=False)
class Generators:
    """The dispatchable generators. `bus` is a position in `Buses`. A missing limit is infinite.

    At an output of p per unit, an hour costs `base_mva * (fixed + linear * p + quadratic * p**2)`,
    plus the generator's `CostKinks`. So `cost_linear` is per MWh, whatever the base.
    """

    id: tuple[str, ...]
    bus: Ints
    p_min_pu: Floats
    p_max_pu: Floats
    q_min_pu: Floats
    q_max_pu: Floats
    cost_fixed: Floats
    cost_linear: Floats
    cost_quadratic: Floats
    is_external_grid: Bools
    """Whether it stands for the grid beyond the network, with which power is traded."""
    follows: tuple[str, ...]
    """What limits its output without a series: `wind`, `solar`, or nothing if this is empty."""
    series: tuple[str, ...]
    """The `series_name` under which it can be given one."""


@dataclass(frozen=True, eq=False)
class CostKinks:
    """Corners of convex piecewise-linear costs: above `at_pu`, a MWh costs `extra_slope` more."""

    generator: Ints
    at_pu: Floats
    extra_slope: Floats


@dataclass(frozen=True, eq=False)
class Branches:
    """MATPOWER's branch model. The ends are positions in `Buses`, and the tap is on the from side.

    `g_pu` and `b_pu` are the total shunt admittance, half at each end. The angle limits hold for the
    from angle less the to angle. A missing limit is infinite. See Zimmerman, Murillo-Sánchez and Thomas,
    IEEE Transactions on Power Systems 26(1), 2011, doi:10.1109/TPWRS.2010.2051168.

    A rating limits the apparent power at both ends. At an end that has a rated voltage it limits the current
    instead, to that which carries the rating at this voltage. A rated voltage or a length of 0 is none.
    """

    id: tuple[str, ...]
    from_bus: Ints
    to_bus: Ints
    r_pu: Floats
    x_pu: Floats
    g_pu: Floats
    b_pu: Floats
    tap: Floats
    shift_rad: Floats
    rating_pu: Floats
    angle_min_rad: Floats
    angle_max_rad: Floats
    rated_from_pu: Floats
    rated_to_pu: Floats
    length_km: Floats
    circuits: Ints
    """How many equal lines or transformers in parallel it stands for. The other values are of them all."""

    def ends(self) -> tuple[Ints, Floats]:
        """The bus and the rated voltage, by end and branch. The from end is first."""
        return np.array([self.from_bus, self.to_bus]), np.array([self.rated_from_pu, self.rated_to_pu])

    def carried_share(self, magnitude_pu: Floats) -> Floats:
        """The apparent power that each end may carry at these bus voltages, as a share of the rating."""
        bus, rated_pu = self.ends()
        at_ends = magnitude_pu[..., bus]
        return np.divide(at_ends, rated_pu, out=np.ones(at_ends.shape), where=rated_pu > 0)

    def end_shunts_pu(self) -> Complexes:
        """By end and branch, the admittance that draws a current when none passes through the branch."""
        half = (self.g_pu + 1j * self.b_pu) / 2
        return np.array([half / self.tap**2, half])

    def admittances_pu(self) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        """Yff, Yft, Ytf and Ytt, which give the current into each end from the two voltages."""
        series = 1 / (self.r_pu + 1j * self.x_pu)
        ratio = self.tap * np.exp(1j * self.shift_rad)
        own = (series + (self.g_pu + 1j * self.b_pu) / 2).astype(np.complex128)
        return own / self.tap**2, -series / ratio.conj(), -series / ratio, own


@dataclass(frozen=True, eq=False)
class DcLines:
    """Controllable transfers. One takes p from its from bus, and gives that less its losses to its to bus.

    It loses `loss_pu` + `loss_share` |p|. Each end gives reactive power within its own limits,
    and holds no voltage set point.
    """

    id: tuple[str, ...]
    from_bus: Ints
    to_bus: Ints
    p_min_pu: Floats
    p_max_pu: Floats
    loss_pu: Floats
    loss_share: Floats
    q_from_min_pu: Floats
    q_from_max_pu: Floats
    q_to_min_pu: Floats
    q_to_max_pu: Floats


NO_DC_LINES = DcLines((), *np.empty((2, 0), dtype=np.int64), *np.empty((8, 0)))


@dataclass(frozen=True, eq=False)
class Elements:
    """Loads or plants that are not dispatched, at their set points. Each can be given a series."""

    id: tuple[str, ...]
    bus: Ints
    p_pu: Floats
    q_pu: Floats
    follows: tuple[str, ...]
    """What it follows without a series: `load`, `wind` or `solar`."""
    series: tuple[str, ...]
    """The `series_name` under which it can be given one."""
    is_store: Bools

    @property
    def power_pu(self) -> Complexes:
        return (self.p_pu + 1j * self.q_pu).astype(np.complex128)


NO_ELEMENTS = Elements(
    (), np.empty(0, dtype=np.int64), np.empty(0), np.empty(0), (), (), np.empty(0, dtype=bool)
)


@dataclass(frozen=True, eq=False)
class Profiles:
    """The hourly series that a network's file brings. Many elements share a shape."""

    times: NDArray[np.datetime64]
    """In UTC."""
    shapes: dict[tuple[str, str], Floats]
    """By table and name."""
    columns: dict[str, tuple[tuple[str, str], float]]
    """For a column such as `load_3_mw`: its shape, and the power at which that is 1."""
    weights: Floats | None = None
    """For snapshots, how many hours of a year each time stands for."""

    @property
    def covers_a_year(self) -> bool:
        """Snapshots may be a day or a week, and then cannot give a year's days."""
        return self.weights is None or len(self.times) >= LEAST_YEAR_HOURS


class Coordinates(NamedTuple):
    """Where a network's file draws its buses."""

    by_bus: dict[BusId, tuple[float, float]]
    """By id: x and y, which on a map are longitude and latitude."""
    is_map: bool
    """Whether they fit the lengths of the lines, when taken for degrees."""


@dataclass(frozen=True, eq=False)
class Network:
    """A power network with the ids of the user's file. Scaling every power changes only `base_mva`."""

    name: str
    base_mva: float
    buses: Buses
    generators: Generators
    cost_kinks: CostKinks
    branches: Branches
    dc_lines: DcLines = NO_DC_LINES
    loads: Elements = NO_ELEMENTS
    """They are a part of the buses' loads."""
    plants: Elements = NO_ELEMENTS
    """They are not, and can be curtailed."""
    batteries: tuple[Battery, ...] = ()
    """At most one at a bus."""
    power_scale: float = 1.0
    """`base_mva` over that of the file. It scales the elements' series too."""
    profiles: Profiles | None = None
    """Scenarios are built from these. They are not stored with the network."""
    coordinates: Coordinates = field(default_factory=lambda: Coordinates({}, False))
    bus_names: dict[BusId, str] = field(default_factory=dict)
    """By id, the names that the file gives its buses beside their ids."""
    merged_buses: dict[BusId, BusId] = field(default_factory=dict)
    """For the id of each bus that a closed switch merges into another, the id of that other."""
    bus_kv: dict[BusId, float] = field(default_factory=dict)
    """By id, the nominal voltages that the file gives."""
    branch_kinds: dict[str, str] = field(default_factory=dict)
    """By id, whether a branch is a `CABLE`, an `OVERHEAD_LINE` or a `TRANSFORMER`, where the file tells."""
    tap_changers: dict[str, TapChanger] = field(default_factory=dict)
    """By the id of their branch."""
    offered_circuits: tuple[Circuit, ...] = ()
    """Those that the file lists as not yet built."""
    standby: tuple[Standby, ...] = ()
    """What switching could put into service after an outage."""
    whole: "Network | None" = None
    """The network with its unsupplied buses too, if it has any. A new circuit may reach them."""
    tap_positions: dict[str, Floats] = field(default_factory=dict)
    """By the id of its branch, the position in each hour of a changer that moves. They are not stored."""
    ties: Ties = NO_TIES
    """Only the solvers' networks have these. They are not stored."""
    rows: dict[str, tuple[str, int]] = field(default_factory=dict)
    """By the id of a branch or generator, its table and index in a numbered source. They are not stored."""
    pypsa_rows: dict[str, Any] = field(default_factory=dict)
    """By part, a table by id of what only a PyPSA source has, such as carriers. They are not stored."""
    copy_net: Callable[[], Any] | None = None
    """Makes a copy of the pandapower net that it was read from, if any. It is not stored either."""

    @property
    def has_yearly_profiles(self) -> bool:
        """Whether it brings series from which the days of a year can be made."""
        return self.profiles is not None and self.profiles.covers_a_year

    @property
    def has_costs(self) -> bool:
        """Whether the output of any generator has a price in the network's file."""
        units = self.generators
        return bool(units.cost_linear.any() or units.cost_quadratic.any() or self.cost_kinks.at_pu.size)

    @property
    def controls_voltage(self) -> Bools:
        """Whether each bus has a generator that can vary its reactive power."""
        units = self.generators
        return np.isin(np.arange(len(self.buses.id)), units.bus[units.q_min_pu < units.q_max_pu])

    @property
    def load_mw(self) -> float:
        """The total at the set points. What a store takes or gives is no load."""
        stored_pu = self.loads.p_pu.sum(where=self.loads.is_store)
        return float(self.buses.load_p_pu.sum() - stored_pu) * self.base_mva

    def __repr__(self) -> str:
        parts = (
            counted((~self.buses.is_inner).sum(), "bus", "buses"),
            counted(len(self.branches.id), "branch", "branches"),
            counted(len(self.generators.id), "generator"),
            counted(len(self.plants.id), "existing plant"),
            f"{significant(self.load_mw)} MW of load",
        )
        return f"<Network {self.name!r}: {', '.join(parts)}>"

    def own_id(self, bus: BusId) -> BusId:
        """The id of the bus that a user means by a number or a name."""
        if not self.buses.has_names and str(bus).isdecimal():
            return int(bus)
        return self._ids_by_name.get(plain_id(bus), bus)

    def kept_bus(self, bus: BusId) -> BusId:
        """The id under which a bus of the user's file stands in `buses`."""
        own = self.own_id(bus)
        return self.merged_buses.get(own, own)

    @cached_property
    def _ids_by_name(self) -> dict[BusId, BusId]:
        """By `plain_id`. One of `bus_names` counts if no other bus has it, as its name or as its id."""
        uses = Counter(map(plain_id, self.bus_names.values()))
        labelled = {plain_id(name): bus for bus, name in self.bus_names.items() if uses[plain_id(name)] == 1}
        ids = [*(self.whole or self).buses.id.tolist(), *self.merged_buses]
        return labelled | {plain_id(bus): bus for bus in ids}

    def tap_ratios(self) -> Floats:
        """By end, hour and branch, what `tap_positions` divide the voltage by. With none it has no hours."""
        hours = max(map(len, self.tap_positions.values()), default=0)
        ratios = np.ones((2, hours, len(self.branches.id)))
        for k, name in enumerate(self.branches.id):
            if name in self.tap_positions:
                changer = self.tap_changers[name]
                ratios[changer.end, :, k] = changer.ratio(self.tap_positions[name])
        return ratios

    def admittances_pu(self) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        """Those of the branches. With `tap_positions` they have a row for each hour."""
        y_ff, y_ft, y_tf, y_tt = self.branches.admittances_pu()
        if not self.tap_positions:
            return y_ff, y_ft, y_tf, y_tt
        start, end = self.tap_ratios()
        return y_ff / start**2, y_ft / (start * end), y_tf / (start * end), y_tt / end**2

    def reinforced(self, added_rating_pu: Floats) -> "Network":
        """The network with this much added to the rating of each branch."""
        branches = replace(self.branches, rating_pu=self.branches.rating_pu + added_rating_pu)
        return replace(self, branches=branches)

    def derated(self, share: float) -> "Network":
        """The network with this share of the rating of each branch."""
        return replace(self, branches=replace(self.branches, rating_pu=share * self.branches.rating_pu))

    def largest_injection_pu(self) -> Floats:
        """The most apparent power that each bus's branches and shunt can take, at any voltage angles."""
        admittance = np.hypot(self.buses.shunt_g_pu, self.buses.shunt_b_pu)
        y_ff, y_ft, y_tf, y_tt = np.abs(self.branches.admittances_pu())
        np.add.at(admittance, self.branches.from_bus, y_ff + y_ft)
        np.add.at(admittance, self.branches.to_bus, y_tt + y_tf)
        return admittance * self.buses.v_max_pu.max() ** 2

    def outlet_pu(self) -> Floats:
        """The most active power that each bus's branches and shunt can take."""
        branches, outlet = self.branches, self.buses.shunt_g_pu.clip(min=0) * self.buses.v_max_pu**2
        np.add.at(
            outlet, branches.ends()[0], branches.rating_pu * branches.carried_share(self.buses.v_max_pu)
        )
        return outlet

    def most_exchange_pu(self) -> Floats:
        """The most that each bus can exchange, by its branches' ratings or else by their admittances."""
        return np.minimum(self.outlet_pu(), self.largest_injection_pu())
