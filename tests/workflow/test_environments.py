"""The files in envs/ keep in step with pyproject.toml."""

import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from h2grid.common.files import PROJECT_DIR

PROJECT = tomllib.loads((PROJECT_DIR / "pyproject.toml").read_text())["project"]
IN_CONDA = {
    "cyipopt-wheels==1.7.0.dev0": "cyipopt>=1.7",  # 1.5 fails on a warm start.
    "matplotlib>=3.9": "matplotlib-base>=3.9",
    "numpy>=2.0": "numpy>=2.0,<2.5",
    "pandas>=2.2": "pandas>=2.2,<3",
    "tzdata": "python-tzdata",
}


def test_the_conda_environment_asks_for_the_same_packages_and_versions():
    *conda, pip = yaml.safe_load((PROJECT_DIR / "envs/environment.yaml").read_text())["dependencies"]
    packages = [IN_CONDA.get(text, text) for text in PROJECT["dependencies"]]
    expected = ["pip", f"python{PROJECT['requires-python']}", *packages]
    assert sorted(conda + pip["pip"]) == sorted(expected)


def test_the_lock_pins_every_dependency_within_its_range():
    lines = (line.split("==") for line in (PROJECT_DIR / "envs/requirements.lock").read_text().splitlines())
    pinned = {canonicalize_name(name): version for name, version in lines}
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]):
        assert wanted.specifier.contains(pinned[canonicalize_name(wanted.name)], prereleases=True), wanted
