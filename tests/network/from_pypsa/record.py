"""Write the small test network with PyPSA itself, and record PyPSA's power flow on it.

Run it in an environment that has PyPSA, which cannot be h2grid's own: `python record.py`.
Given the path of SciGRID-DE, it records some of that network's power flow instead.
"""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pypsa

pypsa.options.general.allow_network_requests = False
HERE = Path(__file__).parent


def small():
    """It has every kind of component and attribute that decides a power flow."""
    n = pypsa.Network(name="small")
    n.set_snapshots(pd.date_range("2019-01-15 06:00", periods=4, freq="3h"))
    n.snapshot_weightings.loc[:, :] = 3.0
    n.add("Bus", "North", v_nom=220, x=9.9, y=53.6, v_mag_pu_set=1.03, v_mag_pu_min=0.95, v_mag_pu_max=1.08)
    n.add("Bus", "Süd", v_nom=220, x=10.1, y=53.1, v_mag_pu_set=1.01)
    n.add("Bus", "East, old", v_nom=225, x=10.7, y=53.4)
    n.add("Bus", ["1", "2", "007"], v_nom=110, x=[9.9, 10.1, 10.2], y=[53.6, 53.1, 53.3])
    n.add("Bus", "Town", v_nom=20, x=10.2, y=53.3)
    n.add("Bus", "Island", v_nom=110, x=8.0, y=54.2)
    n.add("Bus", "Town H2", carrier="H2")

    n.add("LineType", "own cable", r_per_length=0.08, x_per_length=0.15, c_per_length=140, mounting="cs")
    bundle = "Al/St 240/40 2-bundle 220.0"
    n.add(
        "Line", "1", bus0="North", bus1="Süd", type=bundle, length=60, num_parallel=2, s_nom=980, s_max_pu=0.7
    )
    n.add("Line", "2", bus0="North", bus1="East, old", type=bundle, length=58, num_parallel=0.75, s_nom=370)
    n.add(
        "Line", "Link road", bus0="East, old", bus1="Süd", r=3, x=16, g=2e-6, b=2e-4, s_nom=300, v_ang_max=20
    )
    n.add("Line", "Cable", bus0="1", bus1="007", type="own cable", length=35, s_nom=10, s_nom_extendable=True)
    n.lines.loc["Cable", ["capital_cost", "s_nom_min"]] = 1.0, 120.0
    n.add("Line", "Spur", bus0="2", bus1="007", r=2.5, x=9, s_nom=130, num_parallel=3)
    n.add("Line", "Retired", bus0="1", bus1="2", r=1, x=4, s_nom=100, active=False)

    iron = {"r": 0.004, "x": 0.12, "g": 0.002, "b": -0.03}
    n.add("Transformer", "1", bus0="North", bus1="1", s_nom=200, tap_ratio=1.03, phase_shift=2, **iron)
    n.add("Transformer", "Low tap", bus0="Süd", bus1="2", s_nom=150, tap_ratio=0.97, tap_side=1, **iron)
    n.add("Transformer", "Pi", bus0="Süd", bus1="2", s_nom=100, model="pi", s_max_pu=0.9, **iron)
    own = {"s_nom": 63, "vsc": 11, "vscr": 0.3, "pfe": 30, "i0": 0.2, "tap_min": -9, "tap_max": 9}
    n.add("TransformerType", "own 63", tap_side=1, tap_step=1.5, **own)
    n.add("Transformer", "Town", bus0="007", bus1="Town", type="own 63", tap_position=2, num_parallel=2)
    typical = "100 MVA 220/110 kV"
    n.add("Transformer", "Standard", bus0="East, old", bus1="007", type=typical, tap_position=-1)
    n.add("ShuntImpedance", "Bank", bus="2", b=0.001)
    n.add("ShuntImpedance", "Reactor", bus="Süd", g=1e-5, b=-4e-4)

    n.add("Load", "1", bus="1", p_set=[60, 90, 85, 70], q_set=[15, 25, 22, 18])
    n.add("Load", "City", bus="Süd", p_set=[200, 310, 320, 240], q_set=40)
    n.add("Load", "total", bus="Town", p_set=25, q_set=6)
    n.add("Load", "Works", bus="2", p_set=-30, q_set=-8, sign=1)
    n.add("Load", "Closed", bus="2", p_set=500, active=False)
    n.add("Load", "Island", bus="Island", p_set=12)
    n.add("Load", "Buses", bus="Town H2", p_set=2)

    n.add(
        "Generator",
        "Coal",
        bus="North",
        p_nom=400,
        p_min_pu=0.1,
        marginal_cost=35,
        control="Slack",
        carrier="coal",
    )
    n.add(
        "Generator", "Gas", bus="Süd", p_nom=2e5, sign=1e-3, marginal_cost=0.07, control="PV", carrier="gas"
    )
    n.add(
        "Generator", "River", bus="2", p_nom=20, p_max_pu=[0.5, 0.6, 0.7, 0.8], marginal_cost=3, carrier="ror"
    )
    n.add("Generator", "Diesel", bus="Island", p_nom=20, marginal_cost=200, carrier="oil")
    built = {"p_nom_extendable": True, "p_nom_max": 80, "capital_cost": 10}
    n.add("Generator", "Wind", bus="East, old", p_max_pu=[0.9, 0.2, 0.1, 0.6], carrier="onwind", **built)
    n.add("Generator", "Roofs", bus="Town", p_nom=15, p_max_pu=[0, 0.3, 0.5, 0.1], carrier="solar")
    n.add("Generator", "Too dear", bus="1", p_nom=5, p_nom_extendable=True, capital_cost=1e9)
    n.add("Link", "Sea cable", bus0="North", bus1="Island", p_nom=10, efficiency=0.96)
    n.add("Link", "Electrolysis", bus0="Town", bus1="Town H2", p_nom=8, efficiency=0.7)
    n.add("Store", "Tank", bus="Town H2", e_nom=30, e_cyclic=True)
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.85, "cyclic_state_of_charge": True}
    n.add("StorageUnit", "Pumps", bus="1", p_nom=30, max_hours=6, **losses)
    n.add("StorageUnit", "Dam", bus="2", p_nom=10, p_min_pu=0, max_hours=100, inflow=[4, 5, 6, 5])
    return n


def record_small():
    n = small()
    assert n.optimize()[0] == "ok"
    # PyPSA has by now worked out what the types give, which the reader must do itself.
    given = small()
    n.lines[["r", "x", "b"]] = given.lines[["r", "x", "b"]]
    derived = ["r", "x", "g", "b", "s_nom", "tap_ratio", "tap_side"]
    n.transformers[derived] = given.transformers[derived]
    shutil.rmtree(HERE / "small", ignore_errors=True)
    n.export_to_csv_folder(HERE / "small")
    n.export_to_netcdf(HERE / "small.nc")

    n.optimize.fix_optimal_dispatch()
    n.storage_units_t.p_set = n.storage_units_t.p
    # PyPSA's power flow needs a slack for the hydrogen too.
    n.add("Generator", "Hydrogen", bus="Town H2")
    assert n.pf(x_tol=1e-9).converged.all(axis=None)
    flows = {"voltage_pu": n.buses_t.v_mag_pu, "angle_rad": n.buses_t.v_ang, "batteries": n.storage_units_t.p}
    flows |= {"generators": n.generators_t.p, "links": n.links_t.p0}
    for name in ("p0", "q0", "p1", "q1"):
        flows[name] = branches(n.lines_t[name], n.transformers_t[name])
    record = {name: table.round(11).fillna(0).to_dict("list") for name, table in flows.items()}
    ratings = [(table.s_nom_opt * table.s_max_pu).to_frame().T for table in (n.lines, n.transformers)]
    record["rating_mva"] = branches(*ratings).iloc[0].to_dict()
    record["tap_ratio"] = n.transformers.tap_ratio.to_dict()
    (HERE / "small.json").write_text(json.dumps(record) + "\n")


def branches(lines, transformers):
    return lines.add_prefix("line ").join(transformers.add_prefix("transformer "))


def record_scigrid(path, every=20):
    """The first hour, in which all generators give the same share of what they can."""
    n = pypsa.Network(path)
    hour = n.snapshots[0]
    most_mw = n.generators.p_nom * n.get_switchable_as_dense("Generator", "p_max_pu").loc[hour]
    n.generators["p_set"] = most_mw * n.loads_t.p_set.loc[hour].sum() / most_mw.sum()
    n.generators.loc[n.generators.marginal_cost > 0, "control"] = "PV"
    n.generators.loc[n.generators.p_nom.idxmax(), "control"] = "Slack"
    n.storage_units["p_set"] = 0.0
    assert n.pf(hour, x_tol=1e-8).converged.all(axis=None)
    lost = [(table.p0 + table.p1).loc[hour].sum() for table in (n.lines_t, n.transformers_t)]
    record = {
        "voltage_pu": n.buses_t.v_mag_pu.loc[hour].iloc[::every].to_dict(),
        "angle_rad": n.buses_t.v_ang.loc[hour].iloc[::every].to_dict(),
        "losses_mw": sum(lost),
        "rating_mva": n.lines.s_nom.sum() + n.transformers.s_nom.sum(),
        "charging_mvar": n.lines.b_pu.sum(),
    }
    return json.dumps(record, indent=1) + "\n"


if __name__ == "__main__":
    if len(sys.argv) > 1:
        (HERE / "scigrid.json").write_text(record_scigrid(sys.argv[1]))
    else:
        record_small()
