"""Writing files so that an interruption never leaves a damaged one."""

import os
import secrets
from pathlib import Path

from .errors import InputError

__all__ = ["write_atomically"]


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
