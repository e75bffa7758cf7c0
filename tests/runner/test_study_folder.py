import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from snakemake.common.configfile import load_configfile

from h2grid.common.files import PROJECT_DIR, write_text
from h2grid.config.file import read_config
from h2grid.runner import study_folder
from h2grid.scenarios.sources import scenario_identity
from h2grid.studies.schema import Config


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_and_version_load_no_library(option):
    command = [sys.executable, "-X", "importtime", "-c", "import h2grid.cli as c; c.main()", option]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)", run.stderr))
    assert "h2grid" in loaded
    assert not loaded & {"numpy", "pandas", "pydantic", "snakemake", "yaml"}


def test_the_template_is_valid_with_its_commented_keys_too(tmp_path):
    text = study_folder.init(tmp_path).read_text()
    assert Config.parse(yaml.safe_load(text)).data.solar is None
    assert Config.parse(yaml.safe_load(re.sub(r"(?m)^( +)# ", r"\1", text))).data.solar == "bundled"


@pytest.mark.parametrize("example", sorted(PROJECT_DIR.glob("config/examples/*.yaml")), ids=lambda p: p.stem)
def test_an_example_brings_all_that_it_reads(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = Config.parse(yaml.safe_load(study_folder.init(Path(), example.stem).read_text()))
    assert config.name == example.stem
    assert scenario_identity(config.data, config.turbine, config.scenarios)


def test_a_profile_is_the_study_s_own_or_else_the_installed_one(tmp_path, monkeypatch):
    def profile(name):
        commands = []
        monkeypatch.setattr(os, "execv", lambda _, command: commands.append(command))
        study_folder.run(["--profile", name])
        return Path(commands[0][commands[0].index("--profile") + 1])

    monkeypatch.chdir(tmp_path)
    study_folder.init(tmp_path)
    assert profile("slurm") == profile("profiles/slurm") == PROJECT_DIR / "profiles" / "slurm"
    assert profile("of-my-site") == Path("of-my-site")
    write_text("profiles/slurm/config.yaml", "jobs: 5")
    assert profile("slurm") == Path("profiles/slurm")


def test_the_copy_of_a_config_reads_as_the_config_does(tmp_path, monkeypatch):
    commands = []
    monkeypatch.setattr(os, "execv", lambda _, command: commands.append(command))
    monkeypatch.chdir(tmp_path)
    text = 'labels: ["08", "-019", "1e5", "no", café]\n"09": {9: [1.0e-9, 7, null, true, 2021-01-05]}'
    write_text(study_folder.OWN_CONFIG, text)
    study_folder.run([])
    copy = commands[0][commands[0].index("--configfile") + 1]
    assert read_config(copy) == load_configfile(copy) == yaml.safe_load(text)
