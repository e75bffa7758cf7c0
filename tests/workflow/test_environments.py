"""The files in envs/ keep in step with pyproject.toml."""

import re
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from h2grid.files import PROJECT_DIR

PROJECT = tomllib.loads((PROJECT_DIR / "pyproject.toml").read_text())["project"]
CONDA_NAMES = {"matplotlib": "matplotlib-base", "tzdata": "python-tzdata"}
PANDAPOWER_CAPS = {"numpy": ",<2.5", "pandas": ",<3"}


def for_conda(text):
    name = Requirement(text).name
    if name == "cyipopt-wheels":
        # The same release as the wheels. 1.5 fails on a warm start.
        return "cyipopt>=" + re.search(r"\d+\.\d+", text)[0]
    return text.replace(name, CONDA_NAMES.get(name, name), 1) + PANDAPOWER_CAPS.get(name, "")


def test_the_conda_environment_asks_for_the_same_packages_and_versions():
    *conda, pip = yaml.safe_load((PROJECT_DIR / "envs/environment.yaml").read_text())["dependencies"]
    expected = ["pip", f"python{PROJECT['requires-python']}", *map(for_conda, PROJECT["dependencies"])]
    assert sorted(conda + pip["pip"]) == sorted(expected)


def test_the_lock_pins_every_dependency_within_its_range():
    lines = (line.split("==") for line in (PROJECT_DIR / "envs/requirements.lock").read_text().splitlines())
    pinned = {canonicalize_name(name): version for name, version in lines}
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]):
        assert wanted.specifier.contains(pinned[canonicalize_name(wanted.name)], prereleases=True), wanted
