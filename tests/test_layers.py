"""Imports point one way, as docs/architecture.md draws them."""

import ast
import subprocess
import sys

import pytest

from h2grid.common.files import PACKAGE_DIR

MAY_IMPORT = {
    "algebra": set(),
    "solvers": {"algebra"},
    "config": {"data.zones"},
    "data": {"config"},
    "network": {"data.limits"},
    "scenarios": {"config", "data"},
    "model": {"algebra", "config", "network.network", "scenarios.days"},
    "planning": {"algebra", "config", "model", "network.network", "scenarios.days", "solvers"},
    "replay": {"config", "model", "network.network", "planning", "scenarios", "solvers"},
    "reporting": {"config", "network"},
}


def imported(layer):
    for file in (PACKAGE_DIR / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    modules = set(imported(layer))
    own = {module.removeprefix("h2grid.") for module in modules if module.startswith("h2grid.")}
    layered = {module for module in own if module.split(".")[0] in MAY_IMPORT}
    assert {module for module in layered if not module.startswith((layer, *MAY_IMPORT[layer]))} == set()
    assert not any(module.startswith("snakemake") for module in modules)


def test_what_the_snakefile_imports_loads_no_solver_and_no_data_library():
    modules = (
        "studies.cells",
        "config.file",
        "network.sources",
        "validation.replay.sources",
        "scenarios.sources",
        "reporting.console",
        "store.software",
    )
    code = "".join(f"import h2grid.{module}\n" for module in modules) + "import sys; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"clarabel", "cyipopt", "matplotlib", "pandapower", "pandas", "pyomo", "scipy"} & set(loaded)
