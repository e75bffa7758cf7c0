import json

from reporting.made_up import make_run

from h2grid.reporting.provenance import describe_provenance
from h2grid.store.records import PROVENANCE


def test_the_file_has_the_released_layout(tmp_path):
    PROVENANCE.write(tmp_path / "provenance.json", describe_provenance(make_run(tmp_path, name="Ørsted")))
    written = (tmp_path / "provenance.json").read_bytes()
    assert written.startswith(b'{\n "format_version": 1,\n "software": {\n')
    assert '"name": "Ørsted"'.encode() in written
    assert list(json.loads(written)) == ["format_version", "software", "config", "outputs", "cells", "inputs"]
