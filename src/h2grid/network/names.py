"""Ids for the buses and elements of a file that goes by names."""

from collections import Counter
from collections.abc import Iterable, Mapping

from h2grid.common.bus_ids import plain_id

UNNAMED = "unnamed"


def distinct(names: Iterable[object]) -> list[str]:
    """The names, each on one line and without spaces around it. A repeat gets a count, as in `A (2)`."""
    texts = [_printable(name) for name in names]
    # A config cannot tell 3 from 3.0, so those are repeats too.
    given = set(map(plain_id, texts))
    counts = Counter[object]()
    ids = []
    for text in texts:
        key = plain_id(text)
        counts[key] += 1
        while counts[key] > 1 and f"{text} ({counts[key]})" in given:
            counts[key] += 1
        ids.append(text if counts[key] == 1 else f"{text} ({counts[key]})")
    return ids


bus_ids = distinct


def element_ids(names_by_kind: Mapping[str, Iterable[object]]) -> dict[str, list[str]]:
    """By kind, the ids of the elements that share a table, such as lines and transformers.

    An id is the element's own name. The kind goes in front of a bare number, and of a name that kinds share.
    """
    names = {kind: distinct(own) for kind, own in names_by_kind.items()}
    uses = Counter(name for own in names.values() for name in own)
    wanted = [
        f"{kind} {name}" if uses[name] > 1 or isinstance(plain_id(name), int) else name
        for kind, own in names.items()
        for name in own
    ]
    ids = iter(distinct(wanted))
    return {kind: [next(ids) for _ in own] for kind, own in names.items()}


def _printable(name: object) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text.strip() or UNNAMED
