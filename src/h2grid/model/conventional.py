"""What the network has before anything is built: its loads, plants, DC lines and generators."""

import numpy as np

from h2grid.algebra.expression import Expression, concatenate
from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.model.columns import EXISTING_PLANTS
from h2grid.model.operation import Operation
from h2grid.network.schedule import Series, generator_limits_pu

# These follow the technologies' standing columns in every dispatch.
STANDING_COLUMNS = ("load_mw", "load_mvar", "unsupplied_mw", "unsupplied_mvar")


def add_load(operation: Operation, load: Complexes) -> None:
    """Add each bus's active and reactive load, by hour."""
    all_buses = np.arange(load.shape[1])
    power = Expression.of(load)
    operation.inject(all_buses, -power)
    operation.record("load_mw", all_buses, power.real)
    operation.record("load_mvar", all_buses, power.imag)


def add_shedding(operation: Operation, load: Complexes, cost_eur_per_mwh: float) -> Expression:
    """Let load be shed at its own power factor, at the value of lost load. Returns each hour's total."""
    loaded = np.flatnonzero((load.real > 0).any(axis=0))
    shed = _part_of(operation, load[:, loaded], last_resort=True)
    operation.inject(loaded, shed)
    operation.charge("unsupplied_cost", cost_eur_per_mwh, shed.real)
    operation.record("unsupplied_mw", loaded, shed.real)
    operation.record("unsupplied_mvar", loaded, shed.imag)
    return shed.real.row_sums()


def add_plants(operation: Operation, available: Complexes, curtailment_eur_per_mwh: float) -> None:
    """Add the existing plants, which may be curtailed at their own power factor."""
    if not available.size:
        return
    buses = operation.network.plants.bus
    curtailed = _part_of(operation, available)
    operation.inject(buses, available - curtailed)
    operation.charge("curtailment_cost", curtailment_eur_per_mwh, curtailed.real)
    operation.record(EXISTING_PLANTS.available, buses, Expression.of(available.real))
    operation.record(EXISTING_PLANTS.curtailed, buses, curtailed.real)


def add_dc_lines(operation: Operation) -> None:
    """Add each DC line's transfer with its losses, and the reactive power at its ends."""
    lines = operation.network.dc_lines
    if not lines.id:
        return
    shape = (operation.hours, len(lines.id))
    p_min = lines.p_min_pu
    p_max = lines.p_max_pu
    forward = operation.variable(shape, p_min.clip(min=0), p_max.clip(min=0))
    backward = operation.variable(shape, (-p_max).clip(min=0), (-p_min).clip(min=0))
    # As with a battery, to do both in an hour it must share the hour.
    two_way = (p_min < 0) & (p_max > 0)
    share_used = forward[:, two_way] * (1 / p_max[two_way]) - backward[:, two_way] * (1 / p_min[two_way])
    operation.nonnegative("DC line capacity", 1 - share_used)
    sent = forward - backward
    lost = lines.loss_pu + (forward + backward) * lines.loss_share

    ends = np.append(lines.from_bus, lines.to_bus)
    active = concatenate([-sent, sent - lost])
    q_min = np.append(lines.q_from_min_pu, lines.q_to_min_pu)
    q_max = np.append(lines.q_from_max_pu, lines.q_to_max_pu)
    q_min, q_max = _finite_limits(operation, operation.injection.imag, ends, q_min, q_max)
    reactive = operation.variable((operation.hours, len(ends)), q_min, q_max)
    operation.inject(ends, active + 1j * reactive)
    operation.record("dc_line_mw", ends, active)
    operation.record("dc_line_mvar", ends, reactive)


def add_generators(operation: Operation, series: Series) -> Expression:
    """Add the generators, and return their active output.

    All other devices must come first, since they set the limits of a generator that has none.
    """
    units = operation.network.generators
    others = operation.injection
    p_min, p_max = generator_limits_pu(operation.network, operation.hours, series)
    p_min, p_max = _finite_limits(operation, others.real, units.bus, p_min, p_max)
    q_min, q_max = _finite_limits(operation, others.imag, units.bus, units.q_min_pu, units.q_max_pu)
    shape = (operation.hours, len(units.bus))
    active = operation.variable(shape, p_min, p_max)
    reactive = operation.variable(shape, q_min, q_max)
    operation.generation = active + 1j * reactive
    operation.inject(units.bus, operation.generation)
    return active


def charge_generation(operation: Operation, output: Expression, slope: Floats, curve_scale: Floats) -> None:
    """Charge `slope` a MWh, and `curve_scale` times the curved part of its cost, by hour and generator."""
    units = operation.network.generators
    kinks = operation.network.cost_kinks
    curved = np.flatnonzero(units.cost_quadratic)
    square = operation.square(output[:, curved])
    beyond_kink = operation.positive_part("cost kink", output[:, kinks.generator] - kinks.at_pu)
    operation.charge("generation_cost", slope, output)
    operation.charge("generation_cost", (curve_scale * units.cost_quadratic)[:, curved], square)
    operation.charge("generation_cost", curve_scale[:, kinks.generator] * kinks.extra_slope, beyond_kink)


def charge_emissions(operation: Operation, output: Expression, cost_eur_per_mwh: float) -> None:
    """Charge the emission tax on what the generators produce."""
    can_export = operation.network.generators.p_min_pu < 0
    operation.charge("emission_cost", cost_eur_per_mwh, output[:, ~can_export])
    # Exports earn no tax back.
    emitting = operation.positive_part("emitting", output[:, can_export])
    operation.charge("emission_cost", cost_eur_per_mwh, emitting)


def limit_ramps(operation: Operation, output: Expression, share_per_hour: float) -> None:
    """Limit each generator's change from hour to hour to a share of its capacity."""
    units = operation.network.generators
    capacity = units.p_max_pu
    # A fixed output follows its series, however that moves.
    limited = np.isfinite(capacity) & (capacity > units.p_min_pu.clip(min=0))
    step = output[1:, limited] - output[:-1, limited]
    operation.nonnegative("ramp up", share_per_hour * capacity[limited] - step)
    operation.nonnegative("ramp down", share_per_hour * capacity[limited] + step)


def _part_of(operation: Operation, power: Complexes, last_resort: bool = False) -> Expression:
    """Add a variable part of each power whose active part is positive, at the same power factor."""
    active = power.real.clip(min=0)
    reactive_per_active = np.divide(power.imag, active, out=np.zeros(active.shape), where=active > 0)
    part = operation.variable(active.shape, 0, active, last_resort=last_resort)
    return part * (1 + 1j * reactive_per_active)


def _finite_limits(
    operation: Operation, others: Expression, bus: Ints, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Replace each missing limit of a unit by the most that its bus could take.

    That counts the bus's branches, the injection of the `others`, and the units' stated limits.
    """
    stated = np.abs(np.nan_to_num([lower, upper], posinf=0, neginf=0))
    largest_stated = stated.reshape(-1, len(bus)).max(axis=0)
    largest_of_others = np.abs(operation.span(others)).max(axis=(0, 1))
    most_at_bus = operation.network.largest_injection_pu() + largest_of_others
    np.add.at(most_at_bus, bus, largest_stated)
    return np.maximum(lower, -most_at_bus[bus]), np.minimum(upper, most_at_bus[bus])
