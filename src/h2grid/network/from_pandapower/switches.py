"""The lines, transformers and bus couplers that a net keeps open."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from h2grid.network.checks import check_branches, if_sound
from h2grid.network.circuits import as_circuit
from h2grid.network.equipment import Circuit, Standby
from h2grid.network.from_pandapower.circuit import WINDINGS, circuit_of
from h2grid.network.from_pandapower.tables import SWITCHED, Net, clean_net, column, names
from h2grid.network.network import Network

# A closed coupler is a branch with this share of the network's least impedance, so that both buses remain.
COUPLER_SHARE = 0.01


def open_parts(net: Net, contents: Mapping[str, Any], whole: Network) -> list[Standby]:
    """What the open switches of a clean net keep open. `whole` is its network with any unsupplied buses.

    A file that has no switches at all can mark a tie only as a line that is out of service.

    A transformer that is out of service is never a tie.
    """
    if not len(contents.get("switch", ())):
        return if_sound(lambda: _lines_out_of_service(net, contents)) or []
    is_open = ~net.switch.closed.astype(bool)
    is_coupler = (net.switch.et == "b") & ~(column(net.switch, "z_ohm") > 0)
    branches = if_sound(lambda: _open_branches(net, is_open & ~is_coupler, whole)) or []
    return branches + _couplers(net.switch[is_open & is_coupler], whole)


def _lines_out_of_service(net: Net, contents: Mapping[str, Any]) -> list[Standby]:
    if len(contents.get("line", ())) == len(net.line):
        return []
    closed = clean_net({**contents, "line": contents["line"].assign(in_service=True)})
    ties = set(names(closed, "line")) - set(names(net, "line"))
    return [Standby(circuit, (name,)) for name, circuit in _circuits(closed).items() if name in ties]


def _open_branches(net: Net, is_chosen: pd.Series, whole: Network) -> list[Standby]:
    """The branches that these open switches are at."""
    if not is_chosen.any():
        return []
    closed = copy.deepcopy(net)
    closed.switch["closed"] |= is_chosen
    circuits = _circuits(closed)
    opened = net.switch[is_chosen]
    opened = opened.assign(branch=[_branch_of(net, index) for index in opened.index])
    found = []
    for name, switches in opened[opened.branch.isin(circuits)].groupby("branch", sort=False):
        circuit = circuits[str(name)]
        open_ends = {whole.kept_bus(int(bus)) for bus in switches.bus}
        live_end = next((bus for bus in (circuit.from_bus, circuit.to_bus) if bus not in open_ends), None)
        found.append(Standby(circuit, tuple(f"switch {index}" for index in switches.index), live_end))
    return found


def _branch_of(net: Net, index: int) -> str:
    """The id of the branch that this switch opens. One between two buses is a branch itself."""
    switch = net.switch.loc[index]
    element = int(switch.element)
    if switch.et == "b":
        return f"switch {index}"
    if switch.et == "t3":
        side = next((side for side in WINDINGS if net.trafo3w.at[element, f"{side}_bus"] == switch.bus), "")
        return f"trafo3w {element} {side}"
    return f"{SWITCHED[switch.et]} {element}"


def _circuits(net: Net) -> dict[str, Circuit]:
    """Every branch of a net by its id, whether or not it has a supply."""
    passive = circuit_of(net, net.bus.index[net.bus.in_service].tolist())
    branches = passive.branches
    check_branches(branches)
    return {name: as_circuit(branches, k, passive.node_id) for k, name in enumerate(branches.id)}


def _couplers(switches: pd.DataFrame, whole: Network) -> list[Standby]:
    impedances_pu = np.hypot(whole.branches.r_pu, whole.branches.x_pu)
    x_pu = COUPLER_SHARE * float(impedances_pu.min(initial=1))
    couplers = []
    for index, switch in switches.iterrows():
        name = f"switch {index}"
        start, end = (whole.kept_bus(int(bus)) for bus in (switch.bus, switch.element))
        couplers.append(Standby(Circuit(name, start, end, r_pu=0.0, x_pu=x_pu), (name,)))
    return couplers
