"""Writing files so that an interruption never leaves a damaged one."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from .errors import InputError

__all__ = ["require_distinct", "write_atomically"]


def require_distinct(
    inputs: Iterable[str | os.PathLike[str]], outputs: Iterable[Path | None]
) -> None:
    """Refuse to write over an input, or to write one file twice."""
    read = {os.path.realpath(path) for path in inputs if os.path.isfile(path)}
    written = set()
    for path in filter(None, outputs):
        if os.path.realpath(path) in read:
            raise InputError(f"{path} is an input. Name another file for the output.")
        if os.path.realpath(path) in written:
            raise InputError(f"{path} is named twice. Give each output a file of its own.")
        written.add(os.path.realpath(path))


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` with `content` in one step, making its folder if need be."""
    target = Path(path).resolve()  # Write through a symbolic link, not over it.
    data = content.encode() if isinstance(content, str) else content
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            Path(path).write_bytes(data)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}. Name a file in a folder that you may write to."
        ) from error
