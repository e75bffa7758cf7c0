"""These tests hold what was released. They use only the public interface, and pass on 4728a30 too."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest


@pytest.fixture
def unpack(tmp_path):
    """Gives a study folder as a release left it, by the name of the archive that store_study.py made."""

    def unpacked(name):
        with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
            # Debian 12 has Python 3.11.2, which knows no filters.
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(tmp_path / name)
        return tmp_path / name

    return unpacked


@pytest.fixture
def command():
    """Runs the installed `h2grid` command, which must succeed, and returns what it printed."""

    def run(*arguments, cwd=None, environment=None):
        done = subprocess.run(
            [Path(sys.executable).with_name("h2grid"), *arguments],
            cwd=cwd,
            env=os.environ | (environment or {}),
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run
