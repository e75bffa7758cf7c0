"""Names and numbers as a reader sees them."""

import hashlib
import math
import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

from h2grid.common.bus_ids import in_order, sort_key
from h2grid.common.words import counted, listing
from h2grid.model.rows import Project
from h2grid.reporting.technologies import (
    OF_THE_PAPER,
    TECHNOLOGIES,
    apart_from_connections,
    by_technology,
    connections_in,
    in_words,
    is_counted,
    is_energy,
    is_on_branches,
    size_of,
)
from h2grid.store.records import Record

NO_VALUE = "n/a"
NO_BUDGET = "no limit"
BASELINE_MARK = "*"
OTHER_BASELINE = (
    f"A setting marked {BASELINE_MARK} differs from others in its study in its baseline, the cost with "
    "nothing built. So its total cost and its saving are not like for like with theirs."
)
NO_SOUND_PLAN = "no plan was found that keeps all limits and any promise"
WEAK_BOUND = (
    "The bound is valid but weak where circuits are on offer in a meshed grid, so a wide gap there says "
    "little about the plan."
)
SERVED = "hydrogen_served_pct"
# The columns of the summary by which an owner ranks settings.
BY_NPV = "owner_npv_eur"
BY_HYDROGEN_COST = "owner_hydrogen_cost_eur_per_kg"
WHOSE_MONEY = (
    "Each plan minimises the cost of the whole system, and its gap refers to that. The owner's cash leaves "
    "out the penalties, and what others save or lose."
)
NO_CONTRACT_PRICE = (
    "With no hydrogen_contract_eur_per_kg, the NPV and the IRR value the buyer's hydrogen at the sale price, "
    "hydrogen_price_eur_per_kg."
)
DAYS_LEFT_OUT = (
    "Money is compared only on the days that were solved both with the plan and with nothing built. "
    "The others are left out."
)
# From this share of a budget, of a largest size or of a connection, a plan counts as being at that limit.
AT_LIMIT = 0.999
LABEL_CHARACTERS = 32
CONTEXT = 4  # The words and spaces that a cut label keeps on each side of where it differs.
PLACES_NAMED = 4
ACRONYMS = {"ac": "AC", "dc": "DC", "cvar": "CVaR", "om": "O&M", "npv": "NPV", "irr": "IRR"}
UNITS = {unit.lower(): unit for unit in ("EUR", "MW", "MWh", "kWh", "kg", "t", "day")}
UNITS |= {"pct": "%", "pu": "p.u.", "hour": "h"}
_ANY_UNIT = "|".join(UNITS)
_KEY_WITH_UNIT = re.compile(rf"(.+?)_((?:{_ANY_UNIT})(?:_per_(?:{_ANY_UNIT}))?)")


def heading(key: str) -> str:
    """A key in words: `emission_tax_eur_per_t` reads as `Emission tax (EUR/t)`."""
    name, unit = found.groups() if (found := _KEY_WITH_UNIT.fullmatch(key)) else (key, "")
    words = " ".join(ACRONYMS.get(word.lower(), word) for word in re.split("[_.]", name.capitalize()))
    return f"{words} ({'/'.join(UNITS[part] for part in unit.split('_per_'))})" if unit else words


def amount(value: float | None) -> str:
    """A number with one decimal, or with none from a thousand up."""
    if value is None or math.isnan(value):
        return NO_VALUE
    return f"{value:z,.0f}" if abs(value) >= 999.95 else f"{value:z.1f}"


def at_most(value: float) -> str:
    """An `amount` that is rounded up, so that a claim of "at most" stays true."""
    return amount(_rounded_up(value))


def at_least(value: float) -> str:
    """An `amount` that is rounded down, so that a lower bound stays true."""
    return amount(-_rounded_up(-value))


def _rounded_up(value: float) -> float:
    step = 1 if abs(value) > 999.9 else 0.1
    return step * math.ceil(round(value / step, 6))


def short(value: float) -> str:
    """A number to three digits or to the whole, with no exponent for any usual size."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:z.3g}"


def percent(share_pct: float) -> str:
    """A share in a sentence. One that is small, or nearly all, does not read as none or all."""
    if 0 < share_pct < 0.1:
        return "under 0.1%"
    return f"{share_pct:.0f}%" if 9.95 <= share_pct < 99.5 or share_pct >= 99.95 else f"{share_pct:z.1f}%"


def power_unit(largest_mw: float) -> tuple[str, float]:
    """The unit that suits powers up to this one, and how many of it make a MW."""
    return ("kW", 1e3) if largest_mw < 1 else ("MW", 1.0) if largest_mw < 1e4 else ("GW", 1e-3)


def money_unit(largest_eur: float) -> tuple[str, float]:
    """The unit that suits budgets up to this one, and how many of it make a EUR."""
    return ("EUR", 1.0) if largest_eur < 1e5 else ("MEUR", 1e-6)


def power(value_mw: float) -> str:
    """A power in the unit that suits it, such as `625 kW`."""
    unit, per_mw = power_unit(abs(value_mw))
    return f"{short(value_mw * per_mw)} {unit}"


def apparent_power(value_mva: float) -> str:
    """A branch's rating in the unit that suits it, such as `630 kVA`."""
    return power(value_mva).replace("W", "VA")


def capacity(size: float, technology: str) -> str:
    """A technology's capacity in the unit that suits it, such as `625 kW`, `3.5 MWh` or `2 circuits`."""
    if is_counted(technology):
        return counted(round(size), in_words(technology))
    if is_on_branches(technology):
        return apparent_power(size)
    return energy(size) if is_energy(technology) else power(size)


def capacity_in_units(ratings: Sequence[Record]) -> str:
    """The total of some rows of one technology, such as `3 x 3.4 MW` if all are whole units, or `625 kW`."""
    technology = ratings[0]["technology"]
    size = sum(map(size_of, ratings))
    counts = [int(rating.get("count") or 0) for rating in ratings]
    if is_counted(technology) or not all(counts):
        return capacity(size, technology)
    return f"{sum(counts)} x {capacity(size / sum(counts), technology)}"


def capacity_with_energy(ratings: Sequence[Record]) -> str:
    """As `capacity_in_units`, with what a store holds, such as `2 MW (8 MWh)`."""
    size = capacity_in_units(ratings)
    held_mwh = sum(float(rating.get("energy_mwh") or 0) for rating in ratings)
    return f"{size} ({energy(held_mwh)})" if held_mwh and not is_energy(ratings[0]["technology"]) else size


def buses_of(ratings: Sequence[Record]) -> str:
    """Where some rows stand, such as `bus 3`, `buses 5 and 6` or `9 buses`."""
    buses = in_order({rating["bus"] for rating in ratings})
    if len(buses) > PLACES_NAMED:
        return f"{len(buses)} buses"
    return f"{'bus' if len(buses) == 1 else 'buses'} {in_a_row([one_line(str(bus)) for bus in buses])}"


def branches_of(ratings: Sequence[Record]) -> str:
    """The branches of some rows, such as `line 3 and line 8` or `9 branches`."""
    branches = [one_line(rating["branch"]) for rating in ratings]
    return in_a_row(branches) if len(branches) <= PLACES_NAMED else f"{len(branches)} branches"


def built(ratings: Sequence[Record]) -> str:
    """What a plan builds in a few words, such as `3 x 3.4 MW wind, 2 MW battery at bus 3`."""
    at_buses = [rating for rating in apart_from_connections(ratings) if not rating["branch"]]
    parts = []
    if at_buses:
        parts.append(f"{_capacities(at_buses)} at {buses_of(at_buses)}")
    for name, own in by_technology([rating for rating in ratings if rating["branch"]]).items():
        parts.append(f"{_capacities(own)} {'on' if is_counted(name) else 'upgrade of'} {branches_of(own)}")
    plant = "; ".join(parts) or "nothing"
    return f"{plant}, with {connection_words(ratings)}" if connections_in(ratings) else plant


def connection_words(ratings: Sequence[Record]) -> str:
    """The connections among a plan's rows, such as `a connection of 5 MW`. It is empty if there are none."""
    connections = connections_in(ratings)
    size = power(sum(map(size_of, connections)))
    if len(connections) > 1:
        return f"{len(connections)} connections of {size} in all"
    return f"a connection of {size}" if connections else ""


def _capacities(ratings: Sequence[Record]) -> str:
    return ", ".join(_named(name, capacity_in_units(own)) for name, own in by_technology(ratings).items())


def _named(technology: str, size: str) -> str:
    """A size with its technology, such as `625 kW wind` or `2 circuits`."""
    return size if is_counted(technology) else f"{size} {in_words(technology)}"


def money(value_eur: float) -> str:
    """A sum in the unit that suits it, such as `12,500 EUR` or `3.25 MEUR`."""
    return f"{short(value_eur)} EUR" if abs(value_eur) < 1e6 else f"{short(value_eur / 1e6)} MEUR"


def per_kg(value_eur: float | None) -> str:
    """What a kilogram costs, such as `7.20 EUR/kg`."""
    return NO_VALUE if value_eur is None or math.isnan(value_eur) else f"{value_eur:z,.2f} EUR/kg"


def energy(value_mwh: float) -> str:
    """An energy in the unit that suits it, such as `95 kWh`."""
    return f"{power(value_mwh)}h"


def budget_tick(budget_eur: float | None, per_eur: float) -> str:
    """A budget on an axis whose title has the unit. No budget is None in the config, NaN in the summary."""
    if budget_eur is None or math.isnan(budget_eur):
        return NO_BUDGET
    return f"{budget_eur * per_eur:,.10g}"


def budget_words(budget_eur: float | None) -> str:
    """A budget as it reads in a sentence, such as `125,000 EUR` or `no limit`."""
    return NO_BUDGET if budget_eur is None or math.isnan(budget_eur) else f"{short(budget_eur)} EUR"


def projects(rows: Sequence[Project]) -> str:
    """The first few of some committed or required rows, such as `10 MW solar at bus 22`."""
    return listing(
        f"{_named(row.technology, capacity(row.size, row.technology))} {row.place}" for row in rows
    )


def sites(ratings: Sequence[Record]) -> str:
    """A plan's sites by technology. The paper's two read as there: the buses, with a plus for hydrogen."""
    ratings = apart_from_connections(ratings)
    places: dict[str, list[int | str]] = {technology: [] for technology in TECHNOLOGIES}
    for rating in sorted(ratings, key=lambda rating: sort_key(rating["bus"])):
        places[rating["technology"]].append(rating["branch"] or rating["bus"])
    wind, hydrogen = (places[technology] for technology in OF_THE_PAPER)
    are_numbers = all(isinstance(bus, int) for bus in wind)
    if are_numbers and len(wind) + len(hydrogen) == len(ratings) and set(hydrogen) <= set(wind):
        return " ".join(f"{bus}+" if bus in hydrogen else str(bus) for bus in wind) or "none"
    return "; ".join(f"{in_words(name)} at {', '.join(map(str, own))}" for name, own in places.items() if own)


def one_line(text: str, most: int | None = None) -> str:
    """Text without control characters. Over `most` it loses its middle, since labels differ at the ends."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if most is None or len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def quoted(label: str) -> str:
    """A user's label as it stands in a sentence."""
    return f"'{one_line(label)}'"


def in_a_row(parts: Sequence[str]) -> str:
    """Such as `a, b and c`."""
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def named(names: Sequence[str]) -> str:
    """As `in_a_row`, but of many names only the first few."""
    if len(names) > PLACES_NAMED:
        names = [*names[: PLACES_NAMED - 1], f"{len(names) - PLACES_NAMED + 1} more"]
    return in_a_row(names)


def short_label(label: str) -> str:
    """A user's label, cut to fit a figure."""
    return one_line(label, LABEL_CHARACTERS)


def own_labels(texts: Sequence[str], most: int) -> list[str]:
    """These texts in about `most` characters each, of which no two look alike.

    Long ones first lose most of the words with which all start and end. If any still look alike,
    all get their number.
    """
    labels = [one_line(text) for text in texts]
    if len(labels) > 1 and max(map(len, labels)) > most:
        words = [re.findall(r"[^\W_]+|.", label) for label in labels]
        start = max(_shared_start(words) - CONTEXT, 0)
        end = max(_shared_start([own[start:][::-1] for own in words]) - CONTEXT, 0)
        labels = ["…" * bool(start) + "".join(own[start : len(own) - end]) + "…" * bool(end) for own in words]
    labels = [" ".join(one_line(label, most).split()) for label in labels]
    if len(set(labels)) == len(labels):
        return labels
    return [f"({number}) {label}" for number, label in enumerate(labels, 1)]


def _shared_start(lists: Sequence[Sequence[str]]) -> int:
    """How many of their first entries all these lists have in common."""
    return len(list(takewhile(lambda entries: len(set(entries)) == 1, zip(*lists, strict=False))))


def marked(label: str, has_other_baseline: bool) -> str:
    """A setting's label, with the mark that `OTHER_BASELINE` explains if it needs one."""
    return f"{label} {BASELINE_MARK}" if has_other_baseline else label


def unranked(labels: Iterable[str]) -> str:
    """Say that these settings have no sound plan. It is empty if there are none."""
    names = listing(map(one_line, labels))
    return names and f"These settings have no rank, since {NO_SOUND_PLAN}: {names}."


def owner_ranking(columns: Iterable[str]) -> str:
    """Say by what the owner ranks settings, given the summary's `owner_ranked_by`."""
    measures = {BY_NPV: "the NPV", BY_HYDROGEN_COST: "the cost of a kilogram"}
    used = " or, in another study, by ".join(measures[column] for column in dict.fromkeys(columns))
    return f"The owner ranks the best plan of each setting by {used}."


def file_stem(text: str) -> str:
    """A file name that is safe anywhere. Text that had to change gets a hash, so that names stay apart."""
    stem = re.sub(r"[^a-z0-9_-]+", "_", text.lower())[:60]
    return stem if stem == text else f"{stem.strip('_')}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
