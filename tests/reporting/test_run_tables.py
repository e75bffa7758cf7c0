import pickle
import tarfile

import pandas as pd
import pytest
from reporting.made_up import LABELS, make_run

import h2grid
from h2grid.common.files import PROJECT_DIR, write_text
from h2grid.common.safe_csv import to_csv
from h2grid.errors import InputWarning
from h2grid.reporting.tables import write_tables

CELL = "1234e56789012345"


def write_run(folder, **tables):
    for name, columns in ({"summary": {"cell": [CELL]}} | tables).items():
        write_text(folder / f"{name}.csv", to_csv(pd.DataFrame(columns)))
    return folder


@pytest.mark.parametrize(
    "labels", [LABELS, ["007", "1e3"], ["NA", "null"], ["true"], ["'a", "''", " b ", "-1"]]
)
def test_labels_come_back_as_they_were_written(tmp_path, labels):
    study = {"name": labels[0], "settings": [{"label": label} for label in labels]}
    made = make_run(tmp_path, studies=[study], budgets_eur=[1e6])
    write_tables(made, write_run(tmp_path, summary=made.summary) / "tables")
    results = h2grid.load_results(tmp_path)
    for table in (results.summary, results["best_budgets"]):
        assert table.setting.tolist() == labels
        assert set(table.study) == {labels[0]}
        assert table.saving_eur_per_day[0] == 280
        assert not table.baseline_differs.any()


def test_any_table_appears_with_its_ids_and_names_as_text(tmp_path):
    hosting = {"cell": [CELL] * 3, "scenario": ["007", "1", "NA"], "capacity_mw": [1.5, None, 2]}
    results = h2grid.load_results(write_run(tmp_path, hosting=hosting))
    pd.testing.assert_frame_equal(results.hosting, pd.DataFrame(hosting))
    assert list(pickle.loads(pickle.dumps(results))) == ["summary", "hosting"]


def test_buses_are_text_in_all_tables_if_any_has_a_name(tmp_path):
    tables = {"plans": {"cell": [CELL], "bus": ["7"]}, "hosting": {"cell": [CELL] * 2, "bus": ["7", "007"]}}
    results = h2grid.load_results(write_run(tmp_path, **tables))
    assert results.plans.merge(results.hosting).bus.tolist() == ["7"]


def test_a_missing_table_names_those_that_there_are(tmp_path):
    results = h2grid.load_results(write_run(tmp_path))
    with pytest.raises(AttributeError, match=r"no table 'replay'\. It has summary"):
        _ = results.replay
    with pytest.raises(KeyError, match="It has summary"):
        results["replay"]


def test_a_studys_folder_will_do_while_it_holds_one_run(tmp_path):
    with pytest.raises(h2grid.H2gridError, match="is not a folder"):
        h2grid.load_results(tmp_path / "results")
    with pytest.raises(h2grid.H2gridError, match="holds no finished run"):
        h2grid.load_results(tmp_path)
    write_run(tmp_path / "results" / "first")
    for folder in (tmp_path, str(tmp_path / "results")):
        assert h2grid.load_results(folder).summary.cell[0] == CELL
    write_run(tmp_path / "results" / "second")
    with pytest.raises(h2grid.H2gridError, match=r"holds 2 runs.*first, .*second"):
        h2grid.load_results(tmp_path)


@pytest.mark.parametrize("text", ["", "study;cell\na;b\n"])
def test_a_spoilt_summary_is_an_error(tmp_path, text):
    write_text(tmp_path / "summary.csv", text)
    with pytest.raises(h2grid.H2gridError, match=r"summary\.csv"):
        h2grid.load_results(tmp_path)


def test_another_file_that_cannot_be_read_is_left_out(tmp_path):
    (write_run(tmp_path) / "mine.csv").write_bytes(b"\xff\xfe")
    with pytest.warns(InputWarning, match=r"mine\.csv"):
        assert list(h2grid.load_results(tmp_path)) == ["summary"]


@pytest.mark.parametrize("archive", ["study_6426ef5", "feeder_4728a30"])
def test_the_runs_of_the_releases_open(tmp_path, archive):
    with tarfile.open(PROJECT_DIR / "tests" / "compatibility" / f"{archive}.tar.xz") as stored:
        # Debian 12 has Python 3.11.2, which knows no filters.
        stored.extraction_filter = getattr(tarfile, "data_filter", None)
        stored.extractall(tmp_path)
    results = h2grid.load_results(tmp_path)
    assert {"summary", "plans", "scenarios", "replay", "replay_days", "best_budgets"} <= set(results)
    assert len(results.summary.merge(results.plans, on="cell")) == len(results.plans) > 0
    assert results.replay.replayed_eur_per_day.dtype == float
