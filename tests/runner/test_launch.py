import re
import subprocess
import sys

import pytest
import snakemake.cli
import yaml
from snakemake.common.configfile import load_configfile

from h2grid.common.files import write_text
from h2grid.config.file import OWN_CONFIG, read_config
from h2grid.runner import launch
from h2grid.starting.folder import init


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_and_version_load_no_library(option):
    command = [sys.executable, "-X", "importtime", "-c", "import h2grid.cli as c; c.main()", option]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)", run.stderr))
    assert "h2grid" in loaded
    assert not loaded & {"numpy", "pandas", "pydantic", "snakemake", "yaml"}


@pytest.fixture
def commands(monkeypatch):
    """What Snakemake is called with."""
    calls = []
    monkeypatch.setattr(snakemake.cli, "main", calls.append)
    return calls


@pytest.mark.parametrize(
    ("options", "shows_bar", "debugs"),
    [
        ([], True, False),
        (["--verbose"], False, False),
        (["--verbose"] * 2, False, True),
        (["-q"], False, False),
    ],
)
def test_snakemake_s_own_output_can_be_asked_for(options, shows_bar, debugs, commands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    init(tmp_path)
    launch.run(options)
    assert ("--logger" in commands[-1], "--verbose" in commands[-1]) == (shows_bar, debugs)


@pytest.fixture
def settings(commands, tmp_path, monkeypatch):
    """What Snakemake makes of the options of `h2grid run`, and of the profiles."""
    monkeypatch.chdir(tmp_path)
    init(tmp_path)

    def parsed(*options):
        launch.run(options)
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
    write_text(OWN_CONFIG, text)
    launch.run([])
    copy = commands[-1][commands[-1].index("--configfile") + 1]
    assert read_config(copy) == load_configfile(copy) == yaml.safe_load(text)
