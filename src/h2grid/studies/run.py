"""What the reporting jobs are told of a run."""

from dataclasses import dataclass, field

from h2grid.studies.schema import Config


@dataclass(frozen=True)
class Run:
    """A config, with the fingerprints of its network and its scenarios."""

    # `snakemake --report` copies the text of a job's params into a script unescaped, and this holds labels.
    config: Config = field(repr=False)
    network: str
    scenarios: str
