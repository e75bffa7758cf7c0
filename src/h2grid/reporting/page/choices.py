"""The studies, settings and budgets that the reader chooses among, and the address of each plan."""

import base64
import gzip
import json
from collections.abc import Sequence
from urllib.parse import urlencode

import pandas as pd

from h2grid.reporting.results import Curve, Results
from h2grid.store.records import Record


def budget_name(budget_eur: float | None) -> str:
    """A budget as the address spells it."""
    return "none" if pd.isna(budget_eur) else f"{budget_eur:.15g}"


def address(row: Record) -> str:
    """The link to the plan of a row of the summary."""
    names = {"study": row["study"], "setting": row["setting"], "budget": budget_name(row["budget_eur"])}
    return f"#{urlencode(names)}"


def opening_choices(results: Results, studies: Sequence[Record]) -> list[Record]:
    """Among the fragments of `studies`, those of the study, the setting and the plan that are shown first."""
    featured = results.featured
    study = studies[0]
    setting = study["settings"][results.studies[study["name"]].index(featured)]
    return [study, setting, setting["plans"][_best_budget(featured)]]


def packed_choices(results: Results, studies: Sequence[Record]) -> Record:
    """The tree of choices for explorer.js. Each node lists its `choices`, and says which is the `best`."""

    def of_study(study: Record) -> Record:
        curves = results.studies[study["name"]]
        settings = list(map(of_setting, study["settings"], curves))
        best = results.ranked[study["name"]][0]
        return _node(study) | {"choices": settings, "best": curves.index(best)}

    def of_setting(setting: Record, curve: Curve) -> Record:
        return _node(setting) | {"choices": list(map(_node, setting["plans"])), "best": _best_budget(curve)}

    return {"choices": list(map(of_study, studies)), "best": 0}


def _best_budget(curve: Curve) -> int:
    return int(curve.rows.index.get_loc(curve.best.name))


def _node(fragments: Record) -> Record:
    """Its content is compressed by itself, so that the page need only unpack the plan that it shows."""
    content = {"slots": fragments["slots"], "maps": fragments.get("maps")}
    packed = base64.b64encode(gzip.compress(json.dumps(content).encode(), mtime=0)).decode()
    return {"name": fragments["name"], "label": fragments["label"], "content": packed}
