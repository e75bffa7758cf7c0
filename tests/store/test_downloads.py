import json

import pytest

from h2grid.common.files import checksum
from h2grid.errors import InputError
from h2grid.store import downloads


def test_a_download_s_record_changes_with_its_replies(tmp_path):
    """The record is the only input that tells a job of them."""
    reply, record, seen = tmp_path / "year.txt", tmp_path / "download.json", set()
    for body in (b"provisional", b"corrected"):
        downloads.keep(reply, body, "url")
        downloads.write_download(record, [reply])
        seen.add(checksum(record))
    assert len(seen) == 2
    record.write_text(json.dumps({"format_version": 1, "replies": [reply.name]}))
    assert list(downloads.read_download(record)) == [reply]


def test_a_record_of_another_format_is_refused(tmp_path):
    (tmp_path / "download.json").write_text(json.dumps({"format_version": 3}))
    with pytest.raises(InputError, match="format version 3"):
        downloads.read_download(tmp_path / "download.json")
