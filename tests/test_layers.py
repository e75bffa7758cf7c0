"""Imports point one way, as CONTRIBUTING.md lists them."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from h2grid.common.files import PACKAGE_DIR, PROJECT_DIR

# Beside `errors` and `common`, which any layer may import.
MAY_IMPORT = {
    "errors": "",
    "common": "",
    "algebra": "",
    "config": "",
    "tables": "",
    "network": "tables",
    "solvers": "algebra",
    "store": "network",
    "timeseries": "config store tables",
    "scenarios": "config network store tables timeseries",
    "model": "algebra config network.circuits network.equipment network.islands network.network "
    "network.parts network.schedule network.taps scenarios.days tables",
    "opf": "algebra model network.network network.tap_zones network.taps scenarios.days solvers",
    "planning": "algebra config model network.islands network.network opf scenarios.days scenarios.cluster "
    "solvers",
    "studies": "config model.doubts model.economics model.idle_keys "
    "model.general_keys model.parameters network scenarios.inputs scenarios.outlook",
    "validation": "algebra.expression config model network opf scenarios solvers store studies timeseries",
    "reporting": "algebra.risk config model network.network scenarios store studies",
    "runner": "config network.sources scenarios store studies",
    "interop": "model network opf.evaluate scenarios.days",
    "api": "config model network opf planning scenarios solvers",
    "hosting": "api config model network.network reporting.hosting scenarios.days validation.hosting",
    "starting": "config hosting model.generator_costs model.parameters network scenarios",
    "cli": "config network opf reporting runner starting timeseries",
}
FILES = {
    ".".join(file.relative_to(PACKAGE_DIR).with_suffix("").parts).removesuffix(".__init__"): file
    for file in PACKAGE_DIR.rglob("*.py")
}


def imports(file):
    """The modules of h2grid that a file imports anywhere, even if only for their types."""
    names = set()
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                names.add(whole if whole.removeprefix("h2grid.") in FILES else node.module)
        elif isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
    return {name.removeprefix("h2grid.") for name in names if name.split(".")[0] == "h2grid"}


@pytest.mark.parametrize("layer", sorted({name.split(".")[0] for name in FILES} - {"__init__"}))
def test_a_layer_imports_only_those_below_it(layer):
    allowed = tuple(f"{name}." for name in (layer, "errors", "common", *MAY_IMPORT[layer].split()))
    found = {
        name for module, file in FILES.items() if module.split(".")[0] == layer for name in imports(file)
    }
    assert {name for name in found if not f"{name}.".startswith(allowed)} == set()


def test_neither_the_layers_nor_the_modules_form_a_cycle():
    layers = {layer: {name.split(".")[0] for name in below.split()} for layer, below in MAY_IMPORT.items()}
    modules = {module: imports(file) for module, file in FILES.items()}
    for graph in (layers, modules):
        assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_each_public_function_and_class_says_what_it_is():
    assert [
        f"{module}.{node.name}"
        for module, file in FILES.items()
        for node in ast.parse(file.read_bytes()).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        if not (node.name.startswith("_") or ast.get_docstring(node))
    ] == []


def test_what_the_snakefile_imports_loads_no_solver_and_no_data_library():
    rules = [PROJECT_DIR / "Snakefile", *PROJECT_DIR.glob("rules/*.smk")]
    lines = [
        line for file in rules for line in file.read_text().splitlines() if line.startswith("from h2grid")
    ]
    assert any("studies.schema" in line for line in lines)
    code = "\n".join([*lines, "import sys; print(*sys.modules)"])
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    heavy = {"clarabel", "cyipopt", "matplotlib", "numba", "pandapower", "pandas", "pounce", "pyomo", "scipy"}
    assert heavy & set(loaded.split()) == set()
