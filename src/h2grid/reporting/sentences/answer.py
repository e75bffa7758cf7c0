"""The answer that a plan gives, in a few plain sentences, for the page and the terminal."""

from dataclasses import astuple, dataclass

import pandas as pd

from h2grid.common.findings import findings_in
from h2grid.reporting.results import Results
from h2grid.reporting.sentences.action import action
from h2grid.reporting.sentences.gap import gap_sentence
from h2grid.reporting.sentences.replay import replay_verdict
from h2grid.reporting.sentences.standing import nothing_pays, standing
from h2grid.reporting.sentences.worth import worth


@dataclass(frozen=True)
class Answer:
    """Plain text. Each part but the doubts is one paragraph, which is empty if there is nothing to say."""

    doubts: list[str]
    """The findings of implausibility."""
    standing: str
    """Where the plan ranks in its study."""
    action: str
    """What to build or do."""
    worth: str
    """What that saves, or what it costs its owner."""
    gap: str
    replay: str

    @property
    def paragraphs(self) -> list[str]:
        """All that there is to say, in order."""
        doubts, *others = astuple(self)
        return [*(f"In doubt: {doubt}" for doubt in doubts), *filter(None, others)]


def answer(results: Results, row: pd.Series) -> Answer:
    """The answer of one row of the summary, such as `results.featured.best`."""
    parameters = results.curve_of(row).setting.parameters
    rank = [nothing_pays(results, row.study), *standing(results, row)]
    replayed = replay_verdict(results, results.replay, row) if results.replay else []
    return Answer(
        doubts=list(findings_in(row.to_dict()).values()),
        standing=" ".join(filter(None, rank)),
        action=" ".join(action(results, row)),
        worth=" ".join(worth(results, row)),
        gap="" if row.budget_eur == 0 else gap_sentence(row, parameters),
        replay=" ".join(replayed),
    )
