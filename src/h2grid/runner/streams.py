"""Writing to a terminal that may show a progress bar, or to a pipe whose reader may have gone."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

ERASE_LINE = "\r\x1b[K"


def say(message: str) -> None:
    """Print a message from h2grid on standard error."""
    print_over_bar(f"h2grid: {message}", sys.stderr)


def print_over_bar(text: str, stream: TextIO) -> None:
    """Print text in place of any progress bar, which then draws itself again below.

    Jobs are processes of their own that share the terminal, so they cannot ask the bar to make room.
    """
    can_erase = stream.isatty() and os.environ.get("TERM") != "dumb"
    start = ERASE_LINE if can_erase else ""
    forgiving(stream).write(f"{start}{text}\n")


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
