import pytest

from h2grid import H2gridError
from h2grid.config.file import read_config

TEXT = "# coût\r\nname: café\r\nbudgets_eur: [0, 125000]\r\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_ordinary_encoding_reads_alike(tmp_path, encoding):
    (tmp_path / "c.yaml").write_bytes(TEXT.encode(encoding))
    assert read_config(tmp_path / "c.yaml") == {"name": "café", "budgets_eur": [0, 125000]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a\nname: b\n", "line 2 .* the key 'name' appears twice"),
        ("budgets_eur: [125,000]\n", "line 1 .* thousands separators"),
        ("data:\n\tyear: 2021\n", "line 2 is not valid YAML"),
        ("- a\n", "should hold lines of 'key: value'"),
        ("name: 2021-13-45\n", "is not valid YAML"),
    ],
)
def test_what_yaml_would_misread_is_refused(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(H2gridError, match=message):
        read_config(tmp_path / "c.yaml")


@pytest.mark.parametrize("text", ["# a\tb\nname:\xa0a\n\nnetwork:\n  source: b", "network:\n\tsource: b"])
def test_a_space_that_is_none_is_named(text, tmp_path):
    (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(H2gridError, match="Line 2 has a tab or a no-break space"):
        read_config(tmp_path / "config.yaml")
