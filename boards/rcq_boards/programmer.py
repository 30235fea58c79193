"""Loading a bitstream into a board."""

import os
import re
import shutil
import subprocess
import warnings
from pathlib import Path

from rcq_golden.errors import InputWarning, ToolError
from rcq_golden.progress import Progress, quiet

from .catalogue import Board
from .manifest import load_build

__all__ = ["program"]

_TOOL = "openFPGALoader"
_TIMEOUT_SECONDS = 300


def program(
    directory: str | os.PathLike[str],
    *,
    flash: bool = False,
    loader_board: str | None = None,
    progress: Progress = quiet,
) -> Path:
    """Load the bitstream that `build` left in `directory`, and return its path.

    Parameters
    ----------
    flash : bool
        Write the board's flash, so that the design outlasts the power, and not the FPGA's RAM.
    loader_board : str, optional
        openFPGALoader's name for the board, if a revision needs another than the usual.
    """
    board, bitstream = load_build(Path(directory))
    tool = shutil.which(_TOOL)
    if tool is None:
        raise ToolError(
            f"{_TOOL} is not installed. Install it with `sudo apt-get install openfpgaloader` "
            "(Debian, Ubuntu) or `brew install openfpgaloader` (macOS)."
        )
    if board.only_flash and not flash:
        note = "this board's programmer reaches only its flash, so the bitstream goes there"
        warnings.warn(note, InputWarning, stacklevel=2)
    options = ["--board", loader_board or board.loader_name]
    options += ["--write-flash"] * (flash and not board.only_flash)
    progress(f"Loading {bitstream.name} with {_TOOL}", None)
    try:
        result = subprocess.run(
            # An absolute path cannot be mistaken for an option.
            [tool, *options, bitstream.absolute()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired as error:
        raise ToolError(
            f"{_TOOL} did not finish in {_TIMEOUT_SECONDS} s. Replug the board and try again."
        ) from error
    except OSError as error:
        raise ToolError(f"cannot run {tool}: {error.strerror}. Install it again.") from error
    if result.returncode != 0:
        raise ToolError(_advice(result.stdout, board))
    return bitstream


def _advice(output: str, board: Board) -> str:
    # The phrases are libftdi's and libusb's, which openFPGALoader passes on.
    if re.search(r"usb_open\(\) failed|permission|ERROR_ACCESS", output, re.IGNORECASE):
        vendor, product = board.usb_id
        return (
            "you lack permission to open the board's USB device. Put this line in "
            "/etc/udev/rules.d/70-rcq.rules, run `sudo udevadm control --reload` and replug:\n"
            f'ATTRS{{idVendor}}=="{vendor}", ATTRS{{idProduct}}=="{product}", '
            'MODE="0660", GROUP="dialout", TAG+="uaccess"'
        )
    if "device not found" in output:
        return (
            f"no board was found on USB (id {':'.join(board.usb_id)}). "
            "Plug its programming port in, with a cable that carries data."
        )
    if "unable to claim" in output:
        return "another program holds the board's USB device. Close it and try again."
    return "\n".join([f"{_TOOL} failed. It ended with:", *output.strip().splitlines()[-5:]])
