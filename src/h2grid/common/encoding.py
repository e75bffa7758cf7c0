"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs

from h2grid.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a mark, the zero bytes of the first ASCII characters tell the width and the byte order.
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def decode(raw: bytes, name: str) -> str:
    """Text with `\\n` line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    Numbers and keywords are ASCII in every legacy code page, so a wrong guess can only garble a label.
    """
    encoding = _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name}: broken {encoding.upper()} text. Save it again as UTF-8.") from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(
            f"{name}: this is binary data, not text. Unpack it, or save it as UTF-8 text or CSV."
        )
    # Joined files carry marks in the middle, and old Windows tools end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    zeros = tuple(byte == 0 for byte in raw[:4])
    return next((encoding for pattern, encoding in _ZERO_PATTERNS.items() if zeros == pattern), None)
