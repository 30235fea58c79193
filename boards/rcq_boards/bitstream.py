"""From a design to a bitstream for a board."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from rcq_golden.design_set import AnyDesign, member
from rcq_golden.errors import InputError, ToolError
from rcq_golden.files import write_atomically
from rcq_golden.plan import DEFAULT_ARCHITECTURE, Architecture, Plan
from rcq_golden.progress import Progress, quiet
from rcq_hw.verilog import to_verilog

from .catalogue import find_board
from .ecp5 import check_seed, implement, pack
from .manifest import remove_build, save_build
from .pll import find_pll
from .shell import PINS_FILE, SHELL, SHELL_FILE, TOP, shell_files
from .top import Top

__all__ = ["Build", "build"]

# The UART needs several cycles a bit, and the PLL goes no faster.
_SLOWEST_MHZ, _FASTEST_MHZ = 10, 400


@dataclass(frozen=True, kw_only=True)
class Build:
    """A bitstream that meets its clock.

    Members
    -------
    bitstream : the file.
    clock_mhz : the clock that the PLL makes.
    fmax_mhz : the fastest clock that the routed design would allow.
    luts, flip_flops, block_rams : what the whole design uses, counted as in `Synthesis`.
    """

    bitstream: Path
    clock_mhz: float
    fmax_mhz: float
    luts: int
    flip_flops: int
    block_rams: int


def build(
    design: AnyDesign,
    board: str,
    directory: str | os.PathLike[str],
    architecture: Architecture = DEFAULT_ARCHITECTURE,
    *,
    clock_mhz: float | None = None,
    seed: int = 1,
    progress: Progress = quiet,
) -> Build:
    """Build the decoder, behind a UART, into a bitstream that `program` can load.

    A build that fails raises `ToolError`, and leaves no bitstream in `directory`, not even an
    earlier one. Sources and logs stay in a subfolder named after the board.

    Parameters
    ----------
    board : str
        Such as "ulx3s-85f".
    architecture : Architecture
        The bus width is 1 unless it says otherwise, since the UART brings a byte at a time.
    clock_mhz : float, optional
        The core's clock, if not the board's default. The PLL makes the nearest that it can.
    seed : int
        nextpnr's seed.
    """
    target = find_board(board)
    wanted_mhz = target.clock_mhz if clock_mhz is None else clock_mhz
    if not _SLOWEST_MHZ <= wanted_mhz <= _FASTEST_MHZ:
        raise InputError(
            f"the clock must be {_SLOWEST_MHZ} to {_FASTEST_MHZ} MHz, not {wanted_mhz:g}"
        )
    check_seed(seed)
    if architecture.bus_width is None:
        architecture = replace(architecture, bus_width=1)
    Plan(design, architecture)  # Refuses bad lanes while the earlier build still stands.

    directory = Path(directory)
    work = directory / board
    try:
        work.mkdir(parents=True, exist_ok=True)
        remove_build(directory)
    except OSError as error:
        raise InputError(
            f"cannot build in {directory}: {error.strerror}. Name a folder that you may write to."
        ) from error

    progress(f"Generating the top for {board}", None)
    oscillator_mhz = target.platform().default_clk_frequency / 1e6
    pll = find_pll(oscillator_mhz, wanted_mhz, work, progress=progress)
    top = Top(member(design, None), architecture, clock_hz=pll.output_mhz * 1e6)
    files = {f"{TOP}.v": to_verilog(top, TOP, progress=progress), **shell_files(target, pll)}
    for name, text in files.items():
        write_atomically(work / name, text)

    report = implement(
        [f"{TOP}.v", SHELL_FILE],
        SHELL,
        work,
        target.chip,
        pins=PINS_FILE,
        clock_mhz=pll.output_mhz,
        seed=seed,
        progress=progress,
    )
    if report.fmax_mhz < pll.output_mhz:
        raise ToolError(
            f"the design reaches {report.fmax_mhz:.1f} MHz and misses its {pll.output_mhz:g} MHz "
            "clock, so there is no bitstream. Choose a slower clock or fewer lanes.\n"
            f"Slowest path: {report.critical_path}"
        )
    return Build(
        bitstream=save_build(directory, board, pack(work, progress=progress), pll.output_mhz),
        clock_mhz=pll.output_mhz,
        fmax_mhz=report.fmax_mhz,
        luts=report.luts,
        flip_flops=report.flip_flops,
        block_rams=report.block_rams,
    )
