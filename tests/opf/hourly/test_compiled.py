"""The cache of compiled kernels, tried with one small kernel in fresh processes."""

import os
import subprocess
import sys

from h2grid.common.files import PACKAGE_DIR

SCRIPT = """
import numpy as np
from h2grid.opf.hourly.compiled import indices
from h2grid.opf.hourly.pairs import advanced

print(advanced(np.ones(1), np.ones(1), indices([0]), np.ones(1))[0], len(advanced.stats.cache_misses))
"""


def started(cache):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", SCRIPT], env=variables, **streams)


def test_of_processes_that_start_together_one_compiles_and_nothing_goes_into_the_installation(tmp_path):
    processes = [started(tmp_path) for _ in range(3)]
    assert sorted(process.communicate()[0] for process in processes) == ["2.0 0\n", "2.0 0\n", "2.0 1\n"]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1
    assert not list(PACKAGE_DIR.rglob("*.nb[ci]"))


def test_a_cache_that_cannot_be_written_costs_only_time_and_names_the_cure(tmp_path):
    (tmp_path / "a file").touch()
    printed, warned = started(tmp_path / "a file").communicate()
    assert printed.startswith("2.0")
    assert "Set NUMBA_CACHE_DIR" in warned
