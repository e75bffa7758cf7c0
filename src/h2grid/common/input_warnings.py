"""Warning the user that part of an input is not honoured, and keeping a record of it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from h2grid.errors import InputWarning


def warn(message: str) -> None:
    """Give an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Collect the text of each `InputWarning`, and still let every warning through."""
    noted: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield noted
    for warning in caught:
        warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    noted += dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, InputWarning))
