import json
import tarfile

from reporting.made_up import make_run

from h2grid.common.files import PROJECT_DIR, checksum
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.reporting.provenance import describe_provenance
from h2grid.scenarios.build import build_scenarios
from h2grid.store.records import PROVENANCE, read_trail

RELEASED_KEYS = ["format_version", "software", "config", "outputs", "cells", "inputs"]


def test_the_file_has_the_released_layout(tmp_path):
    PROVENANCE.write(tmp_path / "provenance.json", describe_provenance(make_run(tmp_path, name="Ørsted")))
    written = (tmp_path / "provenance.json").read_bytes()
    assert written.startswith(b'{\n "format_version": 2,\n "software": {\n')
    assert '"name": "Ørsted"'.encode() in written
    assert list(json.loads(written)) == [*RELEASED_KEYS, "cost_table", "circuit_cost_table"]


def test_the_cost_table_is_named_with_its_checksum_if_a_setting_uses_it(tmp_path):
    assert describe_provenance(make_run(tmp_path / "paper"))["cost_table"] is None
    priced = make_run(tmp_path / "priced", studies=[{"name": "a", "grid": {"costs": ["paper", 2030]}}])
    table = {"path": "resources/costs.csv", "sha256": checksum(PROJECT_DIR / "resources/costs.csv")}
    assert describe_provenance(priced)["cost_table"] == table


def test_the_prices_of_circuits_are_named_if_a_setting_may_build_one(tmp_path):
    assert describe_provenance(make_run(tmp_path / "none"))["circuit_cost_table"] is None
    offered = make_run(tmp_path / "offered", parameters={"reinforcement": "parallel"})
    path = "resources/circuit_costs.csv"
    table = {"path": path, "sha256": checksum(PROJECT_DIR / path)}
    assert describe_provenance(offered)["circuit_cost_table"] == table


def test_a_bundled_power_curve_is_among_the_files_with_its_checksum():
    _, record = build_scenarios(DataConfig(), Turbine(power_curve="nrel_5mw"), ScenarioConfig())
    (curve,) = (file for file in record["files"] if file["content"] == "power curve")
    assert curve["path"] == "resources/turbines/nrel_5mw.csv"
    assert curve["sha256"] == checksum(PROJECT_DIR / curve["path"])


def test_version_1_opens_whole(tmp_path):
    with tarfile.open(PROJECT_DIR / "tests/compatibility/study_6426ef5.tar.xz") as archive:
        # Debian 12 has Python 3.11.2, which knows no filters.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    released = json.loads((path := tmp_path / "results/stored/provenance.json").read_bytes())
    assert (released["format_version"], list(released)) == (1, RELEASED_KEYS)
    assert read_trail(path) == released | {"cost_table": None, "circuit_cost_table": None}
