"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import json

from h2grid.errors import InputError


def decode(raw: bytes, name: str) -> str:
    """Text with `\\n` line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    Numbers and keywords are ASCII in every legacy code page, so a wrong guess can only garble a label.
    """
    encoding = json.detect_encoding(raw)  # by the mark, or else by the zero bytes of the first characters
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(f"{name}: broken {encoding.upper()} text. Save it again as UTF-8.") from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{name}: is binary data, not text. Unpack it, or save it as UTF-8 text or CSV.")
    # Joined files carry marks in the middle, and old Windows tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
