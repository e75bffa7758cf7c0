"""What a reader would see of a run."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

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


def browse(page, script, folder):
    """Open the page in Chromium with a further script, and return the JSON that this leaves in the title."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    (folder / "report.html").write_text(page.replace("</body>", f"{script}</body>"), encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={folder}/user",
    ]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        chromium,
        *flags,
        "--virtual-time-budget=10000",
        "--dump-dom",
        (folder / "report.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))


def words(page):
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
