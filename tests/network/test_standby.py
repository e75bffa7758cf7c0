"""Open switches and ties. Closing one must give the circuit of the same file with that switch closed."""

import json

import numpy as np
import pandapower as pp
import pytest
from network.cases import RING, edited
from network.feeder import CABLE, feeder

from h2grid import load_network
from h2grid.model.physics.flows import admittance_matrix
from h2grid.network.islands import with_reached_buses
from h2grid.network.standby import ties_between, with_tie_closed
from h2grid.store.network import read_network, write_network

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")


def open_line(net, open_at):
    line = pp.create_line(net, 7, 12, 9, CABLE, parallel=2)
    for bus in (7, 12):
        pp.create_switch(net, bus, line, "l", closed=bus not in open_at, index=bus)


def open_transformer(net):
    trafo = pp.create_transformer(net, 100, 12, "40 MVA 110/20 kV", tap_pos=3)
    pp.create_switch(net, 12, trafo, "t", closed=False, index=5)


def open_winding(net):
    low = pp.create_bus(net, 10)
    trafo = pp.create_transformer3w(net, 100, 12, low, "63/25/38 MVA 110/20/10 kV")
    pp.create_switch(net, 12, trafo, "t3", closed=False, index=5)


def spare_cable(net):
    """Two lines meet at a bus that has no supply, since both are open at their other ends."""
    middle = pp.create_bus(net, 20, index=50)
    for bus in (7, 12):
        pp.create_switch(net, bus, pp.create_line(net, bus, middle, 4, CABLE), "l", closed=False, index=bus)


def admittances(network):
    order = np.argsort(network.buses.id)
    return admittance_matrix(network).toarray()[np.ix_(order, order)]


def only_tie(network):
    (tie,) = ties_between(network, {100, 7, -1}, {12})
    return tie


@pytest.mark.parametrize(
    ("add", "switches"),
    [
        (lambda net: open_line(net, [7]), ["switch 7"]),
        (lambda net: open_line(net, [12]), ["switch 12"]),
        (lambda net: open_line(net, [7, 12]), ["switch 7", "switch 12"]),
        (lambda net: pp.create_switch(net, 7, 12, "b", closed=False, z_ohm=0.1), ["switch 0"]),
        (open_transformer, ["switch 5"]),
        (open_winding, ["switch 5"]),
        (spare_cable, ["switch 7", "switch 12"]),
    ],
)
def test_a_closed_tie_is_the_circuit_that_pandapower_has_with_its_switches_closed(add, switches, tmp_path):
    add(net := feeder())
    write_network(load_network(net, power_scale=2), tmp_path / "record.json", {})
    network = read_network(tmp_path / "record.json")
    tie = only_tie(network)
    assert tie.switches == switches
    net.switch["closed"] = True
    ours, theirs = with_tie_closed(network, tie), load_network(net, power_scale=2)
    assert admittances(ours) == pytest.approx(admittances(theirs), abs=1e-10)
    ratings = (dict(zip(each.branches.id, each.branches.rating_pu, strict=True)) for each in (ours, theirs))
    assert next(ratings) == pytest.approx(next(ratings))


def test_a_tie_leads_through_the_branches_between_spare_buses():
    net = feeder()
    first, second = pp.create_buses(net, 2, 20)
    pp.create_line(net, first, second, 4, CABLE, index=30)
    pp.create_switches(net, [7, second], [first, 12], "b", closed=False)
    tie = only_tie(load_network(net))
    assert [part.circuit.id for part in tie.parts] == ["switch 0", "line 30", "switch 1"]
    assert tie.switches == ["switch 0", "switch 1"]


def test_no_tie_picks_up_load_that_the_study_leaves_out_or_joins_two_voltage_levels():
    spare_cable(net := feeder())
    pp.create_load(net, 50, 1)
    pp.create_switch(net, 100, 12, "b", closed=False)
    assert load_network(net).standby == ()


def test_a_line_out_of_service_is_a_tie_only_in_a_file_without_switches():
    net = feeder()
    pp.create_line(net, 7, 12, 9, CABLE, index=20, in_service=False)
    pp.create_transformer(net, 100, 12, "40 MVA 110/20 kV", in_service=False)
    assert only_tie(load_network(net)).switches == ["line 20"]
    pp.create_switch(net, 3, 9, "l")
    assert load_network(net).standby == ()


def test_a_faulty_line_out_of_service_does_not_refuse_the_network():
    net = feeder()
    pp.create_line(net, 7, 12, np.nan, CABLE, in_service=False)
    assert load_network(net).standby == ()


def test_the_ties_stay_when_a_new_circuit_reaches_a_bus():
    open_line(net := feeder(), [7])
    far = pp.create_bus(net, 20)
    reached = with_reached_buses(load_network(net), [(12, far)])
    assert far in reached.buses.id
    assert only_tie(reached).switches == ["switch 7"]


def test_matpower_marks_a_tie_by_status_0_but_a_transformer_is_none(tmp_path):
    def read(*edits):
        (tmp_path / "ring.m").write_text(edited(RING, *edits))
        return load_network(tmp_path / "ring.m")

    (tie,) = ties_between(read(), {1, 2}, {3})
    assert tie.switches == ["branch 3"]
    closed = read(("0 0 0 0 0;", "0 0 0 0 1;"))
    assert admittances(with_tie_closed(read(), tie)) == pytest.approx(admittances(closed))
    assert read(("0 0 0 0 0;", "0 0 1.05 0 0;")).standby == ()


def test_a_record_of_version_4_opens_without_ties(tmp_path):
    open_line(net := feeder(), [7])
    write_network(load_network(net), path := tmp_path / "record.json", {})
    record = json.loads(path.read_text()) | {"format_version": 4}
    del record["standby"]
    path.write_text(json.dumps(record))
    assert read_network(path).standby == ()
