import pytest
from mock_services import MockServices

from h2grid.timeseries.download import client, open_meteo


class Clock:
    """Stands in for the module `time`, so that waiting takes none."""

    def __init__(self):
        self.waits = []
        self.sleep = self.waits.append

    def monotonic(self):
        return sum(self.waits)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr(client, "time", Clock())
    open_meteo._client.cache_clear()
    return client.time


@pytest.fixture
def mock(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with MockServices() as services:
        for name, value in services.environment.items():
            monkeypatch.setenv(name, value)
        yield services
