"""Whether stored results are up to date, judged by their receipts, and what becomes of those that are not."""

import shutil
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from h2grid.common.files import SCRATCH_PREFIX, checksum
from h2grid.errors import InputError
from h2grid.runner import checkpoints
from h2grid.runner.recipes import Recipe
from h2grid.runner.streams import say
from h2grid.store.records import read_trail

RESULTS = Path("results")
# It is deleted whole, so it has a name that no folder of the user's would.
OUTDATED = "h2grid-outdated"
NOT_KEPT_ASIDE = ["logs", "benchmarks", f"{checkpoints.EARLIER}[0-9]*", f"{SCRATCH_PREFIX}*"]
OTHER_CODE = "stored results came from other code, or have no record of theirs, and will be made again"


class Job(NamedTuple):
    """A job's outputs, its recipe and its input files."""

    outputs: Sequence[Path]
    recipe: Recipe
    inputs: Sequence[str] = ()

    def is_current(self) -> bool:
        """Whether its files are in place and whole, and were made by its recipe from today's inputs."""
        if not (receipt := checkpoints.read_receipt(self.outputs[0])):
            return False
        origin = receipt.origin
        return (
            (origin.code, origin.key) == (self.recipe.code, self.recipe.key)
            and not any(_differs(Path(name), sha256) for name, sha256 in origin.inputs.items())
            and all(path.is_file() for path in receipt.files)
            and not receipt.altered()
        )

    def losses(self) -> list[str]:
        """A warning for what it would replace, and this code could not make again."""
        receipt = checkpoints.read_receipt(self.outputs[0])
        if receipt and receipt.origin.code == self.recipe.code:
            return [f"{path} was edited or is damaged, and will be made again" for path in receipt.altered()]
        files = receipt.files if receipt else self.outputs
        return [OTHER_CODE] if any(path.is_file() for path in files) else []


def stale_jobs(jobs: Iterable[Job]) -> list[Job]:
    """The jobs whose outputs exist but are not up to date. It warns of their losses, and changes nothing."""
    stale = [job for job in jobs if any(path.exists() for path in job.outputs) and not job.is_current()]
    for loss in dict.fromkeys(loss for job in stale for loss in job.losses()):
        say(f"warning: {loss}")
    return stale


def make_way(pending: Sequence[Job], reporting: Sequence[Job]) -> None:
    """Prepare `results/` for the pending jobs. `reporting` is all jobs that can write the study's folder."""
    coming = {path for job in pending for path in job.outputs}
    is_reported = any(job.outputs[0] in coming for job in reporting)
    leaving = [job for job in reporting if is_reported and not _outlasts(job, coming)]
    try:
        if any(job.losses() for job in [*pending, *leaving]):
            say(f"the results as they were are kept in {_keep_aside()}/")
        _move_to_outdated(leaving)
    except OSError as error:
        raise InputError(
            f"cannot keep the earlier results aside: {error}. Free some space, or move {RESULTS}/ away"
        ) from None


def drop_outdated(reporting: Sequence[Job]) -> None:
    """Delete a study's outdated results, once all these jobs have replaced them."""
    outdated = reporting[0].outputs[0].parent / OUTDATED
    if outdated.is_dir() and all(job.is_current() for job in reporting):
        shutil.rmtree(outdated)


def _outlasts(job: Job, coming: Collection[Path]) -> bool:
    """Whether a job's files are up to date, and still will be once the `coming` files are written."""
    receipt = checkpoints.read_receipt(job.outputs[0])
    rests_on = [job.outputs[0], *map(Path, receipt.origin.inputs if receipt else ())]
    return job.is_current() and not any(path in coming for path in rests_on)


def _keep_aside() -> Path:
    """Copy `results/` by hard links. The copy has the same name, so that the paths in its records hold."""
    scratch = RESULTS / f"{SCRATCH_PREFIX}aside"
    shutil.rmtree(scratch, ignore_errors=True)

    def left_out(folder: str, names: list[str]) -> set[str]:
        patterns = NOT_KEPT_ASIDE if Path(folder) == RESULTS else [checkpoints.KEPT_DIR]
        return shutil.ignore_patterns(*patterns)(folder, names)

    shutil.copytree(
        RESULTS, scratch / RESULTS, symlinks=True, ignore=left_out, copy_function=checkpoints.link_or_copy
    )
    return scratch.rename(RESULTS / checkpoints.earlier_name())


def _move_to_outdated(jobs: Sequence[Job]) -> None:
    """Move these jobs' files, and none of the user's, out of the way of the results that replace them."""
    for folder, files in [(job.outputs[0].parent, _files(job)) for job in jobs]:
        for path in filter(Path.is_file, files):
            target = folder / OUTDATED / path.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            # A rename does nothing if both names are links to one file.
            target.unlink(missing_ok=True)
            path.rename(target)


def _files(job: Job) -> list[Path]:
    """A job's files. Earlier releases left no receipt for a folder, but the provenance lists its files."""
    first = job.outputs[0]
    if listed := checkpoints.listed_files(first):
        return listed
    with suppress(InputError):
        named = {first.parent / name for name in read_trail(first.parent / "provenance.json")["outputs"]}
        return [*job.outputs, *named.intersection(first.glob("*"))]
    return list(job.outputs)


def _differs(path: Path, sha256: str) -> bool:
    """A missing input does not count, since Snakemake makes it again and then runs the job."""
    return path.is_file() and _checksum(path, path.stat().st_mtime_ns) != sha256


@cache
def _checksum(path: Path, _modified_ns: int) -> str:
    """Every cell has the same few inputs."""
    return checksum(path)
