"""The configs of `init --question`. tests/workflow/test_worked_pages.py runs one of each."""

import re
import warnings

import pandapower as pp
import pytest
import yaml
from network.cases import RING
from network.profiled import profiled_feeder
from pandapower.control import DiscreteTapControl
from scipy.optimize import brentq
from sunny_feeder import sunny_feeder

from h2grid.cli import main
from h2grid.errors import InputWarning
from h2grid.network.load import load_network
from h2grid.starting.days import BUNDLED, Days, own_weather
from h2grid.starting.questions import QUESTIONS, fitted_config
from h2grid.studies.schema import Config

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")


def written(source, question):
    return fitted_config(load_network(source), "net.json", question)


def asked(source, question):
    return Config.parse(yaml.safe_load(written(source, question)))


def by_label(config):
    return {setting.label: setting.parameters for setting in config.settings()}


def bare_feeder():
    net = sunny_feeder()
    net.sgen = net.sgen.iloc[:0]
    return net


def test_the_request_is_twice_what_pandapower_lets_the_far_end_take():
    net = bare_feeder()
    (request,) = by_label(asked(net, "connect"))["curtail"].committed
    days = Days(BUNDLED, 2.5).built(load_network(net))
    hours = [hour for day in days for hour in zip(day.load_factor, day.solar_factor, strict=True)]
    pp.create_sgen(net, 4, 0)

    def excess_pu(rating_mw):
        highest_pu = []
        for load, sun in sorted(hours, key=lambda hour: -hour[1])[:6]:
            net.load["scaling"] = load
            net.sgen["p_mw"] = rating_mw * sun
            pp.runpp(net, numba=False)
            highest_pu.append(net.res_bus.vm_pu.max())
        return max(highest_pu) - 1.05

    assert (request.bus, request.technology) == (4, "solar")
    assert request.size == pytest.approx(2 * brentq(excess_pu, 0, 20, xtol=0.01), rel=0.05)


def test_each_option_of_the_planner_offers_one_thing_and_today_has_no_request():
    config = asked(bare_feeder(), "connect")
    settings = by_label(config)
    offers = {
        label: (
            own.taps,
            [name for name in ("wind", "hydrogen", "circuit", "battery") if own.may_build(name)],
        )
        for label, own in settings.items()
    }
    assert offers == {
        "curtail": ("fixed", []),
        "regulate": ("optimised", []),
        "reinforce": ("fixed", ["circuit"]),
        "store": ("fixed", ["battery"]),
        "as it stands": ("fixed", []),
    }
    assert [label for label, own in settings.items() if not own.committed] == ["as it stands"]
    assert config.hosted.buses == "all"
    assert config.outages.close_switches
    assert [doubt.split(".")[0] for doubt in config.doubts()] == ["Bundled data hold only averages"]


@pytest.mark.parametrize("question", ["connect", "project"])
def test_a_controller_in_the_file_holds_its_set_point_unless_a_setting_does_better(question):
    net = bare_feeder()
    DiscreteTapControl(net, 0, 1.0, 1.02)
    taps = {label: own.taps for label, own in by_label(asked(net, question)).items()}
    assert {each for label, each in taps.items() if label != "regulate"} == {"regulated"}


def test_a_feeder_that_cannot_export_is_warned_of():
    net = bare_feeder()
    network = load_network(net)
    with warnings.catch_warnings(action="error"):
        fitted_config(network, "net.json")
    net.ext_grid["min_p_mw"] = 0.0
    with pytest.warns(InputWarning, match=r"its only supply \(ext_grid 0\) has no negative lower limit"):
        fitted_config(load_network(net), "net.json")


def test_a_changer_that_does_not_move_on_load_is_offered_as_a_new_one():
    net = bare_feeder()
    net.trafo["oltc"] = False
    assert by_label(asked(net, "connect"))["regulate with a new tap changer"].tap_changers == ("trafo 0",)


def test_a_file_without_lengths_or_taps_raises_ratings_and_says_why_it_does_not_regulate():
    text = written("pglib:case5_pjm", "connect")
    settings = by_label(Config.parse(yaml.safe_load(text)))
    assert list(settings) == ["curtail", "reinforce", "store", "as it stands"]
    assert settings["reinforce"].line_upgrades
    assert "no tap changer" in text


def test_a_feeder_without_room_still_gets_a_request_and_sites():
    net = sunny_feeder()
    net.sgen["p_mw"] = 40.0
    net.ext_grid["min_p_mw"] = 0.0
    assert by_label(asked(net, "connect"))["curtail"].committed[0].size == 5
    assert len(asked(net, "project").settings()) == 3


def test_the_sites_go_from_weak_to_strong_and_the_owner_s_price_is_the_system_s():
    config = asked("pandapower:create_cigre_network_mv", "project")
    sites = [own.candidate_buses for own in by_label(config).values()]
    # Bus 1 is the substation's, and bus 6 the end of the longest feeder.
    assert (sites[0], sites[-1], len(sites)) == ((6,), (1,), 3)
    assert config.parameters.hydrogen_shortfall_eur_per_kg == config.parameters.hydrogen_contract_eur_per_kg
    assert config.doubts() == []


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_network_s_own_year_gives_the_weather_and_the_peaks(question):
    config = asked(profiled_feeder(), question)
    assert (config.data.wind, config.data.solar) == ("profile:WP1", "profile:PV1")
    assert (config.scenarios.method, config.scenarios.extremes) == ("cluster", True)


def test_a_year_without_wind_plans_a_solar_project_but_wind_on_averages():
    net = profiled_feeder()
    net.sgen = net.sgen.drop(4)
    project = asked(net, "project")
    assert (project.scenarios.extremes, project.parameters.wind, project.parameters.solar) == (
        True,
        False,
        True,
    )
    assert asked(net, "invest").scenarios.method == "seasonal"


def test_a_year_is_of_no_use_if_a_plant_lacks_its_weather():
    net = profiled_feeder()
    net.sgen.loc[4, "profile"] = None
    assert own_weather(load_network(net)) == {}


@pytest.mark.parametrize("question", QUESTIONS)
def test_commented_keys_are_valid_and_names_stay_text(question, tmp_path):
    names = ["no", "1e3", "a: [b] #c"]
    (tmp_path / "buses.csv").write_text("name,v_nom\n" + "".join(f'"{name}",20\n' for name in names))
    lines = f'name,bus0,bus1,r,x,s_nom\nA,no,1e3,1,1,5\nB,1e3,"{names[2]}",1,1,5\n'
    (tmp_path / "lines.csv").write_text(lines)
    (tmp_path / "loads.csv").write_text(f'name,bus,p_set\nL,1e3,1\nM,"{names[2]}",1\n')
    (tmp_path / "generators.csv").write_text("name,bus,p_nom,p_min_pu,control\nG,no,50,-1,Slack\n")
    text = re.sub(r"# (- |solar:)", r"\1", written(tmp_path, question))
    network = load_network(tmp_path)
    buses = {
        bus for own in by_label(Config.parse(yaml.safe_load(text))).values() for bus in own.candidate_buses
    }
    assert names[2] in buses - set("all") <= set(network.buses.id)


def test_invest_is_the_default_and_a_question_needs_a_network(tmp_path, capsys):
    (path := tmp_path / "ring.m").write_text(RING)
    assert main(["init", str(tmp_path / "a"), "--network", str(path)]) == 0
    assert main(["init", str(tmp_path / "b"), "--network", str(path), "--question", "invest"]) == 0
    assert (tmp_path / "a/config/config.yaml").read_text() == (tmp_path / "b/config/config.yaml").read_text()
    assert main(["init", str(tmp_path / "c"), "--question", "connect"]) == 1
    assert "--question needs a network" in capsys.readouterr().err
    assert not (tmp_path / "c").exists()
