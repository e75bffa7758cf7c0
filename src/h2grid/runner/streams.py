"""Output that a run can do without."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast


def forgiving(stream: TextIO) -> TextIO:
    """A stream that discards what it is given once its reader, such as `head`, has gone."""
    return cast(TextIO, _Forgiving(stream))


@contextmanager
def outliving_readers() -> Iterator[None]:
    """Make standard output and standard error `forgiving`."""
    with redirect_stdout(forgiving(sys.stdout)), redirect_stderr(forgiving(sys.stderr)):
        yield


class _Forgiving:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return len(text)
