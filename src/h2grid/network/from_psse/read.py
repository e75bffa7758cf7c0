"""A RAW file as a Network. A bus's id is its number, and an element's is the one that pypowsybl gives it."""

import locale

import numpy as np
import pandas as pd

from h2grid.common.arrays import Complexes
from h2grid.common.element_columns import series_name
from h2grid.common.encoding import decode
from h2grid.network.checks import checked
from h2grid.network.costs import Cost, cost_kinks, generators_pu
from h2grid.network.equipment import TRANSFORMER
from h2grid.network.from_psse.branches import (
    Grid,
    branch_table,
    branches_of,
    star_points,
    tap_changers_of,
    uneven_shunts_pu,
)
from h2grid.network.from_psse.text import (
    Records,
    check_steps,
    records_of,
    voltage_dependent_mvar,
    voltage_limits_pu,
    warn_of_unmodelled_sections,
)
from h2grid.network.messages import assume_where, contained, leave_out
from h2grid.network.network import STAR_POINT_BAND_PU, Buses, DcLines, Elements, Generators, Network
from h2grid.network.snapshots import LIMITS, generator_limits
from h2grid.network.sources import Source

# Without this, a bus of version 35 would fall apart into the nodes of its substation.
IMPORT_PARAMETERS = {"psse.import.ignore-node-breaker-topology": "true"}


def read_raw(source: Source) -> Network:
    """The checked Network in a RAW file."""
    text = "\n".join(decode(source.only, "its content").splitlines()) + "\n"
    with contained("RAW file", "Save it from PSS/E in version 33 or 35."):
        own_locale = locale.setlocale(locale.LC_ALL)
        # Only here, since it logs a remark on its own extras when it is imported.
        import pypowsybl

        # That import sets the locale of the whole process, and with it how solvers read numbers.
        locale.setlocale(locale.LC_ALL, own_locale)
        records = records_of(text)
        check_steps(records)
        grid = pypowsybl.network.load_from_string("case.raw", text, IMPORT_PARAMETERS)
        return _network(grid, records, source)


def _network(grid: Grid, records: Records, source: Source) -> Network:
    base_mva = records.base_mva
    warn_of_unmodelled_sections(records)
    nodes = _nodes(grid)
    table = branch_table(grid, nodes, records)
    loads = _loads(grid, nodes, records)
    generators = _generators(grid, nodes, base_mva, source)
    shunt_pu = _shunts_pu(grid, nodes, base_mva) + uneven_shunts_pu(table, nodes.index)
    real = nodes[~nodes.is_inner].set_index("id")
    network = Network(
        name=source.name,
        base_mva=base_mva,
        buses=_buses(nodes, loads, shunt_pu, voltage_limits_pu(records)),
        generators=generators,
        cost_kinks=cost_kinks([], base_mva),
        branches=branches_of(table, nodes.index),
        dc_lines=_dc_lines(grid, nodes, base_mva),
        loads=loads,
        bus_names={bus: name.strip() for bus, name in real.name.items() if name.strip()},
        bus_kv=real.kv.to_dict(),
        branch_kinds=dict.fromkeys(table.index[table.is_transformer], TRANSFORMER),
        tap_changers=tap_changers_of(grid, table, nodes),
    )
    return checked(network, set_angle_deg=nodes.v_angle.fillna(0).to_numpy())


def _nodes(grid: Grid) -> pd.DataFrame:
    """The buses in service by their numbers, and then the star points, under pypowsybl's ids."""
    buses = grid.get_bus_breaker_view_buses()
    buses = buses[buses.bus_id != ""].rename_axis(None)
    slacks = grid.get_extensions("slackTerminal")
    buses = buses.assign(
        id=buses.index.str.removeprefix("B").astype(np.int64),
        kv=buses.voltage_level_id.map(grid.get_voltage_levels().nominal_v),
        view=buses.bus_id,
        is_slack=buses.bus_id.isin(slacks.bus_id),
        is_inner=False,
    ).sort_values("id")
    stars = star_points(grid)
    stars = stars.assign(id=-1 - np.arange(len(stars)), is_slack=False, is_inner=True)
    return pd.concat([buses, stars]) if len(stars) else buses


def _buses(
    nodes: pd.DataFrame, loads: Elements, shunt_pu: Complexes, limits_pu: dict[int, tuple[float, float]]
) -> Buses:
    bands_pu = [
        STAR_POINT_BAND_PU if bus.is_inner else limits_pu.get(bus.id, (0, 0)) for bus in nodes.itertuples()
    ]
    v_min_pu, v_max_pu = np.array(bands_pu, float).reshape(-1, 2).T
    return Buses(
        id=nodes.id.to_numpy(np.int64),
        load_p_pu=np.bincount(loads.bus, loads.p_pu, len(nodes)).astype(float),
        load_q_pu=np.bincount(loads.bus, loads.q_pu, len(nodes)).astype(float),
        shunt_g_pu=shunt_pu.real,
        shunt_b_pu=shunt_pu.imag,
        v_min_pu=v_min_pu,
        v_max_pu=v_max_pu,
        is_reference=nodes.is_slack.to_numpy(bool),
        is_inner=nodes.is_inner.to_numpy(bool),
    )


def _in_service(table: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    """The elements that are connected, by their ids, with the position of their `node`."""
    table = table.assign(node=nodes.index.get_indexer(table.bus_breaker_bus_id))
    table = table[table.connected & (table.node >= 0)]
    return table.set_axis(table.index.astype(str).str.strip())


def _loads(grid: Grid, nodes: pd.DataFrame, records: Records) -> Elements:
    loads = _in_service(grid.get_loads(all_attributes=True), nodes)
    dependent_mvar = loads.index.to_series().str.replace(" ", "").map(voltage_dependent_mvar(records))
    effect = "They take the power that they have at 1 per unit."
    assume_where(dependent_mvar.notna(), loads.index, "some loads depend on the voltage", effect)
    return Elements(
        id=tuple(loads.index),
        bus=loads.node.to_numpy(np.int64),
        p_pu=loads.p0.to_numpy() / records.base_mva,
        q_pu=dependent_mvar.fillna(loads.q0).to_numpy(float) / records.base_mva,
        follows=("load",) * len(loads),
        series=tuple(series_name("load", name) for name in loads.index),
        is_store=np.zeros(len(loads), dtype=bool),
    )


def _shunts_pu(grid: Grid, nodes: pd.DataFrame, base_mva: float) -> Complexes:
    shunts = _in_service(grid.get_shunt_compensators(all_attributes=True), nodes)
    assume_where(
        shunts.model_type == "NON_LINEAR",
        shunts.index,
        "switched shunts do not switch",
        "They stay as saved.",
    )
    siemens = np.zeros(len(nodes), complex)
    np.add.at(siemens, shunts.node.to_numpy(), (shunts.g + 1j * shunts.b).to_numpy(complex))
    return siemens * nodes.kv.to_numpy() ** 2 / base_mva


def _generators(grid: Grid, nodes: pd.DataFrame, base_mva: float, source: Source) -> Generators:
    every = grid.get_generators(all_attributes=True)
    leave_out(every.index[~every.connected].str.strip(), "generators", "they are out of service")
    units = _in_service(every, nodes)
    columns = dict(zip(["min_p", "max_p", "min_q", "max_q"], LIMITS, strict=True))
    units = units.rename(columns=columns | {"target_p": "p_mw", "local_target_q": "q_mvar"})
    limits = generator_limits(units.assign(is_slack=nodes.is_slack.to_numpy(bool)[units.node]), source)
    return generators_pu(
        units.index,
        [series_name("gen", name) for name in units.index],
        units.node.to_numpy(np.int64),
        limits[LIMITS].to_numpy().T,
        [Cost()] * len(units),
        limits.is_external_grid.to_numpy(bool),
        base_mva,
    )


def _dc_lines(grid: Grid, nodes: pd.DataFrame, base_mva: float) -> DcLines:
    """Each carries its set point, since the file has no rating."""
    thyristors = grid.get_lcc_converter_stations(all_attributes=True)
    transistors = grid.get_vsc_converter_stations(all_attributes=True)
    lines = grid.get_hvdc_lines()
    # The reactive power that a thyristor takes goes with its active power.
    thyristors = thyristors.assign(
        taken_share=np.tan(np.arccos(thyristors.power_factor)), min_q=0.0, max_q=0.0
    )
    parts = [part for part in (thyristors, transistors.assign(taken_share=0.0)) if len(part)] or [thyristors]
    stations = pd.concat(parts).assign(node=lambda each: nodes.index.get_indexer(each.bus_breaker_bus_id))
    lines = lines[lines.connected1 & lines.connected2]
    is_forward = lines.converters_mode == "SIDE_1_RECTIFIER_SIDE_2_INVERTER"
    start = stations.loc[lines.converter_station1_id.where(is_forward, lines.converter_station2_id)]
    end = stations.loc[lines.converter_station2_id.where(is_forward, lines.converter_station1_id)]
    ids = tuple(lines.index.astype(str).str.strip())
    assume_where(
        [True] * len(ids), ids, "DC lines have no rating", "Each carries its set point in every hour."
    )
    power_pu = lines.target_p.to_numpy(float) / base_mva
    in_cable = (lines.r * lines.target_p / lines.nominal_v**2).to_numpy(float)
    in_converters = (start.loss_factor.to_numpy(float) + end.loss_factor.to_numpy(float)) / 100
    loss_share = in_cable + in_converters
    taken_from_pu = start.taken_share.to_numpy(float) * power_pu
    taken_to_pu = end.taken_share.to_numpy(float) * power_pu * (1 - loss_share)
    return DcLines(
        id=ids,
        from_bus=start.node.to_numpy(np.int64),
        to_bus=end.node.to_numpy(np.int64),
        p_min_pu=power_pu,
        p_max_pu=power_pu,
        loss_pu=np.zeros(len(ids)),
        loss_share=loss_share,
        q_from_min_pu=start.min_q.to_numpy(float) / base_mva - taken_from_pu,
        q_from_max_pu=start.max_q.to_numpy(float) / base_mva - taken_from_pu,
        q_to_min_pu=end.min_q.to_numpy(float) / base_mva - taken_to_pu,
        q_to_max_pu=end.max_q.to_numpy(float) / base_mva - taken_to_pu,
    )
