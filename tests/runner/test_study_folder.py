import re
import subprocess
import sys
from pathlib import Path

import pytest
import snakemake.cli
import yaml
from snakemake.common.configfile import load_configfile

from h2grid.common.files import PROJECT_DIR, write_text
from h2grid.config.file import read_config
from h2grid.runner import quiet, study_folder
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


@pytest.fixture
def commands(monkeypatch):
    """What Snakemake is called with, after "hush" if it is quietened."""
    calls = []
    monkeypatch.setattr(snakemake.cli, "main", calls.append)
    monkeypatch.setattr(quiet, "hush_snakemake", lambda: calls.append("hush"))
    return calls


@pytest.mark.parametrize(
    ("options", "is_hushed", "debugs"),
    [
        ([], True, False),
        (["--verbose"], False, False),
        (["--verbose"] * 2, False, True),
        (["-q"], False, False),
    ],
)
def test_snakemake_s_own_output_can_be_asked_for(options, is_hushed, debugs, commands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study_folder.init(tmp_path)
    study_folder.run(options)
    assert ("hush" in commands, "--verbose" in commands[-1]) == (is_hushed, debugs)


@pytest.fixture
def settings(commands, tmp_path, monkeypatch):
    """What Snakemake makes of the options of `h2grid run`, and of the profiles."""
    monkeypatch.chdir(tmp_path)
    study_folder.init(tmp_path)

    def parsed(*options):
        study_folder.run(options)
        return snakemake.cli.parse_args(commands[-1])[1]

    return parsed


def test_a_profile_is_the_study_s_own_or_else_the_installed_one(settings):
    assert settings("--profile", "slurm").jobs == settings("--profile", "profiles/slurm").jobs == 100
    write_text("profiles/slurm/config.yaml", "jobs: 5")
    assert settings("--profile", "slurm").jobs == 5
    with pytest.raises(SystemExit):
        settings("--profile", "absent")


def test_a_profile_wins_over_the_defaults_and_an_option_over_both(settings, monkeypatch):
    write_text("profiles/mine/config.yaml", "cores: 77")
    write_text("other/config.yaml", "retries: 3")
    mine = settings("--profile", "mine")
    assert (mine.cores, mine.scheduler) == (77, "greedy")
    assert settings("--profile", "mine", "--cores", "5").cores == 5
    both = settings("--profile", "mine", "--workflow-profile", "other")
    assert (both.cores, both.retries) == (77, 3)
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "mine")
    assert settings().cores == 77
    assert settings("--profile", "none").cores != 77


def test_the_copy_of_a_config_reads_as_the_config_does(commands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = 'labels: ["08", "-019", "1e5", "no", café]\n"09": {9: [1.0e-9, 7, null, true, 2021-01-05]}'
    write_text(study_folder.OWN_CONFIG, text)
    study_folder.run([])
    copy = commands[-1][commands[-1].index("--configfile") + 1]
    assert read_config(copy) == load_configfile(copy) == yaml.safe_load(text)


@pytest.mark.parametrize(
    ("network", "warns"),
    [
        ({}, False),
        ({"source": "pglib:pglib_opf_case30_ieee"}, False),
        ({"source": "pglib:case14_ieee"}, True),
        ({"source": "pglib:case14_ieee", "power_scale": 0.001}, False),
    ],
)
@pytest.mark.parametrize("start", ["config.yaml", "template.yaml"])
def test_the_paper_s_scale_is_warned_of_if_it_meets_another_network_by_default(start, network, warns):
    config = read_config(PROJECT_DIR / "config" / start)
    config["network"] |= network
    assert ["read as kW" in doubt for doubt in Config.parse(config).doubts()] == [True] * warns
