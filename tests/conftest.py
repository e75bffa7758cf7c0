import locale
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside test files, which may not be redistributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the outside test files are not beside this checkout")
    return folder


def pytest_collection_finish():
    """Importing pypowsybl sets a locale that PySCIPOpt fails to restore after it has read a file."""
    locale.setlocale(locale.LC_NUMERIC, "C")
