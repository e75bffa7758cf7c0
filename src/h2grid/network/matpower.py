"""A MATPOWER case, format version 2, as a Network.

A bus of type 4 is left out, with its generators and branches. `rateB`, `rateC`, ramp rates, areas, the costs
of starting and stopping, and the stored power flow are not used.
"""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from h2grid.common.arrays import Bools, Floats
from h2grid.common.bus_ids import BusId
from h2grid.common.element_columns import series_name
from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.network.checks import check_branches, checked, if_sound
from h2grid.network.circuits import as_circuit
from h2grid.network.costs import Cost, cost_kinks, generators_pu, piecewise_cost, polynomial_cost
from h2grid.network.equipment import TRANSFORMER, Circuit, Standby
from h2grid.network.matlab import Value, read_fields, read_matrix, read_strings
from h2grid.network.messages import labels, refuse_where, warn_where
from h2grid.network.network import Branches, Buses, DcLines, Generators, Network
from h2grid.network.standby import with_standby

Table = dict[str, NDArray[Any]]

# The columns that a table must have, and those that it may have.
COLUMNS = {
    "bus": ("id type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin", ""),
    "gen": ("bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin", "Pc1 Pc2"),
    "branch": ("from to r x b rateA rateB rateC tap shift status", "angmin angmax"),
    "ne_branch": ("from to r x b rateA rateB rateC tap shift status angmin angmax cost", ""),
    "dcline": ("from to status", "Pf Pt Qf Qt Vf Vt Pmin Pmax QminF QmaxF QminT QmaxT loss0 loss1"),
}
# PowerModels' names for those of mpc.ne_branch, which a comment above the table lists.
NE_BRANCH_HEADING = (
    "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status angmin angmax construction_cost"
)
USED_FIELDS = {*COLUMNS, "version", "baseMVA", "gencost", "dclinecost"}
DESCRIPTIVE_FIELDS = {"areas", "bus_name", "gen_name", "branch_name", "gentype", "genfuel"}
REFERENCE_BUS, ISOLATED_BUS = 3, 4
PIECEWISE, POLYNOMIAL = 1, 2
UNLIMITED_RATING_MVA = 1e10
MAX_BUS_ID = 2**53


def read_matpower(text: str, name: str) -> Network:
    """The checked Network in the text of a MATPOWER case file."""
    fields = read_fields(text)
    _check_fields(fields)
    base_mva = _base_mva(fields["baseMVA"])
    bus, all_gen, all_branch = (_table(fields, table) for table in ("bus", "gen", "branch"))
    _check_buses(bus)
    is_live = bus["type"] != ISOLATED_BUS
    gen = _in_service(all_gen, "gen", ("bus",), bus["id"], is_live)
    branch = _in_service(all_branch, "branch", ("from", "to"), bus["id"], is_live)
    open_lines = if_sound(lambda: _open_lines(all_branch, bus, base_mva)) or []
    dcline = _in_service(
        _table({"dcline": "[]"} | fields, "dcline"), "dcline", ("from", "to"), bus["id"], is_live
    )
    bus_names = _bus_names(read_strings(fields.get("bus_name", "")), bus["id"])
    offered = _offered_circuits(text, fields, bus, base_mva)
    bus = _rows(bus, is_live)
    costs = _costs(read_matrix(fields.get("gencost", "[]"), "gencost"), gen, len(all_gen["row"]))
    network = Network(
        name=name,
        base_mva=base_mva,
        buses=_buses(bus, base_mva),
        generators=_generators(gen, bus, costs, base_mva),
        cost_kinks=cost_kinks(costs, base_mva),
        branches=_branches("branch", branch, base_mva),
        dc_lines=_dc_lines(dcline, read_matrix(fields.get("dclinecost", "[]"), "dclinecost"), base_mva),
        bus_names=bus_names,
        bus_kv={
            int(id): float(kv) for id, kv in zip(bus["id"], bus["baseKV"], strict=True) if 0 < kv < math.inf
        },
        branch_kinds=dict.fromkeys(
            _names("branch", _rows(branch, ~np.isin(branch["tap"], (0, 1)))), TRANSFORMER
        ),
        offered_circuits=offered,
        rows=_source_rows("branch", branch) | _source_rows("gen", gen),
    )
    return with_standby(checked(network, set_angle_deg=bus["Va"]), open_lines)


def _check_fields(fields: dict[str, Value]) -> None:
    required = ("baseMVA", "bus", "gen", "branch")
    refuse_where(
        (field not in fields for field in required),
        (f"mpc.{field}" for field in required),
        "fields are missing",
        "Give a whole MATPOWER case.",
    )
    if str(fields.get("version", "2")).strip("' \t") != "2":
        raise InputError("mpc.version is not '2'. Convert the case with MATPOWER's loadcase and savecase.")
    warn_where(
        (field not in USED_FIELDS | DESCRIPTIVE_FIELDS for field in fields),
        (f"mpc.{field}" for field in fields),
        "some fields are not modelled",
        "They are ignored.",
    )


def _base_mva(value: Value) -> float:
    numbers = [float(number) for row in read_matrix(value, "baseMVA") for number in row]
    if len(numbers) != 1 or not 0 < numbers[0] < math.inf:
        raise InputError("mpc.baseMVA is not one positive number. Give the base power in MVA, such as 100.")
    return numbers[0]


def _table(fields: dict[str, Value], name: str) -> Table:
    """The columns by name, zero where an optional one is absent, and the `row` numbers of the file."""
    required, optional = (columns.split() for columns in COLUMNS[name])
    rows = read_matrix(fields[name], name)
    width = max(len(required), int(np.median([len(row) for row in rows] or [0])))
    refuse_where(
        (len(row) != width for row in rows),
        labels("row", range(1, len(rows) + 1)),
        f"mpc.{name} has rows without {width} columns",
        f"Make all rows equally long, starting with: {', '.join(required)}.",
    )
    matrix = np.pad(np.reshape(rows, (len(rows), width)), ((0, 0), (0, len(optional))))
    table = dict(zip(required + optional, matrix.T, strict=False))
    return table | {"row": np.arange(1, len(rows) + 1)}


def _names(kind: str, table: Table) -> list[str]:
    return labels(kind, table["row"].tolist())


def _source_rows(kind: str, table: Table) -> dict[str, tuple[str, int]]:
    return {name: (kind, row) for name, row in zip(_names(kind, table), table["row"].tolist(), strict=True)}


def _rows(table: Table, keep: Bools) -> Table:
    return {column: values[keep] for column, values in table.items()}


def _check_buses(bus: Table) -> None:
    rows, ids = _names("row", bus), bus["id"]
    is_whole = (ids == np.round(ids)) & (ids >= 0) & (ids < MAX_BUS_ID)
    refuse_where(~is_whole, rows, "mpc.bus has ids that are not whole numbers from 0", "Renumber them.")
    distinct, counts = np.unique(ids.astype(np.int64), return_counts=True)
    refuse_where(counts > 1, labels("bus", distinct), "mpc.bus repeats ids", "Give each bus its own.")
    refuse_where(~np.isin(bus["type"], (1, 2, 3, 4)), rows, "mpc.bus has unknown types", "Use 1, 2, 3 or 4.")


def _bus_names(names: list[str], ids: Floats) -> dict[BusId, str]:
    """The names go by position, so a list of another length names no bus for certain."""
    if len(names) != len(ids):
        return {}
    return {int(bus): name.strip() for bus, name in zip(ids, names, strict=True) if name.strip()}


def _in_service(table: Table, kind: str, ends: tuple[str, ...], bus_ids: Floats, is_live: Bools) -> Table:
    """The rows in service, with their buses as positions among the live buses."""
    names = _names(kind, table)
    refuse_where(np.isnan(table["status"]), names, "a status is not a number", "Use 1 or 0.")
    is_on = table["status"] > 0
    for end in ends:
        is_unknown = is_on & ~np.isin(table[end], bus_ids)
        refuse_where(is_unknown, names, "a bus is named that mpc.bus lacks", "Add it, or correct the id.")
    for end in ends:
        is_on &= np.isin(table[end], bus_ids[is_live])
    table = _rows(table, is_on)
    order = np.argsort(bus_ids[is_live])
    return table | {end: order[np.searchsorted(bus_ids[is_live], table[end], sorter=order)] for end in ends}


def _buses(bus: Table, base_mva: float) -> Buses:
    return Buses(
        id=bus["id"].astype(np.int64),
        load_p_pu=bus["Pd"] / base_mva,
        load_q_pu=bus["Qd"] / base_mva,
        shunt_g_pu=bus["Gs"] / base_mva,
        shunt_b_pu=bus["Bs"] / base_mva,
        v_min_pu=bus["Vmin"],
        v_max_pu=bus["Vmax"],
        is_reference=bus["type"] == REFERENCE_BUS,
        is_inner=np.zeros(len(bus["id"]), dtype=bool),
    )


def _generators(gen: Table, bus: Table, costs: list[Cost], base_mva: float) -> Generators:
    names = _names("gen", gen)
    effect = "Only the limits on P and Q hold."
    warn_where(gen["Pc1"] != gen["Pc2"], names, "capability curves are not modelled", effect)
    has_power_factor = (gen["Pmin"] < 0) & (gen["Pmax"] == 0) & ((gen["Qmin"] == 0) != (gen["Qmax"] == 0))
    warn_where(has_power_factor, names, "dispatchable loads do not keep their power factor", effect)
    limits = gen["Pmin"], gen["Pmax"], gen["Qmin"], gen["Qmax"]
    # The format has no external grid, so users write one as a generator that can also take power.
    trades = (gen["Pmin"] < 0) & (gen["Pmax"] > 0)
    is_external_grid = trades & (bus["type"][gen["bus"]] == REFERENCE_BUS)
    series = [series_name("gen", row) for row in gen["row"]]
    return generators_pu(names, series, gen["bus"], limits, costs, is_external_grid, base_mva)


def _branches(kind: str, branch: Table, base_mva: float) -> Branches:
    rating_mva, low_deg, high_deg = branch["rateA"], branch["angmin"], branch["angmax"]
    is_unrated = (rating_mva == 0) | (rating_mva >= UNLIMITED_RATING_MVA)
    # Two zeros mean no limit, but a single zero is a real bound.
    any_angle = (low_deg == 0) & (high_deg == 0)
    return Branches(
        id=tuple(_names(kind, branch)),
        from_bus=branch["from"],
        to_bus=branch["to"],
        r_pu=branch["r"],
        x_pu=branch["x"],
        g_pu=np.zeros_like(branch["b"]),
        b_pu=branch["b"],
        tap=np.where(branch["tap"] == 0, 1.0, branch["tap"]),
        shift_rad=np.radians(branch["shift"]),
        rating_pu=np.where(is_unrated, np.inf, rating_mva / base_mva),
        angle_min_rad=np.where(any_angle | (low_deg <= -360), -np.inf, np.radians(low_deg)),
        angle_max_rad=np.where(any_angle | (high_deg >= 360), np.inf, np.radians(high_deg)),
        **{name: np.zeros(len(rating_mva)) for name in ("rated_from_pu", "rated_to_pu", "length_km")},
        circuits=np.ones(len(rating_mva), np.int64),
    )


def _open_lines(branch: Table, bus: Table, base_mva: float) -> list[Standby]:
    """The lines with status 0. The format has no switches, so that is how it marks a tie.

    A branch with a phase shift or a tap is a transformer, and no tie.
    """
    is_live = bus["type"] != ISOLATED_BUS
    is_line = np.isin(branch["tap"], (0, 1)) & (branch["shift"] == 0)
    closed = branch | {"status": is_line & (branch["status"] <= 0)}
    lines = _branches("branch", _in_service(closed, "branch", ("from", "to"), bus["id"], is_live), base_mva)
    check_branches(lines)
    return [
        Standby(as_circuit(lines, k, bus["id"][is_live].astype(np.int64)), (name,))
        for k, name in enumerate(lines.id)
    ]


def _offered_circuits(
    text: str, fields: dict[str, Value], bus: Table, base_mva: float
) -> tuple[Circuit, ...]:
    """The rows of PowerModels' mpc.ne_branch. Most studies do not use them, so a fault gets a warning."""
    if "ne_branch" not in fields:
        return ()
    is_live = bus["type"] != ISOLATED_BUS
    try:
        heading = re.search(r"%column_names%([^\n]*)\s+\w+\.ne_branch\b", text)
        if heading and not " ".join(heading[1].split()).startswith(NE_BRANCH_HEADING):
            raise InputError(f"its columns are in another order. Start with: {NE_BRANCH_HEADING}.")
        table = _in_service(_table(fields, "ne_branch"), "ne_branch", ("from", "to"), bus["id"], is_live)
        branches = _branches("ne_branch", table, base_mva)
        check_branches(branches)
        is_priced = np.isfinite(table["cost"]) & (table["cost"] > 0)
        refuse_where(~is_priced, branches.id, "a construction_cost is not above 0", "Give its price.")
    except InputError as error:
        warn(f"mpc.ne_branch is ignored, because {error}")
        return ()
    return tuple(
        as_circuit(branches, row, bus["id"][is_live].astype(np.int64))._replace(capex_eur=cost)
        for row, cost in enumerate(table["cost"].tolist())
    )


def _dc_lines(dcline: Table, costs: list[Floats], base_mva: float) -> DcLines:
    names = _names("dcline", dcline)
    has_cost = (row <= len(costs) and costs[row - 1][4:].any() for row in dcline["row"])
    warn_where(has_cost, names, "costs of DC lines are not modelled", "They are ignored.")
    is_idle = (dcline["Pmin"] == 0) & (dcline["Pmax"] == 0)
    warn_where(is_idle, names, "a DC line's Pmin and Pmax are 0 or missing", "It carries nothing.")
    p_min, p_max, loss = (dcline[name] / base_mva for name in ("Pmin", "Pmax", "loss0"))
    reactive = (dcline[name] / base_mva for name in ("QminF", "QmaxF", "QminT", "QmaxT"))
    return DcLines(tuple(names), dcline["from"], dcline["to"], p_min, p_max, loss, dcline["loss1"], *reactive)


def _costs(gencost: list[Floats], gen: Table, rows_in_file: int) -> list[Cost]:
    """mpc.gencost has a row for every generator, on or off, and may have as many again for reactive power."""
    names, rows = _names("gen", gen), gen["row"] - 1
    if not gencost:
        return [Cost()] * len(names)
    if len(gencost) not in (rows_in_file, 2 * rows_in_file):
        raise InputError(
            f"mpc.gencost has {len(gencost)} rows and mpc.gen has {rows_in_file}. Give each generator a row."
        )
    if reactive := gencost[rows_in_file:]:
        has_cost = (reactive[row][4:].any() for row in rows)
        warn_where(has_cost, names, "reactive power costs are not modelled", "They are ignored.")
    return [_cost(gencost[row], name) for row, name in zip(rows, names, strict=True)]


def _cost(row: Floats, generator: str) -> Cost:
    if len(row) >= 4:
        model, count, parameters = row[0], float(row[3]), row[4:]
        if model == POLYNOMIAL and count in range(len(parameters) + 1):
            return polynomial_cost(parameters[: int(count)][::-1], generator)
        if model == PIECEWISE and count in range(len(parameters) // 2 + 1):
            output_mw, cost_per_h = parameters[: 2 * int(count)].reshape(-1, 2).T
            return piecewise_cost(output_mw, cost_per_h, generator)
    raise InputError(
        f"the mpc.gencost row of {generator} cannot be read. Give the model (1 or 2), the start-up and "
        "shutdown costs, a count N, and then N points or coefficients."
    )
