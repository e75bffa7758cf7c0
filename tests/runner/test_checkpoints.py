import os

import pytest

from h2grid.common.files import write_text
from h2grid.runner import checkpoints


@pytest.fixture(params=["hard links", "copies"])
def outputs(request, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    if request.param == "copies":
        monkeypatch.setattr(os, "link", refuse)
    paths = [tmp_path / "result.json", tmp_path / "buses.csv"]
    for path in paths:
        write_text(path, path.name)
    checkpoints.keep(paths, "key")
    return paths


def test_deleted_outputs_come_back_only_under_their_key(outputs):
    for path in outputs:
        path.unlink()
    assert not checkpoints.restore(outputs, "another key")
    assert not any(path.exists() for path in outputs)
    assert checkpoints.restore(outputs, "key")
    assert [path.read_text() for path in outputs] == ["result.json", "buses.csv"]


@pytest.mark.parametrize("text", ["", "buses", "buses.csV"])
@pytest.mark.parametrize("name", ["buses.csv", ".kept/buses.csv.spare", ".kept/result.json.receipt"])
def test_damage_to_any_file_never_passes_for_a_result(outputs, tmp_path, name, text):
    assert checkpoints.discard_damaged(tmp_path) == []
    (tmp_path / name).write_text(text)
    checkpoints.discard_damaged(tmp_path)
    checkpoints.restore(outputs, "key")
    assert all(path.read_text() == path.name for path in outputs if path.exists())


def test_an_unreadable_receipt_has_its_job_run_again(outputs, tmp_path):
    (tmp_path / ".kept/result.json.receipt").write_text("[")
    assert checkpoints.discard_damaged(tmp_path) == outputs[:1]
    assert not checkpoints.restore(outputs, "key")
