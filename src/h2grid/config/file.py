"""Reading a config file in any ordinary encoding, and refusing what YAML would misread in silence."""

import re
from itertools import chain
from pathlib import Path
from typing import Any

import yaml

from h2grid.common.encoding import decode
from h2grid.config.limits import MAX_CONFIG_BYTES, MAX_CONFIG_VALUES
from h2grid.errors import InputError

OWN_CONFIG = Path("config/config.yaml")


class _StrictLoader(yaml.SafeLoader):
    def construct_document(self, node: yaml.Node) -> Any:
        """Aliases of aliases let a few lines stand for billions of values."""
        nodes = [node]
        for each in nodes:
            if isinstance(each, yaml.CollectionNode):
                nodes += chain(*each.value) if isinstance(each, yaml.MappingNode) else each.value
            if len(nodes) > MAX_CONFIG_VALUES:
                raise ValueError(
                    f"it expands past the limit of {MAX_CONFIG_VALUES:,} values. Use fewer aliases"
                )
        return super().construct_document(node)

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"the key '{key.value}' appears twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return node

    def compose_scalar_node(self, anchor: Any) -> yaml.ScalarNode:
        node = super().compose_scalar_node(anchor)
        # [125,000] is a list of 125 and 000, and 010 is eight.
        if node.style is None and re.fullmatch(r"[-+]?0\d+", node.value):
            problem = f"write {node.value} without leading zeros or thousands separators, or put it in quotes"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)
        return node


def read_config(path: str | Path) -> dict[str, Any]:
    """The keys and values of a YAML config file, not yet checked against the schema."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_CONFIG_BYTES + 1)
        if len(raw) > MAX_CONFIG_BYTES:
            raise InputError(
                f"{path} is larger than the limit of {MAX_CONFIG_BYTES:,} bytes. Is it a config?"
            )
        text = decode(raw, str(path))
        values = yaml.load(text, _StrictLoader)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line} is not valid YAML: {error.problem}{_odd_space(text)}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(values, dict | None):
        raise InputError(
            f"{path} should hold lines of 'key: value'. Start from the one that `h2grid init` writes"
        )
    return values or {}


def _odd_space(text: str) -> str:
    """An editor shows these as spaces, and YAML may stumble only some lines later."""
    for number, line in enumerate(text.splitlines(), 1):
        if re.match(r"[^#'\"]*[\t\xa0]", line):
            return f". Line {number} has a tab or a no-break space: use plain spaces"
    return ""
