"""The parameters that belong to no technology."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from h2grid.config.section import BusIds, NonNegative, Positive, Section, Whole
from h2grid.model.circuit_rows import OfferedCircuit, read_reinforcement
from h2grid.model.key_use import Matters
from h2grid.model.row_reader import rows_of
from h2grid.model.rows import Committed, Project, Site


class General(Section):
    """The keys of the whole plan."""

    costs: Annotated[Literal["paper", 2025, 2030], Matters.IF_BUILDING] = "paper"
    """`paper`, or `2025` or `2030` for [sourced costs](technologies.md#costs). A key that you set wins."""
    generator_costs: Literal["paper", "market", "own"] = "paper"
    """[What generators pay](networks.md#what-generation-costs). `paper` scales the file's costs to the market
    price, `market` ignores them, and `own` takes them as they are, except for an external grid."""
    emission_tax_eur_per_t: NonNegative = 30
    """Tax on the CO2 of conventional generators."""
    emission_intensity_t_per_mwh: NonNegative = 0.5
    """CO2 that a conventional generator emits."""
    unsupplied_cost_eur_per_mwh: NonNegative = 3000
    """Penalty on load that is shed: the value of lost load."""
    candidate_buses: Annotated[BusIds, Matters.IF_BUILDING] = "all"
    """Where to allow building: `all`, or a list of the network's bus ids."""
    ramp_limit: NonNegative | None = None
    """Most that a generator's output may change in an hour, as a share of its capacity."""
    cvar_weight: Annotated[NonNegative, Field(le=1)] = 0
    """The weight of the [CVaR](glossary.md#cvar) in the objective, from 0 to 1. The mean has the rest."""
    cvar_level: Annotated[NonNegative, Field(lt=1)] = 0.9
    """At 0.9, the CVaR is the mean cost of the costliest 10% of the days or years."""
    lifetime_years: Annotated[Positive, Matters.WITHOUT_BUDGET] = 25
    """Years over which a capital cost is spread, for each technology that has no lifetime of its own."""
    discount_rate: Annotated[NonNegative, Field(lt=1), Matters.WITHOUT_BUDGET] = 0.05
    """Yearly rate at which the capital cost is spread. Only a plan without a budget depends on it."""
    inverter_power_factor: Annotated[Positive, Field(le=1), Matters.IF_BUILDING] = 1
    """Below 1, new units may supply or absorb reactive power, up to their capacity times tan φ."""
    security_factor: Annotated[Positive, Field(le=1)] = 1
    """The share of each branch's rating that may be used, which leaves a margin for outages."""
    formulation: Literal["ac", "dc"] = "ac"
    """The physics to plan with. A `dc` plan is costed under AC too, and has no bound."""
    taps: Literal["fixed", "regulated", "optimised"] = "fixed"
    """Whether [tap changers](grid.md#taps) stand still, hold their set points, or take the best steps."""
    tap_changers: tuple[str, ...] | None = None
    """The transformers whose taps move, such as `[trafo 0]`. `null` takes the file's on-load changers."""
    reinforcement: Annotated[
        Literal["none", "parallel", "file"] | tuple[OfferedCircuit, ...], BeforeValidator(read_reinforcement)
    ] = "none"
    """The [circuits](grid.md#circuits) on offer: `none`, a `parallel` twin of each of `candidate_branches`,
    those of the `file`, or rows."""
    committed: Annotated[tuple[Committed, ...], BeforeValidator(rows_of(Committed))] = ()
    """[Rows](terms.md#rows) of others' projects and flat loads. They stand at no cost to the plan."""
    required: Annotated[tuple[Project, ...], BeforeValidator(rows_of(Project)), Matters.IF_BUILDING] = ()
    """Rows that are built at exactly their size, and paid for. Budget 0 leaves them out."""
    sites: Annotated[tuple[Site, ...], BeforeValidator(rows_of(Site)), Matters.IF_BUILDING] = ()
    """Rows of places with their own sizes and prices. They add to what `candidate_buses` offers."""
    max_sites: Annotated[Annotated[Whole, Field(ge=0)] | None, Matters.IF_BUILDING] = None
    """The most buses at which anything new may be built. `null` is no limit."""
    load_scale: NonNegative = 1
    """Multiplies the network's loads, but not the committed ones."""
    price_scale: NonNegative = 1
    """Multiplies the market price of power."""
    existing_plant_scale: NonNegative = 1
    """Multiplies the power of the network's existing plants, but not that of the committed ones."""
    existing_curtailment_cost_eur_per_mwh: NonNegative | None = None
    """Penalty on curtailing existing and committed plants. `null` takes `curtailment_cost_eur_per_mwh`."""

    @field_validator("costs", mode="before")
    @classmethod
    def _read_year(cls, costs: Any) -> Any:
        return int(costs) if isinstance(costs, str) and costs.isdecimal() else costs


class Owner(Section):
    """The keys of the owner's account. They change no plan."""

    hydrogen_contract_eur_per_kg: Annotated[NonNegative | None, Matters.NEVER] = None
    """What the buyer pays [the owner](owner.md#the-owners-cash). `null` takes the sale price of hydrogen."""
    project_years: Annotated[Annotated[Whole, Field(ge=1, le=100)] | None, Matters.NEVER] = None
    """The years that the owner's cash flows cover. `null` takes `lifetime_years`."""
    stack_capex_eur_per_mw: Annotated[NonNegative, Matters.NEVER] = 0
    """What new stacks cost the owner, for each MW of an electrolyser's intake."""
    stack_life_hours: Annotated[Annotated[Positive, Field(ge=1000)], Matters.NEVER] = 80_000
    """The full-load hours after which an electrolyser needs new stacks."""
