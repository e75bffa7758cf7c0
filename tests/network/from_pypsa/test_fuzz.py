"""A damaged PyPSA network gives a sound network or an InputError, and nothing else."""

import csv
import random
import shutil

import netCDF4
import numpy as np
from network.cases import assert_sound, load
from network.from_pypsa.folders import HERE, SMALL

from h2grid.errors import InputError
from h2grid.network.from_pypsa.attributes import READ

NUMBERS = ["0", "-1", "1", "0.5", "1e12", "1e308", "-1e308", "1e-320", "nan", "inf", "-inf", ""]
TEXTS = [
    "",
    "x",
    "True",
    "DC",
    "Slack",
    "North",
    "Town H2",
    "name",
    "own 63",
    "2100-01-01",
    "1900-01-01",
    '"',
    "é\0",
]
SERIES = ["loads-p_set", "generators-p_max_pu", "links-p0", "storage_units-p", "snapshots"]


def damaged_folder(rng, path):
    """Change a few cells, lines or columns of the tables that are read."""
    shutil.copytree(SMALL, path / "grid", dirs_exist_ok=True)
    kinds = [kind for kind in READ if (SMALL / f"{kind}.csv").exists()]
    for name in rng.sample(kinds + SERIES, rng.randint(1, 2)):
        file = path / "grid" / f"{name}.csv"
        rows = list(csv.reader(file.read_text("utf-8").splitlines()))
        row = rng.choice(rows)
        match rng.randrange(8):
            case 0:
                rows.remove(row)
            case 1:
                rows = rng.choice([rows[:1], [*rows, row], [each[1:] for each in rows]])
            case 2:
                row[rng.randrange(len(row))] = rng.choice(TEXTS)
            case 3 | 4 if READ.get(name):
                column = rng.choice(list(READ[name]))
                cells = [column, *(rng.choice(NUMBERS) for _ in rows[1:])]
                rows = [[*each, cell] for each, cell in zip(rows, cells, strict=True)]
            case _:
                row[rng.randrange(len(row))] = rng.choice(NUMBERS)
        with file.open("w", encoding="utf-8", newline="") as written:
            csv.writer(written).writerows(rows)
    return path / "grid"


def damaged_netcdf(rng, path):
    """Change a value or the name of a variable, or cut the file short."""
    file = path / "grid.nc"
    raw = (HERE / "small.nc").read_bytes()
    file.write_bytes(raw)
    with netCDF4.Dataset(file, "a") as dataset:
        name = rng.choice(sorted(dataset.variables))
        variable = dataset[name]
        place = tuple(map(rng.randrange, variable.shape))
        if rng.random() < 0.2:
            dataset.renameVariable(
                name, rng.choice(["lines_lifetime", "loads_t_sign", "processes_i", "other"])
            )
        elif variable.dtype is str:
            variable[place] = rng.choice(TEXTS)
        else:
            variable[place] = np.array(float(rng.choice(NUMBERS[:-1]))).astype(
                variable.dtype, casting="unsafe"
            )
    if rng.random() < 0.1:
        file.write_bytes(raw[: rng.randrange(len(raw))])
    return file


def outcome(source):
    try:
        network = load(source)[0]
    except InputError:
        return "refused"
    assert_sound(network)
    assert np.isfinite(
        [*network.plants.power_pu, *(value for each in network.batteries for value in each[2:])]
    ).all()
    assert all(
        np.isfinite(shape).all() for shape in (network.profiles.shapes if network.profiles else {}).values()
    )
    return "read"


def test_folder(tmp_path):
    assert {outcome(damaged_folder(random.Random(seed), tmp_path)) for seed in range(40)} == {
        "read",
        "refused",
    }


def test_netcdf(tmp_path):
    with np.errstate(all="ignore"):
        sources = (damaged_netcdf(random.Random(seed), tmp_path) for seed in range(12))
        assert set(map(outcome, sources)) == {"read", "refused"}
