import pytest
from reporting.made_up import make_run, project_config

from h2grid.network.load import load_network


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    """Every study of the default config, with made-up cells."""
    return make_run(tmp_path_factory.mktemp("paper"), **project_config())


@pytest.fixture(scope="session")
def network():
    return load_network("pglib:case5_pjm", 0.001)
