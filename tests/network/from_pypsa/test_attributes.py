"""What PyPSA's attributes mean, on networks that are worked out by hand."""

import shutil

import numpy as np
import pandas as pd
import pytest
from cases import day
from network.cases import load
from network.from_pypsa.folders import HERE, SMALL, TWO_BUSES, folder, series, snapshots

import h2grid
from h2grid.errors import InputError
from h2grid.network.sources import brings_profiles
from h2grid.starting.fitting import generator_costs
from h2grid.store.network import read_network, write_network

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

OWN_COSTS = {"generator_costs": "own", "emission_tax_eur_per_t": 0, "wind": False}
LOSSLESS = "name,bus0,bus1,x,s_nom\nab,a,b,0.01,10"


def mw(network, per_unit):
    return (per_unit * network.base_mva).tolist()


def own_hours(network, **keys):
    return h2grid.seasonal_scenarios(network=network, method="snapshots", **{"wind": False} | keys)


def test_a_model_for_power_flows_has_an_external_grid_and_set_points(tmp_path):
    network, said = load(
        folder(
            tmp_path,
            buses="name,v_nom,v_mag_pu_set\na,20,1.02\nb,20,1",
            lines="name,bus0,bus1,x,type,length\nab,a,b,1,,\ntyped,a,b,,NA2XS2Y 1x95 RM/25 12/20 kV,2",
            generators="name,bus,control,p_set,q_set\ngrid,a,,,\nchp,b,PV,2,\nroof,b,,1,0.1\nnone,b,,,",
        )
    )
    units = network.generators
    assert units.is_external_grid.tolist() == [True, False]
    assert (mw(network, units.p_min_pu), mw(network, units.p_max_pu)) == ([-np.inf, 2], [np.inf, 2])
    assert mw(network, network.plants.power_pu) == pytest.approx([1 + 0.1j])
    assert (network.buses.v_min_pu[0], network.buses.v_max_pu[0]) == (1.02, 1.02)
    assert mw(network, network.branches.rating_pu) == pytest.approx([np.inf, 3**0.5 * 20 * 0.252])
    for words in ("has no p_nom (grid)", "no s_nom and no type (ab)", "no s_nom (typed)", "1 in all: none"):
        assert words in said


def test_the_slack_of_an_optimised_network_is_no_external_grid(tmp_path):
    units = "name,bus,control,p_nom,p_nom_opt\nempty,a,Slack,0,0\nengine,a,PQ,8,8"
    assert load(folder(tmp_path, generators=units))[0].generators.id == ("engine",)


def test_extendable_components_that_are_not_optimised_keep_their_sizes(tmp_path):
    units = "name,bus,p_nom,p_nom_min,p_nom_extendable\nold,a,8,0,True\nleast,a,0,2,TRUE\nnew,b,0,0,true"
    network, said = load(folder(tmp_path, generators=units))
    assert mw(network, network.generators.p_max_pu) == [8, 2]
    assert "(old, least). They keep their present sizes" in said


def test_signs_commitment_reactive_limits_and_load_shedding(tmp_path):
    units = (
        "name,bus,p_nom,p_min_pu,sign,committable,marginal_cost,marginal_cost_quadratic,q_min_pu,q_max_pu,"
        "carrier,ramp_limit_up\nengine,a,8,0.4,,True,50,2,-0.1,0.5,,0.2\npump,b,2,,-1,,-30,,,,,\n"
        "shed,b,1e9,,0.001,,100,,,,load,\npaid,b,4,,,,5,,,,onwind,"
    )
    network, said = load(folder(tmp_path, generators=units))
    units = network.generators
    assert (mw(network, units.p_min_pu), mw(network, units.p_max_pu)) == ([0, -2, 0], [8, 0, 4])
    assert mw(network, units.q_min_pu)[0] == pytest.approx(-0.8)
    assert mw(network, units.q_max_pu)[0] == pytest.approx(4)
    assert units.cost_linear.tolist() == [50, 30, 5]
    assert units.cost_quadratic[0] / network.base_mva == 2
    assert units.follows == ("", "", "wind")
    for words in (
        "committable (engine)",
        "ramp_limit_up of generators is not modelled (engine)",
        "all: shed",
    ):
        assert words in said


def test_likely_slips_are_named(tmp_path):
    source = folder(
        tmp_path,
        buses="name,v_nom\na,20\nb,",
        snapshots=snapshots("2013-01-01 00:00"),
        loads_t_p_set=series("town", ""),
    )
    said = load(source)[1]
    assert "different v_nom (ab)" in said
    assert "loads-p_set are empty (town)" in said


def test_a_study_keeps_the_files_costs_and_is_not_doubted_for_a_market_that_nothing_pays(tmp_path):
    network = load(folder(tmp_path))[0]
    assert generator_costs(network) == "own"
    found = h2grid.evaluate(network, (day([1] * 24, 250, 0),), [], h2grid.Parameters(**OWN_COSTS))
    assert found.buses.marginal_cost_eur_per_mwh.max() < 55
    assert found.findings == {}


def test_one_snapshot_has_its_own_weather_and_other_days_the_capacity(tmp_path):
    units = "name,bus,p_nom,p_max_pu,marginal_cost,carrier\ngas,a,8,,50,\n"
    units += "free,b,2,0.25,0,wind\npaid,b,4,0.25,9,wind"
    network = load(folder(tmp_path, lines=LOSSLESS, generators=units))[0]
    assert (mw(network, network.plants.p_pu), mw(network, network.generators.p_max_pu)) == ([2], [8, 4])
    found = h2grid.evaluate(network, own_hours(network), [], h2grid.Parameters(**OWN_COSTS))
    assert found.generators.p_mw.tolist() == pytest.approx([1.5, 1], abs=1e-5)


def test_wind_that_is_alone_in_its_island_is_a_generator(tmp_path):
    network = load(folder(tmp_path, generators="name,bus,p_nom,carrier\nfarm,a,8,wind"))[0]
    assert (network.generators.follows, network.plants.id) == (("wind",), ())


def test_only_the_last_investment_period_is_read(tmp_path):
    rows = [f"{k},{2030 + 10 * (k // 2)},2013-01-01 0{k % 2}:00,1" for k in range(4)]
    network, said = load(
        folder(
            tmp_path,
            snapshots="\n".join([",period,timestep,objective", *rows]),
            generators="name,bus,p_nom,build_year,lifetime\nold,a,8,2010,30\nnew,a,9,2040,25\nlater,a,7,2041,",
            loads_t_p_set=series("town", 1, 2, 3, 4),
        )
    )
    assert network.generators.id == ("new",)
    assert own_hours(network)[0].series["load[town]_mw"].tolist() == [3, 4]
    assert "do not stand in 2040 (2 in all: old, later)" in said


def test_a_series_that_is_not_followed_gives_one_value(tmp_path):
    network, said = load(
        folder(
            tmp_path,
            snapshots=snapshots("2013-01-01 00:00", "2013-01-01 03:00", weights=[3, 1]),
            lines_t_s_max_pu=series("ab", 0.9, 0.6),
            generators_t_marginal_cost=series("engine", 40, 80),
        )
    )
    assert mw(network, network.branches.rating_pu) == pytest.approx([6])
    assert network.generators.cost_linear == pytest.approx([50])
    assert "s_max_pu of some lines varies (ab). Its lowest value" in said


@pytest.mark.parametrize(
    ("times", "weights", "loads_mw", "probabilities"),
    [
        (["01 00:00", "01 02:00", "01 03:00"], [2, 1, 3], [[1, 1, 2, 4, 4, 4]], [1]),
        (["01 00:00", "01 00:30", "01 01:00"], [0.5, 0.5, 1], [[1.5, 4]], [1]),
        (["01 00:00", "01 01:00", "20 00:00"], [100, 100, 600], [[1, 2], [4]], [0.25, 0.75]),
        (["20 00:00", "01 01:00", "01 00:00"], [1, 0, 1], [[4], [1]], [0.5, 0.5]),
    ],
    ids=["segments", "half hours", "weighted periods", "out of order"],
)
def test_snapshots_become_weighted_runs_of_hours(tmp_path, times, weights, loads_mw, probabilities):
    stamps = snapshots(*(f"2013-01-{time}" for time in times), weights=weights)
    days = own_hours(load(folder(tmp_path, snapshots=stamps, loads_t_p_set=series("town", 1, 2, 4)))[0])
    assert [each.series["load[town]_mw"].tolist() for each in days] == loads_mw
    assert [each.probability for each in days] == pytest.approx(probabilities)
    assert days[0].start_utc == np.datetime64("2013-01-01")


def test_short_series_are_used_only_as_snapshots():
    network = load(SMALL)[0]
    assert brings_profiles(str(SMALL))
    assert brings_profiles(str(HERE / "small.nc"))
    assert not any(each.series for each in h2grid.seasonal_scenarios(network=network))
    (hours,) = own_hours(network, wind="profile:wind", solar="profile:Roofs")
    assert hours.wind_factor[::3] == pytest.approx([0.9, 0.2, 0.1, 0.6])
    assert hours.solar_factor[::3] == pytest.approx([0, 0.3, 0.5, 0.1])
    # The snapshots start at 7:00 on the Dutch clock.
    winter = h2grid.seasonal_scenarios()[0]
    assert hours.price_eur_per_mwh == pytest.approx(winter.price_eur_per_mwh[7:19])
    with pytest.raises(InputError, match="profile:wind"):
        own_hours(network, wind="bundled")
    with pytest.raises(InputError, match="needs a network with series"):
        own_hours(load("pglib:case5_pjm")[0])


def test_a_year_of_snapshots_gives_the_seasons(tmp_path):
    times = pd.date_range("2013-01-01", "2013-12-31 23:00", freq="6h")
    loads = series("town", *np.where(times.month.isin([6, 7, 8]), 1, 3))
    network = load(
        folder(tmp_path, snapshots=snapshots(*times, weights=[6] * len(times)), loads_t_p_set=loads)
    )[0]
    means = {
        each.name: each.series["load[town]_mw"].mean() for each in h2grid.seasonal_scenarios(network=network)
    }
    assert means == pytest.approx({"winter": 3, "spring": 3, "summer": 1, "autumn": 3}, abs=0.01)


def test_storage_is_dispatched_with_its_own_size_and_efficiencies(tmp_path):
    source = folder(
        tmp_path,
        lines=LOSSLESS,
        generators="name,bus,p_nom,marginal_cost\nbase,a,4,10\npeak,a,8,100",
        storage_units="name,bus,p_nom,max_hours,efficiency_store,efficiency_dispatch\ncell,b,2,0.5,0.8,0.9",
    )
    write_network(load(source)[0], tmp_path / "stored.json", {})
    network = read_network(tmp_path / "stored.json")
    days = (day([0, 2], 50, 0),)
    # It takes 1.25 MWh to fill, and then gives 0.9.
    found = h2grid.evaluate(network, days, [], h2grid.Parameters(**OWN_COSTS))
    assert found.cost_eur_per_day == pytest.approx(5.25 * 10 + 1.1 * 100, rel=1e-5)
    other = [{"bus": "b", "technology": "battery", "rating_mw": 0.1}]
    replaced = h2grid.evaluate(network, days, [], h2grid.Parameters(committed=other, **OWN_COSTS))
    assert replaced.buses.committed_battery_charge_mw.max() == pytest.approx(0.1, rel=1e-4)


def test_storage_at_one_bus_runs_as_one(tmp_path):
    units = "name,bus,p_nom,max_hours,efficiency_store\nshort,b,1,2,0.8"
    network = load(folder(tmp_path, storage_units=units, stores="name,bus,e_nom,e_min_pu\nbox,b,4,0.25"))[0]
    (battery,) = network.batteries
    assert battery[:2] == ("short + box", "b")
    assert battery[2:] == pytest.approx((4 / network.base_mva, 5 / 4, 0.95, 1))


def test_the_layout_of_older_releases_and_a_zip(tmp_path):
    older = folder(
        tmp_path,
        buses="Bus,v_nom\na,20\nb,20",
        snapshots="name,weightings\n2013-01-01 00:00:00,1.0\n2013-01-01 01:00:00,1.0",
        loads_t_p_set="name,town\n2013-01-01 01:00:00,5\n2013-01-01 00:00:00,2",
    )
    for source in (older, shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "grid")):
        assert own_hours(load(source)[0])[0].series["load[town]_mw"].tolist() == [2, 5]


def test_a_spreadsheets_copy_reads_the_same(tmp_path):
    source = folder(
        tmp_path,
        buses="name,v_nom,wkt\na,20,SRID=4326;POINT(9 52)\nb,20,SRID=4326;POINT(9 53)",
        lines="Lines of the feeder\n\nS_nom;Name;Bus0;Bus1;R;X\n10;ab;a;b;0,4;0,8",
    )
    branches = load(source)[0].branches
    expected = load(folder(tmp_path))[0].branches
    for name in ("r_pu", "x_pu", "rating_pu"):
        assert getattr(branches, name) == getattr(expected, name)


TWO_HOURS = {"snapshots": snapshots("2013-01-01 00:00", "2013-01-01 01:00")}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"loads": "name,bus\ntown,c"}, r"none of the buses \(town at 'c'\)"),
        ({"loads": "name,bus\ntown,a\ntown,b"}, "loads.csv, line 3: the name is missing or repeated"),
        ({"loads": "name,p_set\ntown,3"}, "loads.csv has no column bus"),
        ({"snapshots": snapshots("41275", "41275.25")}, "a spreadsheet's day numbers"),
        (TWO_HOURS | {"loads_t_p_set": ",,town\n0,1,2\n1,1,2"}, "a column has no heading"),
        ({"loads": "name,bus,active\ntown,b,maybe"}, "neither True nor False"),
        ({"loads": "name,bus,p_set\ntown,b,3,5"}, "more values than the header has names"),
        ({"loads": "name,bus,p_set\ntown,b,3 MW"}, "'3 MW' in 'p_set' is not a number"),
        ({"lines": "name,bus0,bus1,type\nab,a,b,Rope"}, r"a type is unknown \(Rope\)"),
        ({"lines": "name,bus0,bus1,s_nom\nab,a,b,5"}, "impedance of a branch is zero"),
        ({"transformers": "name,bus0,bus1,x\nt,a,b,0.1"}, "has no s_nom"),
        ({"buses": "name,carrier\na,DC\nb,DC"}, "no bus with the carrier AC"),
        ({"loads_t_p_set": series("town", 1, 2)}, "2 rows, but the network has 1 snapshot"),
        (TWO_HOURS | {"loads_t_p_set": series("city", 1, 2)}, r"name none of the loads \(city\)"),
        (TWO_HOURS | {"loads_t_p_set": series("town", 1, "")}, "missing or infinite values"),
        ({"snapshots": snapshots("2013-01-01 00:00", "2013-01-01 00:00")}, "the same time"),
    ],
)
def test_refusals_name_the_cause(tmp_path, tables, cause):
    with pytest.raises(InputError, match=cause):
        load(folder(tmp_path, TWO_BUSES, **tables))


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"wind": 2}, "no PyPSA network"),
        ({"buses_i": 2, "scenario": 2}, "stochastic"),
        ({"buses_i": 10**9}, "limit"),
        ({"buses_i": 600_000, "lines_i": 600_000}, "limit of 1,000,000"),
    ],
)
def test_other_netcdf_files_are_refused(tmp_path, variables, cause):
    import netCDF4

    with netCDF4.Dataset(tmp_path / "other.nc", "w") as file:
        for name, size in variables.items():
            file.createDimension(name, size)
            file.createVariable(name, "f8", name, compression="zlib")
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "other.nc")


def test_constant_loads_count_towards_the_limit_on_values(tmp_path):
    loads = "name,bus,p_set\n" + "\n".join(f"house {k},b,0.001" for k in range(7000))
    hours = snapshots(*range(7000))
    with pytest.raises(InputError, match=r"the series of all loads or generators.*limit"):
        load(folder(tmp_path, loads=loads, snapshots=hours))


def test_as_in_pypsas_power_flow_a_shunt_has_no_sign(tmp_path):
    network, warned = load(folder(tmp_path, shunt_impedances="name,bus,b,sign\nbank,b,0.001,1"))
    assert mw(network, network.buses.shunt_b_pu) == pytest.approx([0, 0.001 * 20**2])
    assert "the sign of shunt impedances is not modelled (bank)" in warned


@pytest.mark.parametrize(("optimised_mva", "rating_mva"), [(0, 40), (55, 55)])
def test_a_transformer_has_the_size_of_its_type_until_it_is_optimised(tmp_path, optimised_mva, rating_mva):
    header = "name,bus0,bus1,type,s_nom,s_nom_extendable,s_nom_opt"
    transformers = f"{header}\nt,a,b,40 MVA 110/20 kV,7,True,{optimised_mva}"
    network = load(folder(tmp_path, transformers=transformers))[0]
    assert mw(network, network.branches.rating_pu) == pytest.approx([10, rating_mva])
