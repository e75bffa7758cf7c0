"""The lines on hosting capacity and outages with which a run ends, on made-up results."""

from dataclasses import replace

import pandas as pd
from reporting.made_up import make_run
from reporting.made_up_hosting import hosted

from h2grid.reporting.answer_text import answer_text
from h2grid.reporting.outages import COLUMNS
from h2grid.reporting.sentences.answer import answer


def said(results, outages=None):
    return " ".join(answer_text(results, outages).split())


def test_it_has_the_page_s_answer_and_the_firm_capacity_with_nothing_built(tmp_path):
    results = hosted(tmp_path)
    text = said(results)
    assert all(each in text for each in answer(results, results.featured.best).paragraphs)
    assert text.endswith(
        "With nothing built, one bus alone can take 0 kW to 12.3 GW (median 12.3 kW) of wind and "
        "0 kW to 24.7 GW (median 24.7 kW) of load in every hour. No wind fits at 1 bus. "
        "No load fits at 1 bus."
    )
    assert "can take" not in said(replace(results, hosting=None))


def test_without_a_firm_capacity_it_names_the_least_share_curtailed(tmp_path):
    text = said(hosted(tmp_path, shares_pct=(10, 5), labels=("first", "second")))
    assert "one bus alone can take 0 kW to 18.5 GW" in text
    assert "of load with 5% of its energy curtailed" in text


def test_it_counts_the_harmful_outages_with_the_plan_and_without(tmp_path):
    results = replace(hosted(tmp_path), hosting=None)

    def table(outcomes, baseline_outcomes):
        values = {"cell": results.featured.best.cell, "tested_on": "year", "failed_days": 0}
        values |= {"outcome": outcomes, "baseline_outcome": baseline_outcomes}
        return pd.DataFrame(values, columns=list(COLUMNS))

    changed = table(["load_lost", "switched", "unmendable", "failed"], ["secure", "switched"] * 2)
    assert said(results, changed).endswith(
        "Of the 4 branch outages with this plan, load is lost in 1, a limit stays broken in 1 and nothing is "
        "known of 1. With nothing built, all load can be supplied in each."
    )
    assert said(results, table(["load_lost"], ["load_lost"])).endswith("the counts are the same.")


def test_it_names_its_study_if_there_are_several(tmp_path):
    assert "first study" not in said(make_run(tmp_path, studies=[{"name": "a"}]))
    several = make_run(tmp_path, studies=[{"name": "a"}, {"name": "b"}])
    assert said(several).endswith("This plan is from the first study, 'a'. The report has the others too.")
