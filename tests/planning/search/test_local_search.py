"""What the search does when its work is used up."""

import logging

import pytest
from cases import random_days, random_network, random_parameters

import h2grid
from h2grid import SolverSettings
from h2grid.planning import tuning
from h2grid.planning.search import local_search

ASKED = random_network(0), random_days(0), 450e3, random_parameters(0), SolverSettings(bound="soc")


@pytest.mark.parametrize("enough", [True, False])
def test_a_search_that_runs_out_of_work_says_so_and_seeks_no_more_moves(enough, monkeypatch, caplog):
    if not enough:
        monkeypatch.setattr(tuning, "MOST_WORK", 0)
    sought, relocations = [], local_search.relocations
    monkeypatch.setattr(local_search, "relocations", lambda *asked: sought.append(1) or relocations(*asked))
    with caplog.at_level(logging.INFO, "h2grid"):
        h2grid.plan(*ASKED)
    said = [message for message in caplog.messages if "ran out of work" in message]
    assert said == ([] if enough else ["The search ran out of work after 1 sizings"])
    assert bool(sought) == enough
