import re
from dataclasses import replace
from pathlib import Path

import pandapower as pp
import pandapower.networks as pn
import pytest
import yaml
from sunny_feeder import sunny_feeder

from h2grid.cli import main
from h2grid.config.file import read_config
from h2grid.errors import InputError
from h2grid.network.load import load_network
from h2grid.starting.fitting import candidate_buses
from h2grid.starting.questions import fitted_config
from h2grid.studies.schema import Config

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")


def init(folder, source):
    assert main(["init", str(folder), "--network", str(source)]) == 0
    return Config.parse(read_config(Path(folder, "config/config.yaml")))


def test_a_feeder_gets_its_true_scale_and_sizes_in_proportion(tmp_path):
    config = init(tmp_path, "pandapower:case33bw")
    # Baran and Wu's feeder has 3.715 MW of load, and a MW of wind costs 1.439 MEUR.
    assert config.budgets_eur == (0, 2_650_000, 5_300_000, None)
    assert (config.parameters.wind_min_mw, config.parameters.electrolyser_min_mw) == (0.2, 0.04)
    assert (config.network.power_scale, config.turbine.power_curve) == (1, "iea_3.4mw")
    assert config.parameters.wind_capex_eur_per_mw == 1_439_000
    assert config.doubts() == []
    assert config.data.solar is None
    uncommented = re.sub(r"# (- |solar:)", r"\1", (tmp_path / "config/config.yaml").read_text())
    assert len(Config.parse(yaml.safe_load(uncommented)).settings()) == 3


def test_candidates_are_spread_over_the_feeder_and_avoid_the_external_grid():
    chosen = set(candidate_buses(load_network("pandapower:case33bw")))
    main_line, *laterals = range(1, 18), range(18, 22), range(22, 25), range(25, 33)
    assert all(chosen & set(part) for part in (main_line, *laterals))
    assert len(chosen) == 8
    assert 0 not in chosen


def test_each_island_has_a_candidate_and_an_inner_node_is_none():
    net = pp.create_empty_network()
    high, middle, low, far, other = (pp.create_bus(net, kv) for kv in (110, 20, 10, 20, 20))
    pp.create_transformer3w(net, high, middle, low, "63/25/38 MVA 110/20/10 kV")
    pp.create_line(net, far, other, 1, "NA2XS2Y 1x95 RM/25 12/20 kV")
    for bus in (high, far):
        pp.create_ext_grid(net, bus)
    for bus, mw in ((middle, 20), (other, 0.001)):
        pp.create_load(net, bus, mw)
    # The low winding has the higher rating, and the star point has all three.
    assert candidate_buses(load_network(net)) == [low, other]


@pytest.mark.parametrize("scale", [1e-7, 1e-3, 1, 1e3])
def test_any_size_of_network_gives_plain_numbers(scale, tmp_path):
    (path := tmp_path / "config.yaml").write_text(
        fitted_config(load_network("pglib:case5_pjm", scale), "a.m")
    )
    values = read_config(path)
    # The sizes stop at 1 GW for each of eight sites.
    assert values["parameters"]["wind_min_mw"] == pytest.approx(min(50 * scale, 400))
    assert values["budgets_eur"][2] == pytest.approx(min(1.4e9 * scale, 1.2e10))
    assert values["turbine"]["power_curve"] == ("iea_3.4mw" if scale >= 1 else "nrel_100kw")


def test_a_file_is_found_from_the_study_s_folder_whatever_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "Süd #1 $buses [a].json"
    pp.to_json(pn.create_cigre_network_mv(with_der="pv_wind"), name)
    inside, outside = init(".", name), init("study", name)
    assert (inside.network.source, Path(outside.network.source)) == (name, tmp_path / name)
    assert inside.data.solar == "bundled"


def test_a_network_that_cannot_be_read_or_sized_leaves_no_folder(tmp_path, capsys):
    assert main(["init", str(tmp_path / "study"), "--network", "absent.json"]) == 1
    assert "absent.json: there is no such file" in capsys.readouterr().err
    assert not (tmp_path / "study").exists()
    network = load_network("pglib:case5_pjm")
    idle = replace(network, buses=replace(network.buses, load_p_pu=0 * network.buses.load_p_pu))
    with pytest.raises(InputError, match="neither loads nor plants"):
        fitted_config(idle, "a.m")


@pytest.mark.parametrize(("is_on_load", "taps"), [(True, "optimised"), (False, "fixed")])
def test_taps_are_optimised_where_they_move_on_load_and_circuits_are_one_step_away(is_on_load, taps):
    net = sunny_feeder()
    net.trafo["oltc"] = is_on_load
    text = fitted_config(load_network(net), "a.json")
    written = Config.parse(yaml.safe_load(text)).parameters
    assert (written.taps, written.reinforcement) == (taps, "none")
    uncommented = yaml.safe_load(text.replace("# reinforcement:", "reinforcement:"))
    assert Config.parse(uncommented).parameters.reinforcement == "parallel"


def test_a_store_is_no_load():
    net = pn.case33bw()
    pp.create_storage(net, 5, p_mw=5, max_e_mwh=10)
    assert "33 buses, with 3.7" in fitted_config(load_network(net), "a.json")
