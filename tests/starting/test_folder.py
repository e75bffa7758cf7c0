import re
from pathlib import Path

import pytest
import yaml

from h2grid.common.files import PROJECT_DIR
from h2grid.config.file import read_config
from h2grid.scenarios.sources import scenario_identity
from h2grid.starting.folder import init
from h2grid.studies.schema import Config


def test_the_template_is_valid_with_its_commented_keys_too(tmp_path):
    text = init(tmp_path).read_text()
    assert Config.parse(yaml.safe_load(text)).data.solar is None
    assert Config.parse(yaml.safe_load(re.sub(r"(?m)^( +)# ", r"\1", text))).data.solar == "bundled"


@pytest.mark.parametrize("example", sorted(PROJECT_DIR.glob("config/examples/*.yaml")), ids=lambda p: p.stem)
def test_an_example_brings_all_that_it_reads(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = Config.parse(yaml.safe_load(init(Path(), example.stem).read_text()))
    assert config.name == example.stem
    assert scenario_identity(config.data, config.turbine, config.scenarios)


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
