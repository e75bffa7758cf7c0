"""The files in envs/ keep in step with pyproject.toml."""

import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from h2grid.common.files import PROJECT_DIR

PROJECT = tomllib.loads((PROJECT_DIR / "pyproject.toml").read_text())["project"]
IN_CONDA = {
    "matplotlib>=3.10": "matplotlib-base>=3.10",
    "numpy>=2.0.1": "numpy>=2.0.1,<2.5",
    "pandas>=2.3": "pandas>=2.3,<3",
    "tzdata": "python-tzdata",
}
# conda-forge builds what lacks a wheel, so it needs none of the dependencies that have a marker.
ONLY_IN_CONDA = ["immutables", "pip", *PROJECT["optional-dependencies"]["ipopt"]]
PLATFORMS = [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64"), ("win32", "AMD64")]


@pytest.fixture(params=[(python, *p) for python in ("3.11", "3.14") for p in PLATFORMS], ids="-".join)
def needed(request):
    """A function that gives those requirements that hold for one Python and platform."""
    python, system, machine = request.param
    environment = {
        "python_version": python,
        "python_full_version": f"{python}.7",
        "sys_platform": system,
        "platform_machine": machine,
    }
    return lambda texts: [
        each for each in map(Requirement, texts) if not each.marker or each.marker.evaluate(environment)
    ]


def test_the_conda_environment_asks_for_the_same_packages_and_versions():
    *conda, pip = yaml.safe_load((PROJECT_DIR / "envs/environment.yaml").read_text())["dependencies"]
    packages = [IN_CONDA.get(text, text) for text in PROJECT["dependencies"] if ";" not in text]
    expected = [*ONLY_IN_CONDA, f"python{PROJECT['requires-python']}", *packages]
    assert sorted(conda + pip["pip"]) == sorted(expected)


def test_the_lock_pins_every_dependency_within_its_range(needed):
    lock = needed((PROJECT_DIR / "envs/requirements.lock").read_text().splitlines())
    for wanted in needed(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]):
        ((pin,),) = (each.specifier for each in lock if each.name == canonicalize_name(wanted.name))
        assert wanted.specifier.contains(pin.version, prereleases=True), wanted


def test_each_platform_gets_pounce_and_make_needs_no_ipopt(needed):
    assert "pounce-solver" in {each.name for each in needed(PROJECT["dependencies"])}
    assert "cyipopt" not in (PROJECT_DIR / "envs/requirements.lock").read_text()
