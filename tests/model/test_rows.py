"""Rows read the same in every form, and a faulty one is named."""

import pandas as pd
import pytest
from cases import day, edited, two_buses

import h2grid
from h2grid import Parameters
from h2grid.errors import InputError, InputWarning
from h2grid.model.idle_keys import idle_parameters

ROWS = [
    {"bus": 20, "technology": "wind", "rating_mw": 1.5},
    {"bus": 20, "technology": "fuel_cell", "rating_mw": 0.25},
    {"bus": 20, "technology": "tank", "energy_mwh": 1200.5},
    {"technology": "line", "branch": "line", "rating_mw": 2},
]
WIND = ROWS[0]
DAYS = (day([1] * 24, 50, 0.5),)
RATED = edited(two_buses(), branches={"rating_pu": 1})


def saved(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "rows.csv"
    path.write_text(text, encoding=encoding)
    return path


def test_a_list_a_frame_and_each_kind_of_table_give_the_same_rows(tmp_path):
    frame = pd.DataFrame(ROWS[::-1]).assign(cell="12e4", county="Kent")
    frame.to_csv(tmp_path / "plain.csv", index=False)
    frame.to_excel(tmp_path / "book.xlsx", index=False)
    typed = (
        "Our projects\n\nTechnology;Bus;Rating (MW);Energy [MWh];Branch;Name\n"
        "Fuel cell;20;0,25;;;Süd\nWIND;20;1,5;;;\ntank;20;;1.200,5;;\nline;;2;;line;\n"
    )
    forms = (frame, tmp_path / "plain.csv", str(tmp_path / "book.xlsx"), saved(tmp_path, typed, "cp1252"))
    assert {Parameters(required=form).required for form in forms} == {Parameters(required=ROWS).required}


def test_a_bus_in_a_table_is_a_number_however_it_is_written_or_else_a_name(tmp_path):
    table = "bus;technology;max_mw\n2 000;wind;1.200,5\n3,0;wind;1\n007;wind;1\n100-200;wind;1\n'=x;wind;1\n"
    assert [site.bus for site in Parameters(sites=saved(tmp_path, table)).sites] == [
        3,
        2000,
        "007",
        "100-200",
        "=x",
    ]


def test_a_first_row_without_a_number_is_no_row_of_units(tmp_path):
    (site,) = Parameters(sites=saved(tmp_path, "technology,branch\nline,line 3\n")).sites
    assert site.branch == "line 3"


def test_the_plan_that_builds_nothing_can_be_fed_back(tmp_path):
    assert Parameters(required=saved(tmp_path, "cell,bus,technology,rating_mw\n")).required == ()


def test_a_sites_largest_size_below_the_usual_smallest_lifts_that():
    parameters = Parameters(wind_unit_mw=0.04, sites=[{"bus": 20, "technology": "wind", "max_mw": 0.09}])
    terms = parameters.terms("wind").at(parameters.sites[0]).in_whole_units()
    assert (terms.min_mw, terms.max_mw) == (0.04, 0.08)


def test_a_tanks_site_is_given_in_mwh(tmp_path):
    text = "bus,technology,max_mw,max_mwh,Capex (€/MWh)\n20,wind,3,,\n20,tank,,40,9000\n"
    wind, tank = Parameters(sites=saved(tmp_path, text)).sites
    assert (wind.max_mw, tank.max_mw, tank.capex_eur_per_mw) == (3, 40, 9000)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bus,technology,max_kw\n20,wind,3\n", "the column 'max_kw' is none of"),
        ("bus,technology,Price (EUR)\n20,wind,3\n", r"the column 'Price \(EUR\)' is none of"),
        ("name,bus,technology,max\nA,20,wind,3\n", "the column 'max' is none of"),
        ("bus,technology,Fixed cost\n20,wind,3\n", "the column 'Fixed cost' is none of"),
        ("bus,technology\n20,wind\n10,wnd\n", "rows.csv, line 3: technology: unknown technology 'wnd'"),
        ("bus,technology\n20,wind\n20,Wind\n", "line 3: wind at bus 20 is also in .*line 2"),
        ("bus,technology\n,wind\n", "line 2: wind needs a bus"),
        ("bus,technology,max_mw\n20,wind,many\n", "line 2: 'many' in 'max_mw' is not a number"),
        ("cell,bus,technology\na,20,wind\nb,10,wind\n", "the plans of 2 cells"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"^sites: .*{cause}"):
        Parameters(sites=saved(tmp_path, text))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"required": [WIND, WIND]}, "required: row 2: wind at bus 20 is also in row 1"),
        ({"required": [WIND | {"technology": "load"}]}, "row 1: technology: unknown technology 'load'"),
        ({"required": [{"bus": 20, "technology": "wind"}]}, "row 1: wind needs its size as rating_mw"),
        ({"committed": [WIND | {"rating": 1}]}, "row 1: unknown key 'rating'.*'rating_mw'"),
        ({"committed": [WIND | {"reactive_mvar": 1}]}, "only a load has reactive_mvar"),
        ({"required": pd.DataFrame([WIND | {"Rating (MW)": 2}])}, "two columns stand for rating_mw"),
        ({"committed": WIND}, "committed: should be a list of rows"),
        ({"required": [WIND | {"count": 4}], "wind_unit_mw": 0.5}, "wind 1.5 MW at bus 20 is not its count"),
        (
            {"required": [WIND | {"technology": "battery", "energy_mwh": 3}], "battery_hours": 4},
            "battery 1.5 MW at bus 20 holds 2 hours",
        ),
        ({"wind_unit_mw": 3, "wind_max_mw": 2}, "no whole number of wind_unit_mw"),
        (
            {"wind_unit_mw": 3, "sites": [{"bus": 20, "technology": "wind", "min_mw": 4, "max_mw": 5}]},
            "sites: wind at bus 20 allows no size",
        ),
        ({"committed": [WIND | {"bus": 30}]}, "committed: wind 1.5 MW at bus 30: two buses has no bus 30"),
        ({"committed": [WIND | {"bus": 30, "technology": "load"}]}, "committed: load 1.5 MW at bus 30: "),
        ({"sites": [{"bus": 30, "technology": "wind"}]}, "sites: wind at bus 30: two buses has no bus 30"),
        ({"required": [WIND]}, "required: wind 1.5 MW at bus 20 costs 1,800,000.00 EUR, which is more than"),
        ({"required": [WIND | {"rating_mw": 0.1}], "max_sites": 0}, "stands at 1 bus, but max_sites is 0"),
        (
            {"sites": [{"bus": 20, "technology": "hydrogen"}], "wind": False},
            "sites: hydrogen at bus 20 needs wind or solar at the same bus",
        ),
    ],
)
def test_a_faulty_row_is_named_before_any_solve(values, cause, monkeypatch):
    monkeypatch.setattr("h2grid.api.plan_instance", None)
    with pytest.raises(InputError, match=cause):
        h2grid.plan(RATED, DAYS, 1e6, Parameters(**values))


@pytest.mark.parametrize("key", ["committed", "required"])
def test_an_electrolyser_that_can_never_run_is_a_warning(key):
    rows = [{"bus": 20, "technology": "hydrogen", "rating_mw": 0.1}]
    with pytest.warns(InputWarning, match=f"{key}: electrolysis draws nothing at bus 20"):
        h2grid.plan(RATED, DAYS, 0, Parameters(candidate_buses=[10], **{key: rows}))


def test_the_keys_of_a_listed_technology_are_not_idle():
    battery = [WIND | {"technology": "battery"}]
    keys = {"battery_hours", "battery_capex_eur_per_mw", "battery", "required", "committed"}
    assert keys - idle_parameters(Parameters(committed=battery), 0) == {"battery_hours", "committed"}
    assert keys - idle_parameters(Parameters(required=battery), 0) == {"committed"}
    assert keys - idle_parameters(Parameters(required=battery), 1e6) == keys
    assert "wind_capex_eur_per_mw" in idle_parameters(Parameters(wind=False), 1e6)
