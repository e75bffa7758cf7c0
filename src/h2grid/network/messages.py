"""Refusals and warnings that name the parts concerned. `load_network` adds the name of the source."""

import logging
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import compress

from h2grid.common.input_warnings import warn
from h2grid.common.words import listing
from h2grid.errors import InputError


def refuse_where(faulty: Iterable[object], names: Iterable[str], cause: str, cure: str) -> None:
    """Refuse the network if any part is faulty, and name those that are."""
    if culprits := listing(compress(names, faulty)):
        raise InputError(f"{cause} ({culprits}). {cure}")


def warn_where(faulty: Iterable[object], names: Iterable[str], cause: str, effect: str) -> None:
    """Warn if any part is faulty, and name those that are."""
    if culprits := listing(compress(names, faulty)):
        warn(f"{cause} ({culprits}). {effect}")


def assume_where(
    lacking: Iterable[object], names: Iterable[str], cause: str, assumed: str, key: str = ""
) -> None:
    """Say what is assumed for the parts that lack something, and which key of the config changes that."""
    warn_where(lacking, names, cause, f"{assumed} The key {key} changes that." if key else assumed)


def leave_out(names: Collection[str], kinds: str, reason: str) -> None:
    """Count and name the elements that the network is read without. `kinds` is a plural, such as `stores`."""
    if len(names):
        warn(f"{kinds} are left out, since {reason} ({len(names):,} in all: {listing(names)}).")


@contextmanager
def contained(kind: str, cure: str) -> Iterator[None]:
    """Silence the logs of the library that reads a `kind` of file, and report what it raises on a bad one."""
    level = logging.root.manager.disable
    logging.disable()
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"this is not a usable {kind} ({type(error).__name__}: {str(error)[:200]}). {cure}"
        ) from error
    finally:
        logging.disable(level)


def labels(kind: str, ids: Iterable[object]) -> list[str]:
    """The names of parts in messages and results, such as `bus 3`."""
    return [f"{kind} {number}" for number in ids]
