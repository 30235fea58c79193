"""From a design to a bitstream for a board."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from rcq_golden.base.errors import InputError, ToolError
from rcq_golden.base.files import write_atomically
from rcq_golden.base.progress import Progress, quiet
from rcq_golden.decoder.design_set import AnyDesign
from rcq_golden.hardware.architecture import DEFAULT_ARCHITECTURE, Architecture
from rcq_hw import Decoder
from rcq_hw.export import header
from rcq_hw.export.hierarchy import memories_of

from ..catalogue import BOARDS, Board, board_name, check_board
from ..gateware.top import CORE_FILE, TOP, Top
from ..protocol import design_hash
from ..toolchain.flow import Flow, check_seed, tool_versions
from ..toolchain.pll import Pll
from .manifest import remove_build, save_build
from .shell import SHELL, shell_files
from .sizing import Candidate, budget_memories, candidates, least_luts

__all__ = ["Build", "build"]

# The UART needs several cycles a bit, and no PLL goes faster.
_SLOWEST_MHZ, _FASTEST_MHZ = 10, 400
_CLOCK_ATTEMPTS = 4
_MARGIN = 0.93
"""The share of a missed clock's actual speed that the next attempt asks for."""


@dataclass(frozen=True, kw_only=True)
class Build:
    """A bitstream that meets its clock.

    Members
    -------
    bitstream : the file.
    clock_mhz : the clock that the PLL makes.
    fmax_mhz : the fastest clock that the routed design would allow.
    luts, flip_flops, block_rams : what the whole design uses, as nextpnr counts it.
    architecture : that of the core, with nothing left open.
    tester : whether it holds the error-rate tester.
    core_verilog : the core that went into it, just as `generate` writes it for that architecture.
    tools : the version of each tool that made it.
    """

    bitstream: Path
    clock_mhz: float
    fmax_mhz: float
    luts: int
    flip_flops: int
    block_rams: int
    architecture: Architecture = DEFAULT_ARCHITECTURE
    tester: bool = False
    core_verilog: Path | None = None
    tools: Mapping[str, str] = field(default_factory=dict, hash=False)


def build(
    design: AnyDesign,
    board: str,
    directory: str | os.PathLike[str],
    architecture: Architecture = DEFAULT_ARCHITECTURE,
    *,
    clock_mhz: float | None = None,
    tester: bool | None = None,
    seed: int = 1,
    progress: Progress = quiet,
) -> Build:
    """Build the decoder, behind a UART, into a bitstream that `program` can load.

    A build that fails raises `ToolError`, and leaves no bitstream in `directory`, not even an
    earlier one. Sources, logs and netlist.json stay in a subfolder named after the board.
    `verify_bitstream` shows that the result computes.

    Parameters
    ----------
    board : str
        Such as "ulx3s-85f".
    architecture : Architecture
        What it leaves open is chosen so that the core is the widest that fits.
    clock_mhz : float, optional
        The core's clock; the PLL makes the nearest that it can. By default it is the board's usual
        one, or if the design misses that, a slower one that it meets.
    tester : bool, optional
        Whether to include the error-rate tester. By default it is left out only if nothing fits.
    seed : int
        nextpnr's seed.
    """
    board = board_name(board)
    target = BOARDS[board]
    if clock_mhz is not None and not _SLOWEST_MHZ <= clock_mhz <= _FASTEST_MHZ:
        raise InputError(
            f"the clock must be {_SLOWEST_MHZ} to {_FASTEST_MHZ} MHz, not {clock_mhz:g}"
        )
    check_seed(seed)
    next(candidates(design, architecture, tester))  # Bad lanes leave an earlier build standing.
    check_board(board)
    family, oscillator_mhz = target.chip.family, target.platform().default_clk_frequency / 1e6
    pll = family.pll.nearest(oscillator_mhz, clock_mhz or target.clock_mhz)
    tools = tool_versions("yosys", family.nextpnr, family.pack[0])

    directory = Path(directory)
    try:
        (directory / board).mkdir(parents=True, exist_ok=True)
        remove_build(directory)
    except OSError as error:
        raise InputError(
            f"cannot build in {directory}: {error.strerror}. Name a folder that you may write to."
        ) from error

    site = _Site(design, target, directory / board, seed, progress)
    choices = candidates(design, architecture, tester)
    chosen = next(choices)
    for _ in range(_CLOCK_ATTEMPTS):
        while excess := site.synthesize(chosen, pll):
            smaller = next(choices, None)
            if smaller is None:
                raise ToolError(_too_large(board, excess, chosen, architecture))
            chosen = smaller
        report = site.flow(pll).place_and_route()
        if report.fmax_mhz >= pll.output_mhz:
            bitstream, identity = site.flow(pll).pack(), design_hash(design).hex()
            return Build(
                bitstream=save_build(directory, board, bitstream, pll.output_mhz, identity, tools),
                clock_mhz=pll.output_mhz,
                fmax_mhz=report.fmax_mhz,
                luts=report.luts,
                flip_flops=report.flip_flops,
                block_rams=report.block_rams,
                architecture=replace(chosen.architecture, cores=architecture.cores or 1),
                tester=chosen.tester,
                core_verilog=site.directory / CORE_FILE,
                tools=tools,
            )
        missed = (
            f"the design reaches {report.fmax_mhz:.1f} MHz and misses its {pll.output_mhz:g} MHz "
            "clock"
        )
        if clock_mhz is not None:
            break
        pll = family.pll.at_most(oscillator_mhz, _MARGIN * report.fmax_mhz)
        progress(f"Trying {pll.output_mhz:g} MHz, as {missed}", None)
    fewer = "cores" if chosen.architecture.lanes is None else "lanes"
    raise ToolError(
        f"{missed}, so there is no bitstream. Choose a slower clock or fewer {fewer}.\n"
        f"Slowest path: {report.critical_path}"
    )


@dataclass
class _Site:
    """One design and one board, and the folder in which they meet."""

    design: AnyDesign
    board: Board
    directory: Path
    seed: int
    progress: Progress
    too_wide: dict[tuple[int | None, bool], str] = field(default_factory=dict)

    def flow(self, pll: Pll) -> Flow:
        chip = self.board.chip
        pins = SHELL + chip.family.pins[0]
        return Flow(self.directory, chip, pll.output_mhz, self.seed, pins, self.progress)

    def synthesize(self, candidate: Candidate, pll: Pll) -> str:
        """What the candidate needs too much of, by the quickest test that shows it; or nothing."""
        chip, (architecture, tester) = self.board.chip, candidate
        room, luts = round(chip.luts * chip.family.fullest), least_luts(self.design, candidate)
        if luts > room:
            return f"over {luts:,} LUTs of {room:,}"
        if known := self.too_wide.get((architecture.lanes, tester)):
            return known
        with_or_not = "with" if tester else "without"
        self.progress(f"Trying {candidate.words}, {with_or_not} the tester", None)
        try:
            top = Top(self.design, architecture, clock_hz=pll.output_mhz * 1e6, tester=tester)
        except InputError:
            return "a faster clock, to keep up with the serial line"
        memories = memories_of(Decoder(self.design, architecture), header.TOP)
        in_logic, more_luts, block_rams = budget_memories(memories + memories_of(top, TOP), chip)
        if block_rams > chip.block_rams:
            return f"about {block_rams} block RAMs of {chip.block_rams}"
        if luts + more_luts > room:
            return f"over {luts + more_luts:,} LUTs of {room:,}"
        files = top.sources(self.progress) | shell_files(self.board, pll)
        for name, text in files.items():
            write_atomically(self.directory / name, text)
        sources = [name for name in files if name.endswith((".v", ".il"))]
        excess = self.flow(pll).synthesize(sources, SHELL, in_logic)
        if ("LUTs" in excess and not more_luts) or "flip-flops" in excess:
            self.too_wide[architecture.lanes, tester] = excess  # Fewer buffers would not help.
        return excess


def _too_large(board: str, excess: str, last: Candidate, given: Architecture) -> str:
    cures = [f"leave `{name}` out" for name, value in vars(given).items() if value]
    if last.tester:
        cures.append("leave `tester` out")
    if last.architecture.lanes is None:
        cures += ["design with fewer `message_bits`", 'design with `schedule="layered"`']
    else:
        cures += ["design with fewer `iterations` or `message_bits`", "choose a shorter code"]
    return (
        f"the design does not fit {board}: with {last.words} it needs "
        f"{excess}. To make it smaller, {', or '.join(cures)}."
    )
