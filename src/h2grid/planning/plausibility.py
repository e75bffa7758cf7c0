"""Named checks of whether an engineer would believe a plan's figures.

A proof holds for the inputs as they are, however absurd. Each check gives None, or a finding: what is
implausible, its likely cause, and the key to change.
"""

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.words import counted, listing, rounded, significant
from h2grid.model.economics.owner import served_pct
from h2grid.model.existing import market_price_eur_per_mwh
from h2grid.model.generator_costs import cost_fault
from h2grid.model.instance import Instance
from h2grid.model.promise import TOLERANCE
from h2grid.model.reinforcement import built_network
from h2grid.model.technologies import SIZED_IN_MWH
from h2grid.model.technologies.connection import CONNECTION_FEE, EXPORT_FEE, IMPORT_FEE
from h2grid.model.technologies.hydrogen.market import SHORTFALL_COST
from h2grid.network.islands import has_supply
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.overloads import overload, unsound
from h2grid.planning.plan import Plan
from h2grid.scenarios.days import DAY_HOURS, hour_weights

MOST_SHED_SHARE = 1e-4  # of the energy. At the default penalty, that is about 0.3% of the cost
FAR_PRICE_FACTOR = 2.0
# Where nothing pays the market price, costs that are lower by less may just be those of another year.
OTHER_UNIT_FACTOR = 10.0
LEAST_PRICE_EUR_PER_MWH = 1.0  # below this, a factor between two prices means nothing
MOST_PENALTY_SHARE = 0.5  # of the saving
NO_SAVING_SHARE = 1e-7  # of the investment, each day. Less is what a solver leaves of a zero
DEAREST_HYDROGEN_EUR_PER_KG = 15.0  # about what it costs at a filling station
# A turbine on a windy coast needed more than this even at the prices of 2022.
SHORTEST_PAYBACK_YEARS = 1.0
AT_LIMIT = 1e-4  # a share of the limit


def check_plausibility(instance: Instance, plan: Plan, nothing: Evaluation) -> dict[str, str]:
    """The findings on a plan, by check. A cause comes before its effects."""
    findings = {
        "day_length": _day_length(instance),
        "generator_costs": cost_fault(instance.network, instance.parameters.generator_costs),
        "overload": overload(nothing),
        "unsound": unsound(plan),
        "promise": broken_promise(instance, plan),
        "shed_load": " ".join(
            filter(None, [_more_shedding(instance, plan, nothing), _shed_load(instance, nothing)])
        ),
        "price": _price(instance, nothing),
        "penalty": _penalty(instance, plan, nothing),
        "payback": _payback(plan),
    }
    return {check: finding for check, finding in findings.items() if finding}


def _day_length(instance: Instance) -> str | None:
    """Find scenarios that count as one day each, but have another length."""
    if instance.has_whole_days:
        return None
    return (
        f"Each scenario has {counted(instance.scenarios[0].hours, 'hour')} and counts as one day, while "
        f"the capital cost covers {DAY_HOURS} hours. So the net saving is wrong, as is a plan without a "
        "budget, and the NPV and the other yearly figures are left out. Give days of "
        f"{DAY_HOURS} hours, or a column in_order_from_utc in the scenario table."
    )


def broken_promise(instance: Instance, found: Evaluation) -> str | None:
    """Find a plan that serves less than the user promised."""
    parameters = instance.parameters
    if not parameters.promised_share(instance.budget_eur):
        return None
    reached_pct = served_pct(found.trade_per_day) or 0.0
    if reached_pct >= parameters.hydrogen_served_min_pct - 100 * TOLERANCE:
        return None
    ran_out_of_time = isinstance(found, Plan) and found.status == "time_limit"
    return (
        f"The promise cannot be kept: hydrogen_served_min_pct is {parameters.hydrogen_served_min_pct:g}, but "
        f"the most that was found to be possible is {reached_pct:.1f}%, and these figures are for that "
        "share. Promise less, or allow a larger budget, larger sizes or more sources of power."
    ) + " Time ran out too, so raise solver.time_limit_s." * ran_out_of_time


def _more_shedding(instance: Instance, plan: Plan, nothing: Evaluation) -> str | None:
    """Find a plan that takes power which the network's loads then go without."""
    weights = hour_weights(instance.scenarios)
    more_mw = _by_hour(plan.buses.unsupplied_mw - nothing.buses.unsupplied_mw.to_numpy(), weights).sum(axis=1)
    load_mwh = _daily_load_mwh(nothing, weights)
    if not load_mwh or weights @ more_mw <= MOST_SHED_SHARE * load_mwh:
        return None
    return (
        f"The plan sheds {rounded(weights @ more_mw)} MWh a day more than the network does without it. Lower "
        "any hydrogen_served_min_pct or high price of hydrogen, or raise unsupplied_cost_eur_per_mwh."
    )


def _shed_load(instance: Instance, nothing: Evaluation) -> str | None:
    """Find load that is shed with nothing built, although a real network serves its load."""
    weights = hour_weights(instance.scenarios)
    shed_mw = _by_hour(nothing.buses.unsupplied_mw, weights).sum(axis=1)
    load_mwh = _daily_load_mwh(nothing, weights)
    if weights @ shed_mw <= MOST_SHED_SHARE * load_mwh:
        return None
    share_pct = 100 * (weights @ shed_mw) / load_mwh
    return (
        f"With nothing built, {rounded(share_pct)}% of the load is shed, at "
        f"{significant(instance.parameters.unsupplied_cost_eur_per_mwh)} EUR/MWh. "
        f"In the worst hour, {_cause_of_shedding(instance, nothing, weights, int(shed_mw.argmax()))}"
    )


def _cause_of_shedding(instance: Instance, nothing: Evaluation, weights: Floats, hour: int) -> str:
    network = built_network(instance.network, instance.parameters, {})
    shed_mw = _by_hour(nothing.buses.unsupplied_mw, weights)[hour]
    is_cut_off = ~has_supply(network) & (shed_mw > AT_LIMIT * shed_mw.sum())
    if is_cut_off.any():
        buses = listing(map(str, network.buses.id[is_cut_off]))
        return f"some load has no supply until a circuit reaches it (bus {buses})."

    lower_load = "or lower the load with load_scale."
    output_pu = _by_hour(nothing.generators.p_mw, weights)[hour].sum() / network.base_mva
    if output_pu >= (1 - AT_LIMIT) * network.generators.p_max_pu.sum():
        return f"all generators are at their limits. Check those in the network, {lower_load}"

    most_mw = instance.parameters.connection_max_mw if instance.parameters.meter == "network" else None
    drawn_mw = _by_hour(nothing.generators.p_mw, weights)[hour, network.generators.is_external_grid]
    if most_mw and drawn_mw.max() >= (1 - AT_LIMIT) * most_mw:
        return f"the connection is full. Raise connection_max_mw, {lower_load}"

    loading_pct = _by_hour(nothing.branches.loading_pct, weights)[hour]
    is_full = loading_pct >= (1 - AT_LIMIT) * 100 * instance.parameters.security_factor
    is_low = _by_hour(nothing.buses.voltage_pu, weights)[hour] <= (1 + AT_LIMIT) * network.buses.v_min_pu
    # A bus whose voltage is held is always at its limit.
    is_low &= network.buses.v_min_pu < (1 - AT_LIMIT) * network.buses.v_max_pu
    limits = []
    if is_full.any():
        limits.append(f"a rating binds ({listing(np.array(network.branches.id)[is_full])})")
    if is_low.any():
        limits.append(f"a voltage is at its minimum (bus {listing(map(str, network.buses.id[is_low]))})")
    if limits:
        return f"{' and '.join(limits)}. Check those limits in the network, {lower_load}"
    return (
        "no rating or voltage limit binds, so power may cost more than shedding it. "
        "Check generator_costs, unsupplied_cost_eur_per_mwh and the generators' limits."
    )


def _has_no_market(instance: Instance) -> bool:
    """Whether nothing pays the market price, since all generators have their own costs."""
    return (
        instance.parameters.generator_costs == "own"
        and not instance.network.generators.is_external_grid.any()
    )


def _price(instance: Instance, nothing: Evaluation) -> str | None:
    """Find a mean nodal price with nothing built that is far from the market's. Both are weighted by load."""
    parameters = instance.parameters
    weights = hour_weights(instance.scenarios)
    energy_mwh = weights[:, None] * _by_hour(nothing.buses.load_mw, weights).clip(min=0)
    # Behind a network's meter, the fees are a part of every price.
    has_fees = any(
        nothing.components_eur_per_day.get(name) for name in (IMPORT_FEE, EXPORT_FEE, CONNECTION_FEE)
    )
    if has_fees or not energy_mwh.any():
        return None
    prices = _by_hour(nothing.buses.marginal_cost_eur_per_mwh, weights)
    nodal = np.average(prices, weights=energy_mwh)
    taxed = _market_prices(instance) + parameters.emission_cost_eur_per_mwh
    market = np.average(taxed, weights=energy_mwh.sum(axis=1))
    absolute_market = np.average(np.abs(taxed), weights=energy_mwh.sum(axis=1))
    larger_price = max(abs(nodal), absolute_market, LEAST_PRICE_EUR_PER_MWH)
    far = OTHER_UNIT_FACTOR if _has_no_market(instance) and nodal < market else FAR_PRICE_FACTOR
    if abs(nodal - market) <= (1 - 1 / far) * larger_price:
        return None

    # Costs move the prices of all buses together, while a limit of the network parts them.
    spread = np.average(np.abs(prices - np.median(prices, axis=1, keepdims=True)), weights=energy_mwh)
    moves_together = spread < abs(nodal - market) / 2
    if overload(nothing):
        cause = "The penalty on spill and reactive slack sets it, so mend the overload first."
    elif _shed_load(instance, nothing) and nodal > market:
        cause = "Shed load raises it towards unsupplied_cost_eur_per_mwh, so mend that first."
    elif moves_together and parameters.generator_costs != "market" and instance.network.has_costs:
        cause = "The likely cause is the costs in the network's file. Set generator_costs to market."
    else:
        cause = (
            "The likely cause is a limit of the network that binds in most hours. Check its ratings and "
            "voltage limits, and curtailment_cost_eur_per_mwh."
        )
    return (
        f"With nothing built, power costs {rounded(nodal)} EUR/MWh on average, at a market price of "
        f"{rounded(market)} with any tax on CO2. {cause}"
    )


def _penalty(instance: Instance, plan: Plan, nothing: Evaluation) -> str | None:
    """Find a saving that is mostly an avoided penalty: the part of a price above the good's worth."""
    power_eur_per_mwh = np.average(np.abs(_market_prices(instance)), weights=hour_weights(instance.scenarios))
    # With nothing built, only existing and committed plants can be curtailed.
    curtailment_key = "existing_curtailment_cost_eur_per_mwh"
    if getattr(instance.parameters, curtailment_key) is None:
        curtailment_key = "curtailment_cost_eur_per_mwh"
    penalties = {
        "unsupplied_cost_eur_per_mwh": ("unsupplied_cost", power_eur_per_mwh),
        curtailment_key: ("curtailment_cost", power_eur_per_mwh),
        "hydrogen_shortfall_eur_per_kg": (SHORTFALL_COST, DEAREST_HYDROGEN_EUR_PER_KG),
    }
    avoided_eur = {}
    for key, (component, worth) in penalties.items():
        before = nothing.components_eur_per_day.get(component, 0.0)
        after = plan.components_eur_per_day.get(component, 0.0)
        price = getattr(instance.parameters, key)
        avoided_eur[key] = (before - after) * (1 - worth / price) if price > worth else 0.0

    saving_eur = nothing.cost_eur_per_day - plan.cost_eur_per_day
    if not plan.invested_eur or saving_eur <= NO_SAVING_SHARE * sum(plan.invested_eur.values()):
        return None
    if sum(avoided_eur.values()) <= MOST_PENALTY_SHARE * saving_eur:
        return None
    key = max(avoided_eur, key=avoided_eur.__getitem__)
    advice = "Set the key to what is really paid"
    if key == "hydrogen_shortfall_eur_per_kg":
        advice += ", and ask for firm supply with hydrogen_served_min_pct"
    return (
        f"The plan saves {rounded(saving_eur)} EUR a day, by avoiding a penalty of "
        f"{rounded(avoided_eur[key])}, since {key} is {significant(getattr(instance.parameters, key))}. "
        "Nobody earns that money, so the system's NPV and payback are not an investor's. "
        f"The owner's figures, such as owner_npv_eur, leave it out. {advice}."
    )


def _payback(plan: Plan) -> str | None:
    """Find a payback that no plant achieves. Relief of one congested branch may well achieve it."""
    years = plan.business_case["payback_years"]
    if years is None or years >= SHORTEST_PAYBACK_YEARS or plan.ratings.branch.notna().any():
        return None
    keys = listing(f"{name}_capex_eur_per_mw" for name in plan.invested_eur if name not in SIZED_IN_MWH)
    return (
        f"The plan pays back in {rounded(12 * years)} months, which no plant does. Unless another finding "
        f"explains it, a price is likely in the wrong unit. Check data.price and {keys}."
    )


def _daily_load_mwh(found: Evaluation, weights: Floats) -> float:
    return float(weights @ _by_hour(found.buses.load_mw, weights).clip(min=0).sum(axis=1))


def _market_prices(instance: Instance) -> Floats:
    return np.concatenate(
        [market_price_eur_per_mwh(each, instance.parameters) for each in instance.scenarios]
    )


def _by_hour(column: pd.Series, weights: Floats) -> Floats:
    """A column of an hourly table, with a row for each hour of all scenarios."""
    return column.to_numpy(float).reshape(len(weights), -1)
