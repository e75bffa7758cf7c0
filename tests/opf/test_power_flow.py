"""pandapower's power flow as the referee of a dispatch."""

import copy
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest
import yaml
from cases import day, ratings
from network.cases import load
from network.feeder import feeder

import h2grid
from h2grid.studies.schema import Config

EXAMPLES = Path(__file__).parents[2] / "config" / "examples"
HOURS = (day([1, 0.6, 0.8], [150, -10, 220], [0.3, 1, 0]),)

# pandapower says this of its own built-in networks.
pytestmark = pytest.mark.filterwarnings("ignore:tap_dependency_table is missing")


def disagreement(net, network, days, dispatch, first_id=0):
    """The worst of each kind over all hours. `first_id` is the id of pandapower's bus 0."""
    net, worst = copy.deepcopy(net), []
    net.gen["in_service"] = False
    net.sgen = net.sgen.iloc[:0]
    pp.create_sgens(net, net.bus.index, p_mw=0, index=net.bus.index)
    scaling, load_factor = net.load.scaling.copy(), {day.name: day.load_factor for day in days}
    for (name, hour), buses in dispatch.buses.groupby(["scenario", "hour"]):
        net.load["scaling"] = scaling * load_factor[name][hour]
        generators = dispatch.generators.query("scenario == @name and hour == @hour")
        buses = buses.assign(bus=buses.bus - first_id).set_index("bus").loc[net.bus.index]
        run_hour(net, buses, generators.assign(bus=generators.bus - first_id))
        turned = np.exp(1j * np.radians(net.res_bus.va_degree - buses.angle_deg))
        worst.append(
            {
                "voltage_pu": np.abs(net.res_bus.vm_pu * turned - buses.voltage_pu).max(),
                "slack_pu": np.hypot(*net.res_ext_grid.iloc[0]) / network.base_mva,
                "over_limit_pu": max(excesses_pu(net, network, first_id)),
            }
        )
    return {kind: max(hour[kind] for hour in worst) for kind in worst[0]}


def run_hour(net, buses, generators):
    """Every injection is fixed at its dispatched value, so the slack should have nothing left to do."""
    net.sgen["p_mw"] = buses.net_injection_mw + buses.load_mw
    net.sgen["q_mvar"] = buses.net_injection_mvar + buses.load_mvar
    made = generators.groupby("bus").p_mw.sum().reindex(buses.index, fill_value=0)
    built_mw = buses.eval("wind_available_mw - curtailed_mw - electrolysis_mw + fuel_cell_output_mw")
    assert net.sgen.p_mw.to_numpy() == pytest.approx(made + built_mw + buses.unsupplied_mw, abs=1e-9)
    net.ext_grid["vm_pu"] = buses.voltage_pu[net.ext_grid.bus].to_numpy()
    pp.runpp(net, numba=False, init="dc", calculate_voltage_angles=True, tolerance_mva=1e-9)


def excesses_pu(net, network, first_id):
    buses, branches, ids = network.buses, network.branches, network.buses.id - first_id
    for bus, least, most in zip(ids, buses.v_min_pu, buses.v_max_pu, strict=True):
        if bus >= 0:
            yield max(least - net.res_bus.vm_pu[bus], net.res_bus.vm_pu[bus] - most)
    ends = map(frozenset, zip(ids[branches.from_bus], ids[branches.to_bus], strict=True))
    rating_pu = dict(zip(ends, np.where(branches.rated_from_pu == 0, branches.rating_pu, 0), strict=True))
    for kind, sides in (("line", ("from", "to")), ("trafo", ("hv", "lv"))):
        for index, row in net[kind].query("in_service").iterrows():
            flow = net[f"res_{kind}"].loc[index]
            carried_mva = max(np.hypot(flow[f"p_{side}_mw"], flow[f"q_{side}_mvar"]) for side in sides)
            if most_pu := rating_pu[frozenset(row[f"{side}_bus"] for side in sides)]:
                yield carried_mva / network.base_mva - most_pu
            else:
                yield (flow.loading_percent - np.fmin(row.get("max_loading_percent", 100), 100)) / 100


def assert_confirmed(*arguments):
    found = disagreement(*arguments)
    assert max(found.values()) < 1e-6, found


def saved_and_loaded(net, folder):
    pp.to_json(net, str(folder / "net.json"))
    return load(folder / "net.json")[0]


@pytest.mark.parametrize(("name", "load_mw", "first_id"), [("case14", 259, 1), ("case33bw", 3.715, 0)])
@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_the_examples(name, load_mw, first_id):
    config = Config.parse(yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text()))
    network = h2grid.load_network(config.network.source, config.network.power_scale)
    assert network.buses.load_p_pu.sum() * network.base_mva == pytest.approx(load_mw)
    plan = h2grid.plan(network, HOURS, config.budgets_eur[-1], config.parameters, config.solver)
    assert plan.cost_eur_per_day < plan.baseline_cost_eur_per_day
    assert_confirmed(getattr(pandapower.networks, name)(), network, HOURS, plan, first_id)


def test_the_papers_network_with_a_line_at_its_limit():
    network = h2grid.load_network("pglib:case30_ieee")
    dispatch = h2grid.evaluate(network, HOURS, ratings({5: 200, 26: 60}, {26: 10}))
    assert dispatch.branches.loading_pct.max() == pytest.approx(100, abs=1e-3)
    assert_confirmed(pandapower.networks.case_ieee30(), network, HOURS, dispatch, 1)


def test_a_feeder_behind_a_shift_of_150_degrees(tmp_path):
    net = feeder()
    network = saved_and_loaded(net, tmp_path)
    assert np.degrees(network.branches.shift_rad).max() == pytest.approx(150)
    plan = h2grid.plan(network, HOURS, 40e6, h2grid.Parameters(candidate_buses=[3, 12]))
    assert plan.cost_eur_per_day < plan.baseline_cost_eur_per_day
    assert_confirmed(net, network, HOURS, plan)


@pytest.mark.parametrize("formulation", ["ac", "dc"])
def test_a_three_winding_transformer(formulation, tmp_path):
    net = feeder()
    middle, low = (pp.create_bus(net, kv, min_vm_pu=0.92, max_vm_pu=1.08) for kv in (20, 10))
    index = pp.create_transformer3w(net, 100, middle, low, "63/25/38 MVA 110/20/10 kV")
    net.trafo3w.loc[index, ["shift_mv_degree", "shift_lv_degree"]] = 150.0, 330.0
    pp.create_loads(net, [middle, low], p_mw=[6, 9], q_mvar=[1, 2])
    pp.create_line(net, middle, 12, 4, net.line.std_type.iloc[0])
    network = saved_and_loaded(net, tmp_path)
    plan = h2grid.plan(network, HOURS, 20e6, h2grid.Parameters(formulation=formulation))
    assert set(plan.ratings.bus) <= set(net.bus.index)
    assert plan.cost_eur_per_day < plan.baseline_cost_eur_per_day
    assert_confirmed(net, network, HOURS, plan)


@pytest.mark.parametrize("power_factor", [1, 0.9])
def test_a_full_cable_and_each_transformer_have_the_loading_that_pandapower_finds(power_factor):
    """The transformers' rated voltages are not those of their buses."""
    net = feeder()
    net.ext_grid["min_p_mw"], net.trafo["vn_lv_kv"], net.trafo["max_loading_percent"] = -60.0, 20.4, 100.0
    middle, low = (pp.create_bus(net, kv, min_vm_pu=0.9, max_vm_pu=1.1) for kv in (20.5, 10.2))
    pp.create_transformer3w(net, 100, middle, low, "63/25/38 MVA 110/20/10 kV")
    pp.create_loads(net, [middle, low], p_mw=[6, 9], q_mvar=[1, 2])
    network, days = h2grid.load_network(net), (day(0.5, 80, 1),)
    parameters = h2grid.Parameters(inverter_power_factor=power_factor)
    dispatch = h2grid.evaluate(network, days, ratings({12: 20}), parameters)
    assert_confirmed(net, network, days, dispatch)

    net.gen["in_service"], net.load["scaling"] = False, net.load.scaling / 2
    pp.create_sgens(net, net.bus.index, p_mw=0, index=net.bus.index)
    run_hour(net, dispatch.buses.set_index("bus").loc[net.bus.index], dispatch.generators)
    ours = dispatch.branches.set_index("branch").loading_pct
    assert net.res_line.loading_percent[4] == pytest.approx(50, abs=1e-3)
    assert ours["line 9"] == pytest.approx(net.res_line.loading_percent[9], abs=1e-4)
    assert ours["trafo 0"] == pytest.approx(net.res_trafo.loading_percent[0], abs=1e-4)
    assert ours.filter(like="trafo3w").max() == pytest.approx(net.res_trafo3w.loading_percent[0], rel=2e-3)


@pytest.mark.parametrize("set_mw", [1, -1])
def test_a_dc_line_loses_what_pandapower_says(set_mw):
    """It must feed a bus whose cable is too weak."""
    net = feeder()
    net.line.loc[9, "max_i_ka"], net.gen["in_service"] = 0.04, False
    ends = (7, 12) if set_mw > 0 else (12, 7)
    pp.create_dcline(net, *ends, set_mw, loss_percent=5, loss_mw=0.1, vm_from_pu=1, vm_to_pu=1, max_p_mw=5)
    buses = h2grid.evaluate(h2grid.load_network(net), (day(1, 80, 0),), []).buses.set_index("bus")
    net.dcline["p_mw"] = -set_mw * buses.dc_line_mw[7]
    net.dcline[["vm_from_pu", "vm_to_pu"]] = buses.voltage_pu[list(ends)].to_numpy()
    pp.runpp(net, numba=False, init="dc", tolerance_mva=1e-9)
    assert buses.dc_line_mw[12] > 1
    assert net.res_dcline.pl_mw[0] == pytest.approx(-buses.dc_line_mw.sum(), abs=1e-6)
    assert net.res_bus.va_degree[12] % 360 == pytest.approx(buses.angle_deg[12] % 360, abs=1e-5)
