"""A plan's tables must give its voltages: read back and solved here, and solved by PyPSA if there is one.

PyPSA cannot share an environment with pandapower. Set H2GRID_PYPSA_PYTHON to the Python of one that has it.
"""

import io
import os
import re
import shutil
import subprocess

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from cases import day
from network.cases import load
from network.feeder import feeder
from network.from_pypsa.folders import SMALL, folder, power_flow

import h2grid
from h2grid.common.files import PROJECT_DIR
from h2grid.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

DAYS = (day([0.3, 1.0, 0.6], [20, 150, 60], [0.9, 0.0, 0.4]),)
NEEDS_PYPSA = pytest.mark.skipif("H2GRID_PYPSA_PYTHON" not in os.environ, reason="needs H2GRID_PYPSA_PYTHON")
SOLVE = """
import sys
n = pypsa.Network(sys.argv[1])
# From a flat start, PyPSA does not converge across a transformer's shift of 150 degrees.
n.buses_t.v_mag_pu.loc[:, :] = 1.0
n.buses_t.v_ang = (n.buses_t.v_ang / 2.618).round() * 2.618
moving = n.transformers_t.get("tap_ratio_by_snapshot")
for snapshot in n.snapshots:
    if moving is not None:
        n.transformers.loc[moving.columns, "tap_ratio"] = moving.loc[snapshot]
    assert n.pf(snapshot, use_seed=True, x_tol=1e-7).converged.all(axis=None)
print(n.buses_t.v_mag_pu.join(n.buses_t.v_ang, rsuffix=" angle").to_csv(index=False))
"""


def units(bus, size_mw):
    sizes = {"wind": 3, "battery": 0.5, "hydrogen": 0.5}
    return [{"bus": bus, "technology": name, "rating_mw": share * size_mw} for name, share in sizes.items()]


def circuit(branch):
    return {"technology": "circuit", "branch": branch, "count": 1}


def from_pypsa():
    network = load(SMALL)[0]
    rows = [*units("Town", 10), circuit("Cable"), {"technology": "line", "branch": "line 1", "rating_mw": 70}]
    days = h2grid.seasonal_scenarios(network=network, method="snapshots", wind="profile:wind")
    keys = {"taps": "optimised", "tap_changers": ["Town", "Standard"], "generator_costs": "own"}
    return h2grid.evaluate(network, days, rows, h2grid.Parameters(inverter_power_factor=0.95, **keys))


def from_pandapower():
    net = feeder()
    net.trafo["oltc"] = True
    pp.create_dcline(net, 3, 7, 0.2, 2, 0.01, 1, 1, max_p_mw=0.5, min_q_to_mvar=-0.1, max_q_to_mvar=0.1)
    committed = [{"bus": 3, "technology": name, "rating_mw": 0.02} for name in ("load", "wind")]
    parameters = h2grid.Parameters(taps="optimised", committed=committed, load_scale=1.2)
    return h2grid.evaluate(
        h2grid.load_network(net, 0.1), DAYS, [*units(7, 0.1), circuit("line 4")], parameters
    )


def from_matpower():
    network = h2grid.load_network("pglib:case14_ieee")
    connection = {"bus": 14, "technology": "connection", "rating_mw": 20}
    fee = h2grid.Parameters(connection_fee_eur_per_mw_year=1000)
    return h2grid.evaluate(network, DAYS, [*units(14, 10), circuit("branch 8"), connection], fee)


@pytest.fixture(scope="module", params=[from_pypsa, from_pandapower, from_matpower])
def found(request):
    return request.param()


def voltages(found):
    """By hour and bus."""
    voltage = found.buses.voltage_pu * np.exp(1j * np.radians(found.buses.angle_deg))
    return voltage.to_numpy().reshape(found.buses.hour.nunique(), -1)


def table(folder, name, **options):
    path = folder / f"{name}.csv"
    as_text = dict.fromkeys(["name", "bus", "bus0", "bus1"], str)
    return pd.read_csv(path, index_col=0, dtype=as_text, **options) if path.exists() else pd.DataFrame()


def set_points_mva(folder):
    """What the written components give at each bus in the first snapshot, by PyPSA's conventions."""
    given = pd.Series(0j, table(folder, "buses").index)
    for kind, sign in (("generators", 1), ("storage_units", 1), ("loads", -1)):
        active, reactive = (table(folder, f"{kind}-{name}") for name in ("p_set", "q_set"))
        for name, row in table(folder, kind).iterrows():
            own_sign = sign if pd.isna(row.get("sign")) else row["sign"]
            given[row.bus] += own_sign * (active[name][0] + 1j * reactive[name][0])
    for name, row in table(folder, "links").iterrows():
        sent_mw = table(folder, "links-p_set")[name][0]
        given[row.bus0] -= sent_mw
        given[row.bus1] += sent_mw * row.efficiency
    return given.to_numpy()[None]


@pytest.mark.parametrize("hour", [0, 1])
def test_an_hour_read_back_has_the_plans_voltages(found, hour, tmp_path):
    h2grid.to_pypsa(found, tmp_path, hour)
    expected = voltages(found)[hour]
    network = load(tmp_path)[0]
    references = network.buses.is_reference
    held = dict(zip(network.buses.id[references], np.abs(expected[references]), strict=True))
    # With only the slack holding its voltage, every reactive set point counts too.
    flow = power_flow(network, set_points_mva(tmp_path), held, np.angle(expected).round())
    assert flow.magnitude_pu[0] * np.exp(1j * flow.angle_rad[0]) == pytest.approx(expected, abs=1e-6)


def in_pypsa(code, *arguments):
    offline = "import pypsa; pypsa.options.general.allow_network_requests = False\n"
    command = [os.environ["H2GRID_PYPSA_PYTHON"], "-I", "-c", offline + code, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


@NEEDS_PYPSA
def test_pypsas_power_flow_has_the_plans_voltages_in_every_hour(found, tmp_path):
    h2grid.to_pypsa(found, tmp_path)
    magnitude_pu, angle_rad = np.hsplit(pd.read_csv(io.StringIO(in_pypsa(SOLVE, tmp_path))).to_numpy(), 2)
    assert magnitude_pu * np.exp(1j * angle_rad) == pytest.approx(voltages(found), abs=1e-6)


@NEEDS_PYPSA
def test_the_guide_takes_new_units_home(tmp_path, monkeypatch):
    guide = (PROJECT_DIR / "docs" / "python.md").read_text(encoding="utf-8")
    check, take_home = re.findall(r"^```py\n(.*?)^```", guide, re.M | re.S)
    monkeypatch.chdir(tmp_path)
    shutil.copy(SMALL.with_suffix(".nc"), "optimised.nc")
    rows = [*units("Town", 10), circuit("Cable")]
    check = check.replace("[]", "rows").replace("wind=False", "wind='profile:wind'")
    exec(check, {"h2grid": h2grid, "rows": rows})
    again = "assert home.optimize()[0] == 'ok'; print(home.storage_units.p_nom.sum(), len(home.lines))"
    again += "; print(home.generators_t.p_max_pu['h2grid wind at bus Town'].min())"
    assert in_pypsa(take_home + again).split()[-3:] == ["45.0", "7", "0.1"]


def test_a_pypsa_network_keeps_its_names_carriers_and_times(tmp_path):
    with pytest.warns(InputWarning, match="some taps move"):
        h2grid.to_pypsa(from_pypsa(), tmp_path)
    lines = table(tmp_path, "lines")
    assert lines.index.tolist() == ["1", "2", "Link road", "Cable", "Spur", "Cable (new)"]
    assert lines.loc["1", ["s_nom", "s_max_pu"]].tolist() == pytest.approx([980 + 70 / 0.7, 0.7])
    generators = table(tmp_path, "generators")
    assert generators.loc["Wind", ["carrier", "p_nom"]].tolist() == ["onwind", 80]
    assert generators.loc["h2grid electrolyser at bus Town", ["sign", "p_nom"]].tolist() == [-1, 5]
    new_wind = table(tmp_path, "generators-p_max_pu")["h2grid wind at bus Town"]
    assert new_wind[::3].tolist() == pytest.approx([0.9, 0.2, 0.1, 0.6])
    stores = table(tmp_path, "storage_units")
    assert stores.max_hours.to_dict() == {"Pumps": 6, "h2grid battery at bus Town": 4}
    assert stores.efficiency_dispatch.tolist() == [0.85, 0.95]
    times = table(tmp_path, "snapshots")
    assert times.snapshot[0] == "2019-01-15 06:00:00"
    assert times.objective.sum() == pytest.approx(8760)


def test_names_that_pypsa_would_misread_get_their_kind_in_front(tmp_path):
    source = folder(
        tmp_path,
        buses="name,v_nom\n=x,20\n007,20\nNA,20\n1e5,20",
        lines="name,bus0,bus1,r,x,s_nom\na,=x,007,1,1,9\nb,=x,NA,1,1,9\nc,=x,1e5,1,1,9",
        generators="name,bus,p_nom\nengine,=x,8",
        loads="name,bus,p_set\ntown,007,3",
    )
    found = h2grid.evaluate(load(source)[0], DAYS, [], h2grid.Parameters(generator_costs="market"))
    with pytest.warns(InputWarning, match="misread the names of some buses"):
        h2grid.to_pypsa(found, tmp_path / "planned")
    # PyPSA reads its tables with pandas's defaults.
    names = pd.read_csv(tmp_path / "planned" / "buses.csv").name.tolist()
    assert names[:3] == ["bus =x", "bus 007", "bus NA"]
    assert pd.read_csv(tmp_path / "planned" / "lines.csv").bus1.tolist() == names[1:]
    assert pd.read_csv(tmp_path / "planned" / "loads.csv").bus.tolist() == ["bus 007"]
    assert load(tmp_path / "planned")[0].buses.id.tolist() == names


def test_a_folder_with_files_is_left_alone(tmp_path):
    (tmp_path / "buses.csv").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        h2grid.to_pypsa(from_matpower(), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
