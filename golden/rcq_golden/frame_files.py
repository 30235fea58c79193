"""Files of frames, one a row: LLRs to read and bits to write."""

import io
import os
import re
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .files import write_atomically
from .reading import decode_text, read_bytes

__all__ = ["read_llrs", "write_bits"]

FilePath = str | os.PathLike[str]

# A spreadsheet's #N/A or #DIV/0! is a bad value. Taken for a comment, it would drop a frame.
_COMMENT = re.compile(r"(^|\s)(%|#(?!N/A|#*[,;]|[A-Z/0]+[!?])).*")
_NAN_ADVICE = "is not a number (NaN). Use 0 for a bit that was not received."


def read_llrs(path: FilePath, n: int) -> NDArray[np.float64]:
    """The (frames, `n`) LLRs in a .npy or text file. The content tells which it is."""
    data = read_bytes(path)
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        llrs = _from_npy(path, data, n)
    elif (text := decode_text(data)) is not None:
        llrs = _from_text(path, text, n)
    else:
        raise InputError(f"{path} is neither a .npy file nor UTF-8 text. Save it as one of those.")
    if len(llrs) == 0:
        raise InputError(f"{path} holds no frames. Give it a row of {n} LLRs for each frame.")
    return llrs


def write_bits(path: FilePath, bits: NDArray[np.uint8]) -> None:
    """Write a frame a row, atomically: as .npy by that extension, and otherwise as text."""
    buffer = io.BytesIO()
    if Path(path).suffix.lower() == ".npy":
        np.save(buffer, bits)
    else:
        np.savetxt(buffer, bits, fmt="%d", delimiter="," if _is_csv(path) else " ")
    write_atomically(path, buffer.getvalue())


def _is_csv(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".csv"


def _from_npy(path: FilePath, data: bytes, n: int) -> NDArray[np.float64]:
    try:
        array = np.atleast_2d(np.load(io.BytesIO(data), allow_pickle=False))
    except (ValueError, EOFError, MemoryError, SyntaxError, TokenError) as error:
        raise InputError(
            f"{path} is damaged, or holds Python objects. Save an array of floats with numpy.save."
        ) from error
    if array.dtype.kind not in "fi":
        raise InputError(f"{path} holds {array.dtype} values. LLRs must be signed real numbers.")
    if array.ndim != 2 or array.shape[1] != n:
        cure = "Transpose it." if array.ndim == 2 and len(array) == n else "Save a frame a row."
        raise InputError(f"{path} has the shape {array.shape}, but a frame is n = {n} LLRs. {cure}")
    if np.isnan(array).any():
        frame, place = np.argwhere(np.isnan(array))[0] + 1
        raise InputError(f"{path}, frame {frame}: LLR {place} {_NAN_ADVICE}")
    return array.astype(np.float64)


def _from_text(path: FilePath, text: str, n: int) -> NDArray[np.float64]:
    frames: list[NDArray[np.float64]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        where = f"{path}, line {number}"
        fields = _fields(line)
        if not fields:
            continue
        llrs = np.array([_number(where, place, field) for place, field in enumerate(fields, 1)])
        if len(llrs) != n:
            raise InputError(
                f"{where} has {len(llrs)} LLRs, but a frame is n = {n}. Put one frame on each line."
            )
        if not frames and np.array_equal(llrs, np.arange(n)):
            raise InputError(f"{where} numbers the columns. Remove it, or start it with #.")
        frames.append(llrs)
    return np.array(frames)


def _fields(line: str) -> list[str]:
    """The values on a line. An empty one is kept, as dropping it would move all that follow."""
    line = _COMMENT.sub("", line)
    line = re.sub(r"""["'\[\]\x1a]""", "", line).replace("\N{MINUS SIGN}", "-")
    line = line.strip().rstrip(",;|\t ")
    # With one separator to a line, a decimal comma stays in its number and cannot pass for two.
    for separator in (";", "|"):
        if separator in line:
            return [field.strip() for field in line.split(separator)]
    words = line.split()
    fields = [field.strip() for field in line.split(",")]
    return fields if "," in line and all(len(field.split()) < 2 for field in fields) else words


def _number(where: str, place: int, field: str) -> float:
    try:
        value = float(field)
    except ValueError:
        cause = f"is {field[:20]!r}, not a number" if field else "is empty"
        raise InputError(
            f"{where}: LLR {place} {cause}. Write numbers like -1.5; start other lines with #."
        ) from None
    if np.isnan(value):
        raise InputError(f"{where}: LLR {place} {_NAN_ADVICE}")
    return value
