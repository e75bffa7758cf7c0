"""Plans at the edges of what may be asked."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from cases import day, edited, random_days, random_network, random_parameters, table, two_buses
from internals import BOUNDS

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.errors import SolveError
from h2grid.network.network import Branches, Buses
from h2grid.solvers import clarabel

WINDY = (day(1, [85, 185], [0.5, 0.25]),)
both_formulations = pytest.mark.parametrize("formulation", ["ac", "dc"])
every_bound = pytest.mark.parametrize("bound", BOUNDS)


def checked_plan(network, days, budget_eur, solver=None, **values):
    """A plan that obeys the first stage, and whose cost and baseline are what a separate dispatch finds."""
    parameters = Parameters(**values)
    plan = h2grid.plan(network, days, budget_eur, parameters, solver)
    assert_allowed(plan.ratings, budget_eur, parameters)
    again = h2grid.evaluate(network, days, plan.ratings, parameters)
    # The planner also starts from its sizing, and may end at a better local optimum.
    assert -1e-3 <= again.cost_eur_per_day - plan.cost_eur_per_day <= 0.01
    nothing = h2grid.evaluate(network, days, [], parameters)
    assert plan.baseline_cost_eur_per_day == pytest.approx(nothing.cost_eur_per_day, abs=1e-3)
    assert parameters.formulation == "dc" or np.isfinite(plan.lower_bound_eur_per_day)
    return plan


@pytest.mark.parametrize("seed", [5, 22])
def test_evaluate_repeats_a_plan_s_dispatch_in_each_hour_in_which_losses_do_not_pay(seed):
    """These cases have several local optima in an hour of negative price, and the two calls find others."""
    network, days, parameters = random_network(seed), random_days(seed), random_parameters(seed)
    plan = h2grid.plan(network, days, 300e3, parameters, SolverSettings(bound="soc", target_gap_pct=100))
    again = h2grid.evaluate(network, days, plan.ratings, parameters)
    least_price = plan.buses.groupby(["scenario", "hour"]).marginal_cost_eur_per_mwh.transform("min")
    planned, found = (each.buses.voltage_pu[least_price > 0].to_numpy() for each in (plan, again))
    assert len(planned) > 0
    assert found == pytest.approx(planned, abs=1e-3)
    saving_eur = plan.baseline_cost_eur_per_day - plan.cost_eur_per_day
    assert again.cost_eur_per_day == pytest.approx(plan.cost_eur_per_day, abs=1e-3 * saving_eur)


def assert_allowed(ratings, budget_eur, parameters):
    """To the last few digits of a float, not to a solver's tolerance."""
    spent_eur, rounding = 0, 1 + 1e-12
    for technology, built in ratings.groupby("technology").rating_mw:
        least, most, capex = (
            getattr(parameters, f"{technology}_{name}") for name in ("min_mw", "max_mw", "capex_eur_per_mw")
        )
        assert built.between(least / rounding, (most or np.inf) * rounding).all()
        spent_eur += capex * built.sum()
    assert spent_eur <= budget_eur * rounding
    if parameters.wind_min_mw:
        assert set(ratings.bus) == set(ratings.query("technology == 'wind'").bus)


def total_mw(plan, technology):
    return plan.ratings.rating_mw[plan.ratings.technology == technology].sum()


@both_formulations
@pytest.mark.parametrize(
    ("budget_eur", "wind_mw"), [(0, 0), (119_999.99, 0), (120_000, 0.1), (120_012, 0.10001), (6e5, 0.5)]
)
def test_the_budget_buys_wind_from_exactly_the_smallest_size(budget_eur, wind_mw, formulation):
    plan = checked_plan(two_buses(), WINDY, budget_eur, formulation=formulation)
    assert total_mw(plan, "wind") == pytest.approx(wind_mw, abs=1e-5)
    assert plan.cost_eur_per_day == pytest.approx(300 - 100 * wind_mw, abs=1e-3)
    assert plan.baseline_cost_eur_per_day == pytest.approx(300, abs=1e-3)


@both_formulations
@pytest.mark.parametrize(("budget_eur", "sites"), [(239_999.99, 1), (240_000, 2)])
def test_a_second_site_needs_the_last_cent(budget_eur, sites, formulation):
    plan = checked_plan(
        two_buses(), WINDY, budget_eur, wind_max_mw=0.1, storage=False, formulation=formulation
    )
    assert plan.ratings.rating_mw.tolist() == pytest.approx([0.1] * sites)


@both_formulations
@pytest.mark.parametrize(("budget_eur", "hydrogen_mw"), [(167_999.99, 0), (168_000, 0.03)])
def test_hydrogen_needs_the_price_of_its_wind_too(budget_eur, hydrogen_mw, formulation):
    plan = checked_plan(two_buses(), WINDY, budget_eur, hydrogen_price_eur_per_kg=50, formulation=formulation)
    assert total_mw(plan, "hydrogen") == pytest.approx(hydrogen_mw)


@both_formulations
def test_without_smallest_sizes_any_budget_is_spent(formulation):
    plan = checked_plan(two_buses(), WINDY, 12e3, wind_min_mw=0, hydrogen_min_mw=0, formulation=formulation)
    assert plan.cost_eur_per_day == pytest.approx(299, abs=1e-3)


@both_formulations
def test_largest_sizes_and_candidate_buses_limit_a_large_budget(formulation):
    limits = {"wind_max_mw": 0.7, "hydrogen_max_mw": 0.05, "candidate_buses": [20]}
    plan = checked_plan(
        two_buses(), WINDY, 1e9, hydrogen_price_eur_per_kg=50, formulation=formulation, **limits
    )
    assert plan.ratings.bus.tolist() == [20, 20]
    assert plan.ratings.rating_mw.tolist() == pytest.approx([0.7, 0.05], abs=1e-5)


@both_formulations
def test_a_budget_far_beyond_need_is_left_unspent(formulation):
    """2 MW meet the load in hour 0. Each further MW saves 50 EUR in hour 1, and is charged 20 for hour 0."""
    plan = checked_plan(two_buses(), WINDY, 1e12, storage=False, formulation=formulation)
    assert total_mw(plan, "wind") == pytest.approx(4, abs=1e-3)
    assert plan.cost_eur_per_day == pytest.approx(40, abs=1e-2)


@both_formulations
@pytest.mark.parametrize(
    ("days", "values"),
    [((day(1, [85, 185], 0),), {}), (WINDY, {"candidate_buses": []})],
    ids=["calm", "nowhere"],
)
def test_nothing_is_built_where_nothing_helps(days, values, formulation):
    plan = checked_plan(two_buses(), days, 1e6, formulation=formulation, **values)
    assert plan.cost_eur_per_day == pytest.approx(300, abs=1e-3)
    assert plan.ratings.empty


def one_bus():
    bus = table(Buses, np.array([10]), load_p_pu=0.5, is_reference=True)
    return replace(two_buses(), buses=bus, branches=table(Branches, (), from_bus=0, to_bus=0))


UNLIMITED = {"p_min_pu": -np.inf, "p_max_pu": np.inf, "q_min_pu": -np.inf, "q_max_pu": np.inf}
ODD_NETWORKS = {
    "unlimited generator": edited(two_buses(), generators=UNLIMITED),
    "fixed voltage": edited(two_buses(), buses={"v_min_pu": [1, 0.9], "v_max_pu": [1, 1.1]}),
    "no costs": edited(two_buses(), generators={"cost_linear": 0}),
    "one bus": one_bus(),
    "one bus, unlimited": edited(one_bus(), generators=UNLIMITED),
}


@pytest.mark.parametrize(("formulation", "bound"), [("dc", BOUNDS[0]), *(("ac", bound) for bound in BOUNDS)])
@pytest.mark.parametrize("name", ODD_NETWORKS)
def test_odd_networks_give_the_same_plan_for_a_one_hour_day(name, formulation, bound):
    values = {"formulation": formulation, "ramp_limit": 0.1, "initial_stock": "cyclic"}
    plan = checked_plan(ODD_NETWORKS[name], (day(1, 85, 0.5),), 1.2e6, SolverSettings(bound=bound), **values)
    assert plan.cost_eur_per_day == pytest.approx(50, abs=1e-3)
    assert plan.lower_bound_eur_per_day == (None if formulation == "dc" else pytest.approx(50, abs=1e-2))


@every_bound
@pytest.mark.parametrize("short_mw", [0.5, 1e-2])
def test_the_bound_counts_load_that_must_be_shed(short_mw, bound):
    network = edited(two_buses(), generators={"p_max_pu": (0.9 - short_mw) / 2})
    plan = checked_plan(network, (day(1, 85, 0.5),), 240e3, SolverSettings(bound=bound))
    cost_eur = (0.9 - short_mw) * 100 + short_mw * 3000
    assert (plan.lower_bound_eur_per_day, plan.cost_eur_per_day) == pytest.approx((cost_eur,) * 2, abs=1e-2)


def test_a_meshed_plan_is_allowed_and_repeatable():
    asked = random_network(0), random_days(0), 500e3
    parameters = random_parameters(0).model_copy(update={"wind_max_mw": 0.15, "hydrogen_max_mw": 0.04})
    plan, again = checked_plan(*asked, **parameters.model_dump()), h2grid.plan(*asked, parameters)
    assert total_mw(plan, "wind") > 0
    assert plan.ratings.equals(again.ratings)
    assert plan.lower_bound_eur_per_day == again.lower_bound_eur_per_day


def test_the_dc_plan_is_costed_with_its_losses_and_has_no_bound():
    network = edited(two_buses(), branches={"r_pu": 0.05})
    plan = checked_plan(network, (day(1, 85, 1),), 1.2e6, candidate_buses=[10], formulation="dc")
    losses_mw = (plan.branches.p_from_mw + plan.branches.p_to_mw).sum()
    assert losses_mw > 0.02
    assert plan.cost_eur_per_day == pytest.approx(100 * losses_mw, abs=1e-3)
    assert plan.lower_bound_eur_per_day is plan.gap_pct is plan.gap_of_baseline_pct is None


@both_formulations
def test_a_quadratic_cost_counts_on_a_generator_without_limits(formulation):
    """An output of p per unit costs 2 (20 p + 100 p^2), which is least at an export of 0.1, or 0.2 MW."""
    network = edited(two_buses(), generators=UNLIMITED | {"cost_quadratic": 100})
    plan = checked_plan(network, (day(1, 20, 1),), 6e6, storage=False, formulation=formulation)
    assert plan.cost_eur_per_day == pytest.approx(-2, abs=1e-4 * plan.baseline_cost_eur_per_day)


def test_the_three_gaps():
    plan = h2grid.plan(random_network(2), random_days(2), 400e3, random_parameters(2))
    # One adds up days and the other components, so their last bit may differ.
    assert plan.objective_eur_per_day == pytest.approx(plan.cost_eur_per_day, abs=1e-12)
    gap_eur = plan.objective_eur_per_day - plan.lower_bound_eur_per_day
    assert plan.gap_eur_per_day == gap_eur > 0
    assert plan.gap_pct == pytest.approx(100 * gap_eur / abs(plan.cost_eur_per_day))
    assert plan.gap_of_baseline_pct == pytest.approx(100 * gap_eur / plan.baseline_cost_eur_per_day)


def use_counting_clock(monkeypatch):
    """A clock that gains a minute whenever it is read, so that no test depends on the machine's speed."""
    minutes = count()
    monkeypatch.setattr("h2grid.solvers.deadline.Deadline.elapsed_s", property(lambda _: 60 * next(minutes)))
    return minutes


@every_bound
def test_a_time_limit_at_any_moment_leaves_an_honest_answer(bound, monkeypatch):
    asked = random_network(1, 3), random_days(1, hours=2), 300e3
    minutes = use_counting_clock(monkeypatch)
    best = h2grid.plan(*asked, solver=SolverSettings(bound=bound, time_limit_s=1e9))
    gaps_eur = []
    for limit_s in np.linspace(1e-9, 60 * next(minutes), 4):
        use_counting_clock(monkeypatch)
        plan = checked_plan(*asked, SolverSettings(bound=bound, time_limit_s=limit_s))
        assert plan.status == "time_limit" or plan.gap_eur_per_day == pytest.approx(
            best.gap_eur_per_day, 1e-3
        )
        assert plan.lower_bound_eur_per_day <= best.cost_eur_per_day
        assert best.lower_bound_eur_per_day <= plan.cost_eur_per_day
        assert plan.within_target == (plan.gap_eur_per_day <= best.target_gap_eur_per_day)
        gaps_eur.append(plan.gap_eur_per_day)
    assert gaps_eur[-1] < gaps_eur[0] / 10


@both_formulations
@pytest.mark.parametrize("budget_eur", [0, 300e3])
def test_without_any_time_there_is_still_a_checked_plan(budget_eur, formulation):
    hurried = SolverSettings(time_limit_s=1e-9)
    plan = checked_plan(random_network(1), random_days(1), budget_eur, hurried, formulation=formulation)
    assert plan.status == "time_limit"


@both_formulations
def test_a_network_that_cannot_run_gets_a_finding_that_names_the_day(formulation):
    network = edited(two_buses(), generators={"p_min_pu": 0.4})
    days = day(1, 50, 0, "busy", 0.5), day(0.5, 50, 0, "quiet", 0.5)
    with pytest.warns(UserWarning, match=r"not sound.*0.3 MW of spill.*minimum outputs.* of 'quiet'"):
        h2grid.plan(network, days, 1e6, Parameters(formulation=formulation))


def test_a_solver_that_stops_short_is_an_error_and_never_a_cost(monkeypatch):
    monkeypatch.setattr("h2grid.solvers.ipopt.OPTIONS", {"print_level": 0, "sb": "yes", "max_iter": 1})
    monkeypatch.setattr("h2grid.opf.hourly.effort.Progress.verdict", lambda *_: "MaxIterations")
    with pytest.raises(SolveError, match="MaxIterations"):
        h2grid.plan(random_network(0), random_days(0), 300e3)


@every_bound
def test_a_relaxation_that_stops_short_still_gives_a_valid_bound(bound, monkeypatch):
    asked = random_network(1, 3), random_days(1, hours=2), 300e3
    one_site = {"candidate_buses": [25], "storage": False}
    best = h2grid.plan(*asked, Parameters(**one_site))
    monkeypatch.setitem(clarabel.OPTIONS, "max_iter", 5)
    plan = checked_plan(*asked, SolverSettings(bound=bound), **one_site)
    assert "MaxIterations" in plan.relaxation_statuses
    assert plan.lower_bound_eur_per_day <= best.cost_eur_per_day
