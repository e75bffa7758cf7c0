"""pypowsybl's power flow as the referee of a Network that was read from another tool's file."""

import numpy as np
import pypowsybl
from scipy.optimize import root

PLAIN_FLOW = pypowsybl.loadflow.Parameters(
    distributed_slack=False,
    use_reactive_limits=False,
    provider_parameters={"newtonRaphsonConvEpsPerEq": "1e-12"},
)


def power_flow(network, given_mw, held_pu):
    """The voltage by bus id. By bus id, generators give `given_mw`, and hold the magnitudes `held_pu`."""
    buses, branches, lines = network.buses, network.branches, network.dc_lines
    ids = buses.id.tolist()
    admittance = np.diag(buses.shunt_g_pu + 1j * buses.shunt_b_pu)
    start, end = branches.from_bus, branches.to_bus
    places = (start, start), (start, end), (end, start), (end, end)
    for place, values in zip(places, branches.admittances_pu(), strict=True):
        np.add.at(admittance, place, values)
    injected = np.array([given_mw.get(bus, 0) for bus in ids]) / network.base_mva - buses.load_pu
    np.add.at(injected, network.plants.bus, network.plants.power_pu)
    np.add.at(injected, lines.from_bus, -lines.p_max_pu + 1j * lines.q_from_max_pu)
    np.add.at(injected, lines.to_bus, lines.p_max_pu * (1 - lines.loss_share) + 1j * lines.q_to_max_pu)
    held = np.array([held_pu.get(bus, np.nan) for bus in ids])

    def residuals(unknowns):
        magnitude, angle = np.split(unknowns, 2)
        voltage = magnitude * np.exp(1j * angle)
        surplus = voltage * np.conj(admittance @ voltage) - injected
        active = np.where(buses.is_reference, angle, surplus.real)
        return np.r_[active, np.where(np.isnan(held), surplus.imag, magnitude - held)]

    found = root(residuals, np.r_[np.nan_to_num(held, nan=1), np.zeros(len(ids))], tol=1e-13)
    assert abs(residuals(found.x)).max() < 1e-10
    magnitude, angle = np.split(found.x, 2)
    return dict(zip(ids, magnitude * np.exp(1j * angle), strict=True))


def largest_difference_pu(network, grid, bus_id):
    """How far the voltages lie from those that pypowsybl finds. `bus_id` gives the id of its row."""
    assert pypowsybl.loadflow.run_ac(grid, PLAIN_FLOW)[0].status_text == "Converged"
    buses = grid.get_bus_breaker_view_buses().query("bus_id != ''")
    ids = buses.apply(bus_id, axis=1).map(network.kept_bus)
    magnitude_pu = buses.v_mag / buses.voltage_level_id.map(grid.get_voltage_levels().nominal_v)
    theirs = dict(zip(ids, magnitude_pu * np.exp(1j * np.radians(buses.v_angle)), strict=True))
    units = grid.get_generators(attributes=["connected", "bus_breaker_bus_id", "target_p"]).query("connected")
    units = units.assign(bus=units.bus_breaker_bus_id.map(ids))
    units = units[units.bus.isin(network.buses.id[network.generators.bus])]
    held_pu = {bus: abs(theirs[bus]) for bus in units.bus}
    ours = power_flow(network, units.groupby("bus").target_p.sum(), held_pu)
    (reference,) = network.buses.id[network.buses.is_reference].tolist()
    turn = theirs[reference] / abs(theirs[reference])
    assert len(theirs) == (~network.buses.is_inner).sum()
    return max(abs(ours[bus] * turn - voltage) for bus, voltage in theirs.items())
