import pytest

from docs.config_reference import reference_page
from h2grid import H2gridError, Parameters
from h2grid.common.files import PROJECT_DIR
from h2grid.common.fingerprint import fingerprint
from h2grid.config.file import read_config
from h2grid.model.economics import circuit_costs
from h2grid.model.general_keys import Owner
from h2grid.model.technologies.hydrogen.keys import Bundle
from h2grid.studies.cells import expand_rows
from h2grid.studies.schema import Config


def study(**fields):
    return {"studies": [{"name": "s", **fields}]}


def cell_ids(**values):
    return [row.cell.id for row in expand_rows(Config.parse(values), "network", "scenarios")]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"budget_eur": [1]}, "unknown key 'budget_eur'. The nearest valid key is 'budgets_eur'"),
        ({"parameters": {"Tank_Hours": 1}}, "parameters: unknown key 'Tank_Hours'.*'tank_hours'"),
        ({"budgets_eur": [0, -1]}, r"budgets_eur\[1\]: should be greater than or equal to 0, but is -1$"),
        ({"budgets_eur": [-1]}, r"but is -1$"),
        ({"budgets_eur": []}, "budgets_eur"),
        ({"budgets_eur": [float("inf")]}, "finite.*write null"),
        ({"budgets_eur": [0, "None"]}, r"budgets_eur\[1\]: .* but is 'None'.*write null"),
        ({"budgets_eur": ["1M"]}, "should be a valid number, but is '1M'$"),
        ({"battery": True}, "'battery' is misplaced. Indent it under parameters$"),
        ({"solar": True}, "under data or parameters$"),
        ({"parameters": {"cvar_level": 90}}, "cvar_level: .* but is 90. .* 0.9 for 90%"),
        ({"parameters": {"discount_rate": 5}}, "discount_rate: .* as a fraction"),
        (
            {"parameters": {"fuel_cell_efficiency": 1.2}},
            "fuel_cell_efficiency: should be less than or equal to 1",
        ),
        ({"parameters": {"tank_hours": True}}, "tank_hours: must be a number"),
        ({"parameters": {"tank_hours": "2,5"}}, "tank_hours: should be a valid number"),
        ({"parameters": {"initial_stock": 2}}, "initial_stock: should be 'cyclic' or a share"),
        ({"parameters": {"wind_max_mw": 0.01}}, r"wind_max_mw \(0.01\) is below wind_min_mw"),
        ({"parameters": {"candidate_buses": "some"}}, "candidate_buses: should be 'all' or a list"),
        ({"name": "../up"}, "cannot name a folder"),
        ({"name": "cells"}, "used by all studies"),
        ({"studies": {"a": {}}}, "studies: should be a list"),
        ({"studies": [{"name": "a"}, {"name": "a"}]}, "the study 'a' appears 2 times"),
        (study(settings=[{"storage": False}]), "needs a label"),
        (study(settings=[{"label": False}]), "in quotes if it is yes or no"),
        (study(settings=[{"label": 4}, {"label": "4"}]), "the setting '4' appears 2 times"),
        (study(settings=[{"label": "a", "storge": False}]), "nearest valid key is 'storage'"),
        (study(settings=[{"label": "a", "tank_hours": -1}]), "setting 'a': parameters.tank_hours"),
        (study(grid={"electrolyser_efficiency": [0.5, 2]}), "study 's': parameters.electrolyser_efficiency"),
        (study(grid={"tank_hours": []}), "grid.tank_hours"),
        (
            study(grid={"tank_hours": [1]}, settings=[{"label": "a", "tank_hours": 2}]),
            "in a setting and in its",
        ),
    ],
)
def test_a_mistake_names_its_key_and_cause(values, message):
    with pytest.raises(H2gridError, match=message):
        Config.parse(values)


def test_a_name_is_the_same_however_its_accents_are_stored():
    assert Config(name="cafe\u0301").name == "caf\u00e9"


def test_python_users_get_the_same_message():
    with pytest.raises(H2gridError, match="nearest valid key is 'storage'"):
        Parameters(storge=False)


def test_a_grid_is_crossed_with_the_settings():
    values = study(
        parameters={"tank_hours": 5},
        settings=[{"label": "a"}, {"label": "b", "tank_hours": 6}],
        grid={"ramp_limit": [None, 0.5]},
    )
    settings = Config.parse(values | {"parameters": {"tank_hours": 4, "fuel_cell_ratio": 1}}).settings()
    assert [(s.label, s.parameters.tank_hours, s.parameters.ramp_limit) for s in settings] == [
        ("a, ramp_limit=null", 5, None),
        ("a, ramp_limit=0.5", 5, 0.5),
        ("b, ramp_limit=null", 6, None),
        ("b, ramp_limit=0.5", 6, 0.5),
    ]
    assert {s.parameters.fuel_cell_ratio for s in settings} == {1}


ALL_ALLOWED = dict.fromkeys(["solar", "battery", "line_upgrades"], True)
OTHER_VALUES = {
    "candidate_buses": [1],
    "candidate_branches": ["branch 1"],
    "costs": 2030,
    "generator_costs": "own",
    "hydrogen_sizing": "separate",
    "electrolysis_supply": "grid",
    "storage": False,
    "formulation": "dc",
    "wind": False,
    "max_sites": 1,
    "meter": "network",
    "project_years": 10,
    "stack_life_hours": 50_000,
    "taps": "optimised",
    "tap_changers": ["trafo 0"],
    "reinforcement": "parallel",
    **{key: [{"bus": 1, "technology": "wind", "rating_mw": 1}] for key in ("committed", "required")},
    "sites": [{"bus": 1, "technology": "wind"}],
    **ALL_ALLOWED,
}


@pytest.mark.parametrize("key", Parameters.model_fields)
def test_every_parameter_can_be_swept_and_changes_the_cell_if_it_can_change_the_plan(key):
    values = [getattr(Parameters(), key), OTHER_VALUES.get(key, 0.25)]
    sizing = "separate" if key.startswith(("electrolyser", "tank_", "fuel_cell_")) else "bundled"
    parts = {} if key in Bundle.model_fields else {"hydrogen_sizing": sizing}
    circuits = {"reinforcement": "parallel"} if key.startswith(("circuit_", "transformer_")) else {}
    fee = {"connection_fee_eur_per_mw_year": 1} if key.endswith(("om_pct", "min_mw", "unit_mw")) else {}
    allowing = {"parameters": ALL_ALLOWED | parts | circuits | fee, "data": {"solar": "bundled"}}
    first, second = cell_ids(budgets_eur=[1e6], **allowing, **study(grid={key: values}))
    assert (first == second) == (
        key.endswith(("lifetime_years", "discount_rate")) or key in Owner.model_fields
    )


def test_settings_share_a_cell_where_their_difference_cannot_matter():
    prices = study(grid={"hydrogen_price_eur_per_kg": [1, 2]})
    assert len(set(cell_ids(budgets_eur=[0], **prices))) == 1
    assert len(set(cell_ids(budgets_eur=[1e6], parameters={"storage": False}, **prices))) == 1
    assert len(set(cell_ids(budgets_eur=[0], **study(grid={"emission_tax_eur_per_t": [1, 2]})))) == 2


def test_a_cost_set_keeps_the_ids_that_it_gave_before_it_priced_circuits():
    assert cell_ids(budgets_eur=[1e6, None], parameters={"costs": 2025}) == [
        "fd6557fdb2b59fb4",
        "730bf9b2cf7dbe0b",
    ]


def test_offered_circuits_count_by_their_content_and_that_of_the_price_table(tmp_path, monkeypatch):
    def ids(reinforcement):
        return cell_ids(budgets_eur=[0, 1e6], parameters={"reinforcement": reinforcement})

    table = tmp_path / "offers.csv"
    table.write_text("branch,capex_eur\nbranch 1,5\n")
    listed = ids([{"branch": "branch 1", "capex_eur": 5}])
    assert ids(str(table)) == listed
    table.write_text("branch,capex_eur\nbranch 1,6\n")
    assert ids(str(table))[1] != listed[1]

    before = ids("parallel")
    monkeypatch.setattr(circuit_costs, "TABLE", table)
    assert [old == new for old, new in zip(before, ids("parallel"), strict=True)] == [True, False]


def test_the_bound_does_not_change_a_dc_cell():
    soc, sdp = (
        cell_ids(solver={"bound": b}, **study(grid={"formulation": ["ac", "dc"]}), budgets_eur=[1])
        for b in ("soc", "sdp")
    )
    assert (soc[0] == sdp[0], soc[1] == sdp[1]) == (False, True)


def test_spelling_does_not_change_a_cell():
    plain = cell_ids(budgets_eur=[0, 1000000], parameters={"tank_hours": 1, "candidate_buses": [1, 2]})
    assert plain == cell_ids(
        budgets_eur=["1e6", -0.0], parameters={"candidate_buses": [2, 1], "tank_hours": 1.0}
    )
    assert fingerprint({"a": 1, "b": [0]}) == fingerprint({"b": [-0.0], "a": 1.0}) != fingerprint({"a": 2})


def test_the_default_config_differs_from_the_schema_only_in_its_studies():
    shipped = Config.parse(read_config(PROJECT_DIR / "config" / "config.yaml"))
    assert shipped.model_dump(exclude={"studies"}) == Config().model_dump(exclude={"studies"})


@pytest.mark.parametrize("path", sorted((PROJECT_DIR / "config").rglob("*.yaml")), ids=lambda path: path.name)
def test_each_shipped_config_is_valid(path):
    assert Config.parse(read_config(path)).settings()


def test_the_reference_page_is_current():
    page = reference_page()
    assert (PROJECT_DIR / "docs" / "config.md").read_text(encoding="utf-8") == page
    assert "| None |" not in page
