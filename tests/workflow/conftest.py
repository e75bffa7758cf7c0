import pytest
from workflow.folders import Folder


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The undisturbed run."""
    folder = Folder.new(tmp_path_factory.mktemp("finished"))
    folder.run = folder.snakemake("--cores", "2")
    assert folder.run.returncode == 0, folder.run.stderr
    return folder
