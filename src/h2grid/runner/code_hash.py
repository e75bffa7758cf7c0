"""The hash of the code that a job runs, by which the workflow sees that it changed."""

import ast
import hashlib
from functools import cache
from pathlib import Path

from h2grid.common.files import PACKAGE_DIR, PROJECT_DIR

# The download clients count for no job: what they fetched counts instead.
UNCOUNTED = "h2grid/timeseries/download"


def code_hash(*scripts: str) -> str:
    """A hash of workflow scripts, and of the modules that they import."""
    return hashlib.sha256(b"".join(_read(file)[0] for file in source_files(*scripts))).hexdigest()[:16]


def source_files(*scripts: str) -> list[Path]:
    """Workflow scripts, and each module of h2grid that they can import, however indirectly."""
    files = [PROJECT_DIR / "workflow" / "scripts" / f"{script}.py" for script in scripts]
    for file in files:
        files += sorted(_read(file)[1].difference(files))
    return files


@cache
def _read(file: Path) -> tuple[bytes, set[Path]]:
    """A file's code, without comments, docstrings or layout, and the files that it imports."""
    nodes: list[ast.AST] = [ast.parse(file.read_bytes(), file)]
    paths: list[Path] = []
    for node in nodes:
        if hasattr(node, "body"):
            node.body = list(filter(_runs, node.body))
        nodes += (child for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))
        if isinstance(node, ast.Import | ast.ImportFrom):
            package = (getattr(node, "module", None) or "").split(".")
            paths += (Path(*package, *alias.name.split(".")) for alias in node.names)
    ours = [path for path in paths if path.is_relative_to("h2grid") and not path.is_relative_to(UNCOUNTED)]
    # Importing a module runs the packages above it too.
    modules = {PACKAGE_DIR.parent / module for path in ours for module in (path, *path.parents[:-1])}
    files = {each for module in modules for each in (module.with_suffix(".py"), module / "__init__.py")}
    return ast.dump(nodes[0]).encode(), set(filter(Path.is_file, files))


def _runs(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(ast.Constant()) | ast.If(ast.Name("TYPE_CHECKING"), orelse=[]):
            return False
    return True
