import json

from h2grid.store.cell import read_cell


def test_a_record_of_version_2_gains_its_solver_what_it_spent_and_what_it_stores(tmp_path):
    record = {
        "format_version": 2,
        "settings": {"parameters": {"battery_capex_eur_per_mw": 1000, "battery_hours": 4, "tank_hours": 20}},
        "ratings": [{"technology": "battery", "rating_mw": size} for size in (0.5, 2)],
        "days": [{"scenario": "winter", "status": "Solved"}],
    }
    (path := tmp_path / "result.json").write_text(json.dumps(record))
    assert read_cell(path) == record | {
        "days": [{"scenario": "winter", "status": "Solved", "solver": "ipopt"}],
        "invested_eur": {"battery": 2500},
        "ratings": [
            {"technology": "battery", "rating_mw": size, "energy_mwh": 4 * size, "count": None}
            for size in (0.5, 2)
        ],
        "operating_figures": {},
        "findings": {},
        "has_weak_bound": False,
        "promise_eur_per_kg": 0,
        "trade_per_day": {},
        "baseline_day": {},
    }
