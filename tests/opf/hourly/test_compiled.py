"""The cache of compiled kernels, tried with one small kernel in fresh processes."""

import os
import shutil
import subprocess
import sys

import pytest

from h2grid.common.files import PACKAGE_DIR

USE = """
import numpy as np
from h2grid.opf.hourly.compiled import indices
from h2grid.opf.hourly.complementarity import advanced

print(advanced(np.ones(1), np.ones(1), indices([0]), np.ones(1))[0], len(advanced.stats.cache_misses))
"""
COMPILED, LOADED = "2.0 1\n", "2.0 0\n"
FORK = """
import multiprocessing
from h2grid.opf.hourly.compiled import add_products

def another_kernel():
    target = np.ones(1)
    add_products(target, indices([0]), 1.0, np.ones(1), np.full(1, 2.0), indices([0]))
    return target[0]

with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(another_kernel))
"""
OVER_QUOTA = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
NO_HOME = "import os, pwd; os.environ.clear(); pwd.getpwuid = {}.__getitem__"
NOT_A_FOLDER = "import os, sys; os.environ['NUMBA_CACHE_DIR'] = sys.executable"
CALLER = """
from h2grid.opf.hourly.compiled import kernel
from h2grid.opf.hourly.part import part

@kernel
def caller():
    return part()
"""
PART = """
from h2grid.opf.hourly.compiled import inlined

@inlined
def part():
    return {}
"""


def started(folder, script=USE, **variables):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | variables
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # With -B, a limit on the size of files cannot cut Python's own cache short.
    return subprocess.Popen([sys.executable, "-B", "-c", script], cwd=folder, env=variables, **streams)


def test_processes_that_start_together_leave_a_whole_cache_and_nothing_in_the_installation(tmp_path):
    for process in [started(tmp_path) for _ in range(3)]:
        assert process.communicate() in [(COMPILED, ""), (LOADED, "")]
    assert started(tmp_path).communicate() == (LOADED, "")
    # So there is no lock either, which a killed job could leave behind.
    assert [file.suffix for file in tmp_path.glob("h2grid/*/*")] == [".nbc"]
    assert not list(PACKAGE_DIR.rglob("*.nb[ci]"))


def test_a_forked_process_compiles_after_its_parent_has(tmp_path):
    assert started(tmp_path, USE + FORK).communicate()[0] == COMPILED + "3.0\n"


def test_an_emptied_file_is_compiled_again_and_replaced(tmp_path):
    started(tmp_path).communicate()
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(b"")
    assert started(tmp_path).communicate() == (COMPILED, "")
    assert file.stat().st_size > 0


def test_other_argument_types_get_code_of_their_own(tmp_path):
    for script in (USE, USE.replace("np.ones(1))[0]", "np.ones(1, np.float32))[0]")):
        assert started(tmp_path, script).communicate() == (COMPILED, "")
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


@pytest.mark.parametrize("fault", [OVER_QUOTA, NO_HOME, NOT_A_FOLDER], ids=["quota", "no home", "a file"])
def test_a_cache_that_cannot_be_written_costs_only_time_and_names_the_cure(tmp_path, fault):
    printed, warned = started(tmp_path, fault + USE).communicate()
    assert printed == COMPILED
    assert warned.count("Set NUMBA_CACHE_DIR") == 1


def test_a_change_in_an_inlined_function_of_another_file_takes_effect(tmp_path):
    hourly = shutil.copytree(PACKAGE_DIR, tmp_path / "src" / "h2grid") / "opf" / "hourly"
    (hourly / "caller.py").write_text(CALLER)
    script = "from h2grid.opf.hourly.caller import caller; print(caller())"
    for value in (1, 2):
        (hourly / "part.py").write_text(PART.format(value))
        printed, _ = started(tmp_path, script, PYTHONPATH=str(tmp_path / "src")).communicate()
        assert printed == f"{value}\n"
