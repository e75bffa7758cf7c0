"""What a reader would see of a run."""

import base64
import gzip
import html
import json
import re

import numpy as np

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.console import closing_words
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.page.render import render_report
from h2grid.reporting.provenance import describe_provenance
from h2grid.reporting.summary import plans_table
from h2grid.reporting.tables import list_tables


def render(results, network, folder, outages=None):
    for chart in list_figures(results):
        (folder / f"{chart.name}.png").write_bytes(b"")
    return render_report(results, network, folder, describe_provenance(results), outages)


def contents(page):
    """What the page holds for each choice, unpacked, by the names of its study, setting and budget."""
    tree = json.loads(re.search("data-choices='(.*?)'", page)[1])
    return dict(_contents(tree, ()))


def _contents(node, names):
    for choice in node.get("choices", []):
        own = (*names, choice["name"])
        yield own, json.loads(gzip.decompress(base64.b64decode(choice["content"])))
        yield from _contents(choice, own)


def words_of_plan(page, *names):
    """What the page says once the reader has chosen this study, setting and budget."""
    return words(" ".join(contents(page)[names]["slots"].values()))


def words(page):
    page = re.sub(r"<(style|script)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def console(results, folder):
    write_text(folder / "summary.csv", to_csv(results.summary))
    write_text(folder / "plans.csv", to_csv(plans_table(results.records)))
    return " ".join(closing_words(folder).split())


def tables(results):
    return {table.name: table.values for table in list_tables(results)}


def figure(results, name):
    return next(chart for chart in list_figures(results) if chart.name == name).draw()


def points(axes):
    """Of each series that has any."""
    drawn = [line.get_xydata()[np.isfinite(line.get_xydata()).all(axis=1)] for line in axes.lines]
    return [series.tolist() for series in drawn if series.size]


def bars(axes, side="height"):
    return {
        series.get_label(): [getattr(bar, f"get_{side}")() for bar in series] for series in axes.containers
    }
