"""What any planner must do, whichever way it searches."""

import pytest
from cases import all_technologies_case

import h2grid
from h2grid import Parameters

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

BUDGET_EUR = 450e3
# Each option's switch, and the key of its price.
OPTIONS = {
    "solar": "solar_capex_eur_per_mw",
    "battery": "battery_capex_eur_per_mw",
    "line_upgrades": "line_capex_eur_per_mw",
    "storage": "hydrogen_capex_eur_per_mw",
}
# A tight and a loose value of each limit.
LIMITS = {
    "wind_max_mw": (0.12, 0.3),
    "wind_min_mw": (0.2, 0.05),
    "line_max_mw": (0.02, 1e3),
    "hydrogen_min_mw": (0.08, 0.01),
    "security_factor": (0.9, 1.0),
    "budget_eur": (250e3, 600e3),
}


def planned(seed, budget_eur=BUDGET_EUR, **changes):
    network, days, parameters = all_technologies_case(seed, hours=2)
    return h2grid.plan(network, days, budget_eur, Parameters(**parameters.model_dump() | changes))


def without_and_too_dear(seed, option, budget_eur):
    return planned(seed, budget_eur, **{option: False}), planned(seed, budget_eur, **{OPTIONS[option]: 1e9})


@pytest.mark.parametrize(("seed", "option"), list(enumerate(OPTIONS)))
def test_an_option_that_the_budget_cannot_buy_changes_neither_the_plan_nor_the_bound(seed, option):
    without, offered = without_and_too_dear(seed, option, BUDGET_EUR)
    target_eur = without.target_gap_eur_per_day
    assert offered.objective_eur_per_day == pytest.approx(without.objective_eur_per_day, abs=target_eur)
    assert offered.lower_bound_eur_per_day == pytest.approx(without.lower_bound_eur_per_day, abs=target_eur)


@pytest.fixture(scope="module", params=[(5, "battery"), (3, "storage")], ids=str)
def with_no_budget(request):
    """The option stays a candidate here, since no budget rules it out."""
    return without_and_too_dear(*request.param, None)


def test_an_option_that_does_not_pay_leaves_the_plan_as_it_is(with_no_budget):
    without, offered = with_no_budget
    target_eur = without.target_gap_eur_per_day
    assert offered.objective_eur_per_day == pytest.approx(without.objective_eur_per_day, abs=target_eur)


def test_an_option_that_does_not_pay_leaves_the_bound_as_it_is(with_no_budget):
    without, offered = with_no_budget
    target_eur = without.target_gap_eur_per_day
    assert offered.lower_bound_eur_per_day == pytest.approx(without.lower_bound_eur_per_day, abs=target_eur)


@pytest.mark.parametrize(("seed", "limit"), list(enumerate(LIMITS)))
def test_a_looser_limit_never_makes_the_plan_dearer(seed, limit):
    tight, loose = (planned(seed, **{limit: value}) for value in LIMITS[limit])
    assert loose.objective_eur_per_day <= tight.objective_eur_per_day + tight.target_gap_eur_per_day
