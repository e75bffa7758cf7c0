"""The guide's examples run, and the reference is that of today's code."""

import inspect
import re

import pandas as pd
import pytest

import h2grid
from docs.api_reference import reference_page
from h2grid.common.files import PROJECT_DIR
from h2grid.scenarios.table import write_scenarios

DOCS = PROJECT_DIR / "docs"


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_the_examples_of_the_guide_run_in_order(tmp_path, monkeypatch):
    guide, names = (DOCS / "python.md").read_text(encoding="utf-8"), {}
    # Compiling pandapower's power flow takes longer than all the examples.
    guide = guide.replace("runpp(net)", "runpp(net, numba=False)")
    first, *others = re.findall(r"^```python\n(.*?)^```", guide, re.M | re.S)
    exec(first, names)
    plan, run = names["plan"], tmp_path / "results" / "study"
    assert len(plan.ratings) > 0
    assert plan.gap_of_baseline_pct < 5

    write_scenarios(names["days"], run / "scenarios.csv")
    plan.ratings.assign(cell="b").to_csv(run / "plans.csv")
    pd.DataFrame({"cell": ["a", "b"], "total_cost_eur_per_day": [1, 0]}).to_csv(run / "summary.csv")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(others), names)
    assert names["from_run"].cost_eur_per_day == pytest.approx(plan.cost_eur_per_day, abs=0.01)
    voltage = names["result"].buses.query("scenario == 'winter' and hour == 18").voltage_pu
    assert names["net"].res_bus.vm_pu.to_numpy() == pytest.approx(voltage, abs=1e-6)


def test_the_reference_is_current():
    cure = "Run: python docs/api_reference.py > docs/api.md"
    assert (DOCS / "api.md").read_text(encoding="utf-8") == reference_page(), cure


def test_the_reference_explains_every_argument():
    for name, section in zip(h2grid.__all__, reference_page().split("\n## ")[1:], strict=True):
        if inspect.isfunction(function := getattr(h2grid, name)):
            explained = re.findall(r"^\| `\**(\w+)` \|", section, re.M)
            assert explained == list(inspect.signature(function).parameters)
