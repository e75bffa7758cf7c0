"""Which code produced a result."""

import platform
from importlib.metadata import version
from subprocess import DEVNULL, CalledProcessError, check_output
from typing import Any

from h2grid.common.files import PROJECT_DIR


def describe_software() -> dict[str, Any]:
    """The versions of h2grid and its libraries. Outside a git checkout, `commit` and `dirty` are null."""
    commit, changes = _git("rev-parse", "HEAD"), _git("--no-optional-locks", "status", "--porcelain")
    return {
        "h2grid": version("h2grid"),
        "commit": commit,
        "dirty": None if changes is None else bool(changes),
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pandas", "pyomo", "snakemake")},
    }


def _git(*arguments: str) -> str | None:
    if not (PROJECT_DIR / ".git").exists():
        return None
    try:
        return check_output(["git", *arguments], cwd=PROJECT_DIR, stderr=DEVNULL, text=True).strip()
    except (OSError, CalledProcessError):
        return None
