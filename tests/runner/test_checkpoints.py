import json
import os

import pytest

from h2grid.common.files import checksum, noting_checksums, write_text
from h2grid.errors import InputError
from h2grid.runner import checkpoints, freshness
from h2grid.runner.checkpoints import Origin
from h2grid.runner.recipes import Recipe

RECIPE = Recipe((), "code", "key", {}, {})
ORIGIN = Origin.of(RECIPE, [])


@pytest.fixture(params=["hard links", "copies"])
def outputs(request, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    if request.param == "copies":
        monkeypatch.setattr(os, "link", refuse)
    monkeypatch.chdir(tmp_path)
    paths = [freshness.RESULTS / "cell" / name for name in ("result.json", "buses.csv")]
    for path in paths:
        write_text(path, path.name)
    checkpoints.keep(paths[0], ORIGIN, {path: path for path in paths})
    return paths


def test_deleted_outputs_come_back_only_for_their_origin(outputs):
    for path in outputs:
        path.unlink()
    for other in (Origin("other", "key", {}), Origin("code", "other", {}), Origin("code", "key", {"a": "1"})):
        assert not checkpoints.restore(outputs[0], other)
    assert not any(path.exists() for path in outputs)
    assert checkpoints.restore(outputs[0], ORIGIN)
    assert [path.read_text() for path in outputs] == ["result.json", "buses.csv"]


@pytest.mark.parametrize("text", ["", "[", "buses.csV"])
@pytest.mark.parametrize("name", ["buses.csv", ".kept/buses.csv.spare", ".kept/result.json.receipt"])
def test_damage_to_any_file_never_passes_for_a_result(outputs, name, text):
    job = freshness.Job(outputs, RECIPE)
    assert job.is_current()
    (outputs[0].parent / name).write_text(text)
    if job.is_current() or checkpoints.restore(outputs[0], ORIGIN):
        assert [path.read_text() for path in outputs] == ["result.json", "buses.csv"]
    else:
        assert job.losses()


def test_outputs_are_outdated_by_the_content_of_an_input(outputs, tmp_path):
    (days := tmp_path / "days.csv").write_text("calm")
    checkpoints.keep(outputs[0], Origin.of(RECIPE, [days]), {path: path for path in outputs})
    job = freshness.Job(outputs, RECIPE)
    for saved_s, text in enumerate(["calm", "wild", "calm"]):
        days.write_text(text)
        os.utime(days, (saved_s, saved_s))
        assert (job.is_current(), job.losses()) == (text == "calm", [])


def test_a_receipt_of_version_1_stands_for_other_code_whose_results_are_kept_aside(outputs, tmp_path):
    """So nothing is trusted that an earlier release made from a file that changed under it."""
    released = {"format_version": 1, "key": "0" * 64, "sha256": {p.name: checksum(p) for p in outputs}}
    (outputs[0].parent / ".kept/result.json.receipt").write_text(json.dumps(released))
    job = freshness.Job(outputs, RECIPE)
    assert checkpoints.listed_files(outputs[0]) == outputs
    assert (job.is_current(), job.losses()) == (False, [freshness.OTHER_CODE])
    freshness.make_way([job], [])
    write_text(outputs[1], "new")
    assert [path.read_text() for path in tmp_path.glob("results/earlier-*/results/cell/*.csv")] == [
        "buses.csv"
    ]


def test_the_figures_of_an_earlier_release_are_told_from_the_user_s_by_its_provenance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = freshness.RESULTS / "study"
    write_text(study / "provenance.json", '{"format_version": 1, "outputs": {"figures/old.png": []}}')
    for name in ("old.png", "mine.png"):
        write_text(study / "figures" / name, name)
    jobs = [freshness.Job([study / name], RECIPE) for name in ("provenance.json", "figures")]
    freshness.make_way(jobs[:1], jobs)
    assert [path.name for path in (study / "figures").iterdir()] == ["mine.png"]
    assert (study / freshness.OUTDATED / "figures/old.png").exists()


def test_a_receipt_that_names_a_file_elsewhere_is_damaged(outputs):
    receipt = outputs[0].parent / ".kept/result.json.receipt"
    receipt.write_text(receipt.read_text().replace("buses.csv", "../buses.csv"))
    assert checkpoints.read_receipt(outputs[0]) is None


@pytest.mark.parametrize("change", ["saved and put back", "other content of the same age", "deleted"])
def test_a_source_that_changed_after_it_was_hashed_is_refused(change, tmp_path):
    (prices := tmp_path / "prices.csv").write_text("100")
    os.utime(prices, (0, 0))
    with noting_checksums() as sources:
        checksum(prices)
    recipe = Recipe.of(sources=sources)
    recipe.check_sources()
    prices.write_text("100" if change == "saved and put back" else "200")
    if change == "other content of the same age":
        os.utime(prices, (0, 0))
    if change == "deleted":
        prices.unlink()
    with pytest.raises(InputError, match=r"prices\.csv changed after this run began"):
        recipe.check_sources()
