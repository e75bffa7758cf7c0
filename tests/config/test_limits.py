import pytest

from h2grid.config import limits
from h2grid.config.file import read_config
from h2grid.errors import InputError
from h2grid.scenarios.table import read_scenarios
from h2grid.studies.schema import Config


def test_a_grid_too_large_to_expand_is_refused():
    keys = (
        "hydrogen_price_eur_per_kg",
        "emission_tax_eur_per_t",
        "curtailment_cost_eur_per_mwh",
        "tank_hours",
    )
    grid = dict.fromkeys(keys, range(1, 1001))
    with pytest.raises(InputError, match=r"1,000,000,000,000 settings .* limit of 20,000 cells"):
        Config.parse({"studies": [{"name": "huge", "grid": grid}]})


def test_budgets_count_towards_the_cells():
    assert Config.parse({"budgets_eur": range(limits.MAX_CELLS)}).budgets_eur[-1] == limits.MAX_CELLS - 1
    with pytest.raises(InputError, match="fewer budgets"):
        Config.parse({"budgets_eur": range(limits.MAX_CELLS + 1)})


def test_a_table_of_too_many_days_is_refused(tmp_path):
    days = limits.MAX_DAYS + 1
    rows = "".join(f"day {day},{1 / days},0,1,50,0.5\n" for day in range(days))
    (tmp_path / "days.csv").write_text(
        f"scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor\n{rows}"
    )
    with pytest.raises(InputError, match=r"days\.csv: 4,001 days"):
        read_scenarios(tmp_path / "days.csv")


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
        "studies: &loop [*loop, *loop, *loop]",
        "#" * (limits.MAX_CONFIG_BYTES + 1),
    ],
    ids=["aliases", "a loop", "bytes"],
)
def test_a_config_that_is_or_expands_too_large_is_refused(tmp_path, text):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError, match=r"config\.yaml .* limit of 1,000,000"):
        read_config(tmp_path / "config.yaml")
