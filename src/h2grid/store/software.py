"""Which code produced a result."""

import hashlib
import platform
import subprocess
from importlib.metadata import version
from typing import Any

from h2grid.common.files import PACKAGE_DIR, PROJECT_DIR

CODE_SUFFIXES = (".py", ".html", ".css", ".js", ".csv")


def describe_software() -> dict[str, Any]:
    """Outside a git checkout, the commit and the dirty flag are null."""
    commit, changes = _git("rev-parse", "HEAD"), _git("--no-optional-locks", "status", "--porcelain")
    return {
        "h2grid": version("h2grid"),
        "commit": commit,
        "dirty": None if changes is None else bool(changes),
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "scipy", "pandas", "pyomo", "snakemake")},
    }


def code_digest(*parts: str, without: str = "") -> str:
    """A hash of these files and folders of the package, by which the workflow sees that they changed."""
    digest = hashlib.sha256()
    for part in parts:
        path = PACKAGE_DIR / part
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            # Caches and editors' backups are not code.
            if file.suffix in CODE_SUFFIXES and not file.name.startswith(".") and file.parent.name != without:
                digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def _git(*arguments: str) -> str | None:
    if not (PROJECT_DIR / ".git").exists():
        return None
    try:
        done = subprocess.run(
            ["git", *arguments], cwd=PROJECT_DIR, capture_output=True, text=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.strip()
