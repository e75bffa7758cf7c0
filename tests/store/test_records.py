import subprocess
import sys

import pytest

from h2grid.errors import InputError
from h2grid.store.records import INPUTS


def test_the_record_is_headed_by_its_version_and_read_back_whole(tmp_path):
    INPUTS.write(path := tmp_path / "inputs.json", {"warnings": []})
    assert path.read_text() == '{\n "format_version": 1,\n "warnings": []\n}\n'
    assert INPUTS.read(path) == {"format_version": 1, "warnings": []}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{", "is damaged.*Delete it"), ("[]", "is damaged"), ('{"format_version": 2}', "has format version 2")],
)
def test_a_damaged_or_newer_record_is_refused(tmp_path, text, cause):
    (path := tmp_path / "inputs.json").write_text(text)
    with pytest.raises(InputError, match=rf"inputs\.json {cause}"):
        INPUTS.read(path)


def test_the_stored_inputs_are_read_without_the_code_that_makes_them():
    code = "import sys; from h2grid.store import downloads, network, records, statistics; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    packages = {name.split(".")[1] for name in modules if name.startswith("h2grid.")}
    assert packages == {"common", "errors", "network", "store"}
