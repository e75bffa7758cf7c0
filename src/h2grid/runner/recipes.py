"""What a job makes its outputs from, as the Snakefile saw it when it chose their names."""

from dataclasses import dataclass, field
from pathlib import Path

from h2grid.common.files import Stamps, stamp
from h2grid.errors import InputError
from h2grid.runner.code_hash import code_hash, source_files


@dataclass(frozen=True)
class Recipe:
    """All that determines a job's outputs, apart from their names and the job's input files."""

    scripts: tuple[str, ...]
    code: str
    """The hash of the scripts' code."""
    key: str
    """The fingerprint of any settings that the outputs' names do not hold."""
    code_files: Stamps = field(repr=False)
    sources: Stamps = field(repr=False)
    """The files that it reads besides its inputs. The key or the outputs' names hold their checksums."""

    @staticmethod
    def of(*scripts: str, key: str = "", sources: Stamps | None = None) -> "Recipe":
        """The recipe of these workflow scripts, with their code as it is now."""
        code_files = {file: stamp(file) for file in source_files(*scripts)}
        return Recipe(scripts, code_hash(*scripts), key, code_files, sources or {})

    def check_code(self) -> None:
        """Refuse code that has changed since the run began. The stamps spare most jobs the slow hash."""
        if (changed := _changed(self.code_files)) and code_hash(*self.scripts) != self.code:
            raise _refusal(changed)

    def check_sources(self) -> None:
        """Refuse files that were saved since the run began, even if they have been put back."""
        if changed := _changed(self.sources):
            raise _refusal(changed)


def _changed(stamps: Stamps) -> list[Path]:
    return [path for path, then in stamps.items() if stamp(path) != then]


def _refusal(changed: list[Path]) -> InputError:
    return InputError(f"{', '.join(map(str, changed))} changed after this run began. Run again")
