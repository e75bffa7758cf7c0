"""answer.txt, with which a run ends: the best plan's answer, what the buses can take, and the outages."""

import textwrap
from collections import Counter

import numpy as np
import pandas as pd

from h2grid.common.words import counted
from h2grid.reporting.outages import outage_test
from h2grid.reporting.results import Curve, Results
from h2grid.reporting.sentences.answer import answer
from h2grid.reporting.words import in_a_row, power, quoted

WIDTH = 100
HARMS = {
    "load_lost": "load is lost in {}",
    "unmendable": "a limit stays broken in {}",
    "failed": "nothing is known of {}",
}


def answer_text(results: Results, outages: pd.DataFrame | None = None) -> str:
    """A few wrapped paragraphs. `outages` is their table."""
    paragraphs = answer(results, results.featured.best).paragraphs
    if results.hosting and not results.hosting.table.empty:
        paragraphs.append(_hosting(results, results.hosting.table))
    if outages is not None and not outages.empty:
        paragraphs.append(_outages(results, outages))
    if len(results.studies) > 1:
        first = quoted(results.featured.setting.study)
        paragraphs.append(f"This plan is from the first study, {first}. The report has the others too.")
    wrapper = textwrap.TextWrapper(WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
    return "".join(wrapper.fill(paragraph) + "\n" for paragraph in paragraphs)


def _as_it_stands(results: Results) -> Curve:
    """The setting that shows the network today: the first without committed projects, or else the first."""
    return min(results.curves, key=lambda curve: bool(curve.setting.parameters.committed))


def _with_nothing_built(results: Results, curve: Curve) -> str:
    if results.featured.setting.parameters.committed and not curve.setting.parameters.committed:
        return "Without the committed projects, and with nothing built"
    if curve is results.featured:
        return "With nothing built"
    return f"With nothing built in {quoted(curve.setting.label)}"


def _hosting(results: Results, table: pd.DataFrame) -> str:
    """What the buses can take with nothing built, and with the least curtailment."""
    curve = _as_it_stands(results)
    share_pct = table.curtailment_pct.min()
    is_own = (table.study == curve.setting.study) & (table.setting == curve.setting.label)
    rows = table[is_own & (table.budget_eur == 0) & (table.curtailment_pct == share_pct)]
    # A full bus may get a trace, within the tolerance on its limit.
    rows = rows.assign(capacity_mw=rows.capacity_mw.round(5))
    by_technology = rows.groupby("technology", sort=False).capacity_mw
    kind = f"with {share_pct:g}% of its energy curtailed" if share_pct else "in every hour"
    ranges = [f"{_range(own_mw)} of {technology}" for technology, own_mw in by_technology]
    sentences = [f"{_with_nothing_built(results, curve)}, one bus alone can take {in_a_row(ranges)} {kind}."]
    for technology, own_mw in by_technology:
        if full := int((own_mw == 0).sum()):
            sentences.append(f"No {technology} fits at {counted(full, 'bus', 'buses')}.")
    return " ".join(sentences)


def _range(capacities_mw: pd.Series) -> str:
    """The range and the median of the capacities that have a limit."""
    limited_mw = capacities_mw[np.isfinite(capacities_mw)]
    if limited_mw.empty:
        return "any amount"
    lowest = power(limited_mw.min())
    highest = power(limited_mw.max())
    return highest if lowest == highest else f"{lowest} to {highest} (median {power(limited_mw.median())})"


def _outages(results: Results, table: pd.DataFrame) -> str:
    """The best plan's outages, beside those of the network as it stands."""
    counts = outage_test(table, results.featured.best.cell).counts
    curve = _as_it_stands(results)
    before = outage_test(table, curve.best.cell).baseline_counts
    sentence = f"Of the {counted(counts.total(), 'branch outage')} with this plan, {_harm(counts)}."
    if _harm(before) == _harm(counts):
        return f"{sentence} {_with_nothing_built(results, curve)}, the counts are the same."
    return f"{sentence} {_with_nothing_built(results, curve)}, {_harm(before)}."


def _harm(counts: Counter[str]) -> str:
    harms = [words.format(counts[outcome]) for outcome, words in HARMS.items() if counts[outcome]]
    return in_a_row(harms) if harms else "all load can be supplied in each"
