"""Reading users' files: the one place that opens them and decodes their text."""

import codecs
import os
from pathlib import Path

from .errors import InputError

__all__ = ["decode_text", "read_bytes"]

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """All that the file holds."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the file's name.") from error


def decode_text(data: bytes) -> str | None:
    """`data` as text whose lines end in a line feed, or None if it is not Unicode text."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        return None
    if "\0" in text:
        return None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Our files begin with an ASCII character, which in UTF-16 is half a zero.
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8"
