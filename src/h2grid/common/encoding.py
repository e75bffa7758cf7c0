"""Bytes to text, however an editor or a spreadsheet saved them."""

from codecs import BOM_UTF8

from charset_normalizer import from_bytes

from h2grid.errors import InputError

# The first of these that fits is taken. The library's `best()` goes by the look of the text, and so takes
# about one in ten short UTF-8 files with an accent for Windows-1252. What cures this misreads others.
# Numbers and keywords are ASCII in every other code page, so taking one for these can only garble a label.
_WIDE = ("utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be")
_RANKS = {"utf_8": 0, "cp1252": 1, "latin_1": 2, **dict.fromkeys(_WIDE, 3)}


def decode(raw: bytes, name: str) -> str:
    """Text with `\\n` line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    raw = raw.removeprefix(BOM_UTF8)  # an editor may keep the mark, and save the rest in Windows-1252
    matches = from_bytes(raw, cp_isolation=list(_RANKS), threshold=float("inf"), preemptive_behaviour=False)
    fitting = [each for match in matches for each in match.could_be_from_charset]
    for text in map(raw.decode, sorted(fitting, key=_RANKS.__getitem__)):
        if "\0" not in text:
            # Joined files carry marks in the middle, and old Windows tools end a file with Ctrl-Z.
            return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{name}: is binary data or broken text. Unpack it, or save it as UTF-8 text or CSV.")
