"""These tests hold what was released. They use only the public interface, and pass on 6426ef5 too."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest


@pytest.fixture
def stored(tmp_path):
    """A study folder as release 6426ef5 left it. store_study.py made it."""
    with tarfile.open(Path(__file__).with_name("study_6426ef5.tar.xz")) as archive:
        archive.extractall(tmp_path / "stored", filter="data")
    return tmp_path / "stored"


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
