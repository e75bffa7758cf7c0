"""The pages of the three questions, followed to the letter but for the command that needs the internet."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from h2grid.common.files import PROJECT_DIR
from h2grid.config.file import read_config
from h2grid.studies.schema import Config

NUMBER = r"\d+(?:[,.]\d+)*"


def numbers(text):
    return [float(number.replace(",", "")) for number in re.findall(NUMBER, text)]


def assert_printed(shown, printed):
    """The same words, however they are wrapped, with nearly the same numbers."""
    pattern = NUMBER.join(map(re.escape, re.split(NUMBER, " ".join(shown.split()))))
    found = re.search(pattern, " ".join(printed.split()))
    assert found, f"{shown}\nis not in\n{printed}"
    assert numbers(found[0]) == pytest.approx(numbers(shown), rel=0.01, abs=0.11)


def shell(command, folder):
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    }
    run = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def follow(name, folder):
    """Returns the study's folder, the page's snippets of config, and how many outputs were compared."""
    page = (PROJECT_DIR / "docs" / f"{name}.md").read_text(encoding="utf-8")
    printed = ""
    snippets = []
    compared = 0
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page, re.M | re.S):
        lines = block.splitlines()
        if language == "text":
            assert_printed(block, printed)
            compared += 1
        elif language == "yaml" and block.startswith("# "):
            (folder / lines[0].removeprefix("# ")).write_text(block)
        elif language == "yaml":
            snippets.append(block)
        for command in lines * (language == "sh"):
            if command.startswith("cd "):
                folder /= command.removeprefix("cd ")
            elif "needs the internet" not in command:
                printed = shell(command, folder)
    return folder, snippets, compared


def with_snippet(folder, replaced, snippet):
    path = folder / "config" / "config.yaml"
    text, count = re.subn(replaced, snippet, path.read_text(encoding="utf-8"), count=1)
    assert count
    path.write_text(text, encoding="utf-8")
    return Config.parse(read_config(path)).settings()[0]


def test_the_planner_s_page(tmp_path):
    folder, (snippet,), compared = follow("connect", tmp_path)
    assert compared == 1
    hosting = pd.read_csv(folder / "results/study/hosting.csv").query("curtailment_pct == 0 and bus == 5")
    solar_mw = hosting.query("technology == 'solar' and budget_eur == 0").groupby("study").capacity_mw.min()
    assert solar_mw.to_dict() == {"request": 0, "today": pytest.approx(58 / 2, rel=0.02)}
    assert len(with_snippet(folder, r" +committed:\n.*\n", snippet).parameters.committed) == 2


def test_the_developer_s_page(tmp_path):
    folder, (snippet,), compared = follow("project", tmp_path)
    assert compared == 2
    setting = with_snippet(folder, r" +- \{label: .*\n", snippet)
    assert (setting.value("station"), setting.parameters.hydrogen_demand_kg_per_hour) == (277, 27)


def test_the_researcher_s_page(tmp_path):
    folder, _, compared = follow("invest", tmp_path)
    assert compared == 2
    summary = pd.read_csv(folder / "results/more/summary.csv")
    assert (summary.study == "sweep").sum() == 4
    best, mine = summary[summary.study == "judge"].itertuples()
    assert (best.setting_rank, mine.setting_rank, mine.wind_mw) == (1, 2, 3.4)
