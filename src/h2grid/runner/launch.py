"""`h2grid run`: starting Snakemake in a study folder, with its config and profiles."""

import argparse
import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path

import yaml

from h2grid.common.files import PROJECT_DIR, STATE_DIR, write_text
from h2grid.config.file import OWN_CONFIG, read_config
from h2grid.errors import InputError
from h2grid.runner.streams import outliving_readers


def run(options: Sequence[str]) -> None:
    """Run Snakemake, with the folder's own config and then any `--configfile` merged over the default."""
    parser = argparse.ArgumentParser(
        prog="h2grid run",
        description="Run the study in this folder.",
        epilog="Any other option goes to Snakemake, such as --cores 4, --dry-run or --keep-going. "
        "`snakemake --help` lists them.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--configfile",
        "--configfiles",
        nargs="+",
        action="extend",
        type=Path,
        default=[],
        metavar="FILE",
        help=f"merged over {OWN_CONFIG}",
    )
    settings, usual = "Snakemake's settings, such as slurm", os.environ.get("SNAKEMAKE_PROFILE")
    parser.add_argument("--profile", metavar="NAME", default=usual, help=settings)
    parser.add_argument("--workflow-profile", help=argparse.SUPPRESS)
    louder = "show Snakemake's own output; given twice, its debugging output too"
    parser.add_argument("--verbose", action="count", default=0, help=louder)
    own, passed_on = parser.parse_known_args(options)
    if not (files := [OWN_CONFIG, *own.configfile] if OWN_CONFIG.exists() else own.configfile):
        raise InputError(
            f"there is no {OWN_CONFIG} here. Change to your study's folder, start one with "
            "`h2grid init DIR --network SOURCE`, or give --configfile"
        )
    arguments = ["--configfile", *map(_plain_copy, files), *["--verbose"] * (own.verbose > 1)]
    arguments += _profiles(own.profile, own.workflow_profile)
    if not own.verbose and not any(re.match("-q|--quiet|-t$|--touch", option) for option in passed_on):
        arguments += ["--logger", "h2grid"]

    # Snakemake takes a second to import.
    import snakemake.cli

    with outliving_readers():
        snakemake.cli.main([*arguments, "--snakefile", str(PROJECT_DIR / "Snakefile"), *passed_on])


def _profiles(name: str | None, workflow_profile: str | None) -> list[str]:
    """The options that name the profiles. The workflow's profile wins, so the user's takes that place."""
    general = name and (_find_profile(name) or name)
    if name and not workflow_profile and (own := _find_profile(name)):
        general, workflow_profile = _find_profile("default"), own
    given = {"--profile": general, "--workflow-profile": workflow_profile}
    return [word for option, value in given.items() if value for word in (option, value)]


def _find_profile(name: str) -> str | None:
    """The study's own profiles/NAME, or else the installed one, or else the one that Snakemake would find."""
    from snakemake.cli import get_profile_dir

    for folder in (Path(name), Path("profiles", name), PROJECT_DIR / "profiles" / name, PROJECT_DIR / name):
        if (folder / "config.yaml").is_file():
            return str(folder)
    found = None if Path(name).is_file() else get_profile_dir(name)
    return str(found[0]) if found else None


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
