import json

from h2grid.store.cell import read_cell


def test_a_record_from_before_the_hourly_solver_says_that_ipopt_solved_its_days(tmp_path):
    record = {"format_version": 2, "cell": "a", "days": [{"scenario": "winter", "status": "Solved"}]}
    (path := tmp_path / "result.json").write_text(json.dumps(record))
    assert read_cell(path) == record | {
        "days": [{"scenario": "winter", "status": "Solved", "solver": "ipopt"}]
    }
