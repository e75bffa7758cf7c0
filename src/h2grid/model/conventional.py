"""What the network has before anything is built: its loads, plants, DC lines and generators."""

import numpy as np

from h2grid.algebra.expression import Expression, concatenate
from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.model.columns import EXISTING_PLANTS
from h2grid.model.operation import Operation
from h2grid.network.network import Network
from h2grid.network.schedule import Series, generator_limits_pu

# These follow the technologies' standing columns in every dispatch.
STANDING_COLUMNS = ("load_mw", "load_mvar", "unsupplied_mw", "unsupplied_mvar")


def add_load(operation: Operation, load: Complexes) -> None:
    """Each bus's active and reactive load, by hour."""
    everywhere, fixed = np.arange(load.shape[1]), Expression.of(load)
    operation.inject(everywhere, -fixed)
    operation.record("load_mw", everywhere, fixed.real)
    operation.record("load_mvar", everywhere, fixed.imag)


def add_shedding(operation: Operation, load: Complexes, cost_eur_per_mwh: float) -> None:
    """Load that may be shed at its own power factor, at the value of lost load."""
    loaded = np.flatnonzero((load.real > 0).any(axis=0))
    shed = _part_of(operation, load[:, loaded], last_resort=True)
    operation.inject(loaded, shed)
    operation.charge("unsupplied_cost", cost_eur_per_mwh, shed.real)
    operation.record("unsupplied_mw", loaded, shed.real)
    operation.record("unsupplied_mvar", loaded, shed.imag)


def add_plants(operation: Operation, available: Complexes, curtailment_eur_per_mwh: float) -> None:
    """The plants that stand already, which may be curtailed at their own power factor."""
    if not available.size:
        return
    buses, curtailed = operation.network.plants.bus, _part_of(operation, available)
    operation.inject(buses, available - curtailed)
    operation.charge("curtailment_cost", curtailment_eur_per_mwh, curtailed.real)
    operation.record(EXISTING_PLANTS.available, buses, Expression.of(available.real))
    operation.record(EXISTING_PLANTS.curtailed, buses, curtailed.real)


def add_dc_lines(operation: Operation) -> None:
    """Each DC line's transfer with its losses, and the reactive power at its ends."""
    lines, others = operation.network.dc_lines, operation.injection
    if not lines.id:
        return
    ends, shape = np.append(lines.from_bus, lines.to_bus), (operation.hours, len(lines.id))
    least, most = lines.p_min_pu, lines.p_max_pu
    forward = operation.variable(shape, least.clip(min=0), most.clip(min=0))
    backward = operation.variable(shape, (-most).clip(min=0), (-least).clip(min=0))
    # As with a battery, to do both in an hour it must share the hour.
    both = (least < 0) & (most > 0)
    used = forward[:, both] * (1 / most[both]) - backward[:, both] * (1 / least[both])
    operation.nonnegative("DC line capacity", 1 - used)
    sent, lost = forward - backward, lines.loss_pu + (forward + backward) * lines.loss_share
    limits = np.r_[lines.q_from_min_pu, lines.q_to_min_pu], np.r_[lines.q_from_max_pu, lines.q_to_max_pu]
    reactive = operation.variable(
        (operation.hours, len(ends)), *_finite(operation, others.imag, ends, *limits)
    )
    active = concatenate([-sent, sent - lost])
    operation.inject(ends, active + 1j * reactive)
    operation.record("dc_line_mw", ends, active)
    operation.record("dc_line_mvar", ends, reactive)


def add_generators(operation: Operation, series: Series) -> Expression:
    """Add the generators, and return their active output. All other devices come first, for their reach."""
    units, others = operation.network.generators, operation.injection
    shape = (operation.hours, len(units.bus))
    limits = generator_limits_pu(operation.network, operation.hours, series)
    p = operation.variable(shape, *_finite(operation, others.real, units.bus, *limits))
    q = operation.variable(shape, *_finite(operation, others.imag, units.bus, units.q_min_pu, units.q_max_pu))
    operation.generation = p + 1j * q
    operation.inject(units.bus, operation.generation)
    return p


def charge_generation(operation: Operation, output: Expression, slope: Floats, curve_scale: Floats) -> None:
    """Charge `slope` a MWh, and `curve_scale` times the curved part of its cost, by hour and generator."""
    units, kinks = operation.network.generators, operation.network.cost_kinks
    curved = np.flatnonzero(units.cost_quadratic)
    square = operation.square(output[:, curved])
    beyond = operation.positive_part("cost kink", output[:, kinks.generator] - kinks.at_pu)
    operation.charge("generation_cost", slope, output)
    operation.charge("generation_cost", (curve_scale * units.cost_quadratic)[:, curved], square)
    operation.charge("generation_cost", curve_scale[:, kinks.generator] * kinks.extra_slope, beyond)


def charge_emissions(operation: Operation, output: Expression, cost_eur_per_mwh: float) -> None:
    """The emission tax on what the generators produce."""
    can_draw = operation.network.generators.p_min_pu < 0
    operation.charge("emission_cost", cost_eur_per_mwh, output[:, ~can_draw])
    # Exports earn no tax back.
    emitting = operation.positive_part("emitting", output[:, can_draw])
    operation.charge("emission_cost", cost_eur_per_mwh, emitting)


def limit_ramps(operation: Operation, output: Expression, share_per_hour: float) -> None:
    """Limit each generator's change from hour to hour to a share of its capacity."""
    least, capacity = operation.network.generators.p_min_pu, operation.network.generators.p_max_pu
    # A fixed output follows its series, however that moves.
    limited = np.isfinite(capacity) & (capacity > least.clip(min=0))
    step = output[1:, limited] - output[:-1, limited]
    operation.nonnegative("ramp up", share_per_hour * capacity[limited] - step)
    operation.nonnegative("ramp down", share_per_hour * capacity[limited] + step)


def _part_of(operation: Operation, power: Complexes, last_resort: bool = False) -> Expression:
    """Any part of each power whose active part is positive."""
    most = power.real.clip(min=0)
    per_active = np.divide(power.imag, most, out=np.zeros(most.shape), where=most > 0)
    return operation.variable(most.shape, 0, most, last_resort=last_resort) * (1 + 1j * per_active)


def _finite(
    operation: Operation, others: Expression, bus: Ints, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Replace a missing limit by the most that the bus's branches and other devices could take."""
    stated = np.abs(np.nan_to_num([lower, upper], posinf=0, neginf=0)).reshape(-1, len(bus)).max(axis=0)
    reach = _network_reach_pu(operation.network) + np.abs(operation.span(others)).max(axis=(0, 1))
    np.add.at(reach, bus, stated)
    return np.maximum(lower, -reach[bus]), np.minimum(upper, reach[bus])


def _network_reach_pu(network: Network) -> Floats:
    buses, branches = network.buses, network.branches
    reach = np.hypot(buses.shunt_g_pu, buses.shunt_b_pu)
    y_ff, y_ft, y_tf, y_tt = np.abs(branches.admittances_pu())
    np.add.at(reach, branches.from_bus, y_ff + y_ft)
    np.add.at(reach, branches.to_bus, y_tt + y_tf)
    return reach * buses.v_max_pu.max() ** 2
