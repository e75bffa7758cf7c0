"""Starting a study folder, and running the workflow in it."""

import argparse
import hashlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import yaml

from h2grid.common.files import PROJECT_DIR, STATE_DIR, write_text
from h2grid.config.file import read_config
from h2grid.errors import InputError

OWN_CONFIG = Path("config/config.yaml")


def init(folder: Path, example: str | None = None) -> Path:
    """Write a new study's config, with an example's scenario table, and return the config's path."""
    source = PROJECT_DIR / "config" / "template.yaml" if example is None else _find_example(example)
    copies = {folder / OWN_CONFIG: source}
    if table := read_config(source).get("scenarios", {}).get("path"):
        copies[folder / table] = PROJECT_DIR / table
    for target in copies:
        if target.exists():
            raise InputError(f"{target} exists already, and was left as it is. Name another folder")
    for target, original in copies.items():
        try:
            write_text(target, original.read_text(encoding="utf-8"))
        except OSError as error:
            raise InputError(f"cannot write {target}: {error.strerror}. Name another folder") from None
    return folder / OWN_CONFIG


def run(options: Sequence[str]) -> NoReturn:
    """Become Snakemake, with the folder's own config and then any `--configfile` merged over the default."""
    parser = argparse.ArgumentParser(prog="h2grid run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", type=Path, default=[])
    parser.add_argument("--profile")
    own, passed_on = parser.parse_known_args(options)
    files = [OWN_CONFIG, *own.configfile] if OWN_CONFIG.exists() else own.configfile
    if not files and not {"-h", "--help"} & set(passed_on):
        raise InputError(f"there is no {OWN_CONFIG} here. Run `h2grid init .`, or give --configfile")
    configs = ["--configfile", *map(_plain_copy, files)] if files else []
    profile = ["--profile", _find_profile(own.profile)] if own.profile else []
    command = ["-m", "snakemake", *configs, *profile, "--snakefile", str(PROJECT_DIR / "Snakefile")]
    os.execv(sys.executable, [sys.executable, *command, *passed_on])


def _find_example(name: str) -> Path:
    examples = {path.stem: path for path in sorted((PROJECT_DIR / "config" / "examples").glob("*.yaml"))}
    if found := examples.get(name.removesuffix(".yaml")):
        return found
    raise InputError(f"there is no example '{name}'. Choose one of {', '.join(examples)}")


def _find_profile(name: str) -> str:
    """A name stands for the study's own profiles/NAME, or else for the installed one."""
    for folder in (Path(name), Path("profiles", name), PROJECT_DIR / "profiles" / name, PROJECT_DIR / name):
        if (folder / "config.yaml").is_file():
            return str(folder)
    return name


def _plain_copy(path: Path) -> str:
    """Snakemake reads only UTF-8. The copy stays, since jobs on a cluster read it again."""
    # Unquoted, a label such as "08" would be refused when the copy is read.
    text = yaml.safe_dump(read_config(path), sort_keys=False, default_style='"')
    copy = STATE_DIR / f"config-{hashlib.sha256(text.encode()).hexdigest()[:16]}.yaml"
    try:
        write_text(copy, text)
    except OSError as error:
        raise InputError(
            f"cannot write {copy}: {error.strerror}. Run in a folder that you may write to, with free space"
        ) from None
    return str(copy)
