"""The area and speed of the core alone."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from rcq_golden.design_set import AnyDesign
from rcq_golden.plan import DEFAULT_ARCHITECTURE, Architecture
from rcq_golden.progress import Progress, quiet
from rcq_hw import generate
from rcq_sim import measure_timing

from .flow import check_seed, implement_alone, tool_versions

__all__ = ["Synthesis", "synthesize"]


@dataclass(frozen=True, kw_only=True)
class Synthesis:
    """A core, placed and routed alone on an ECP5-85F of speed grade 6.

    Members
    -------
    luts : LUT sites (TRELLIS_COMB), those of carry chains and LUT RAM included.
    flip_flops, block_rams : TRELLIS_FF and DP16KD cells.
    fmax_mhz : the fastest clock that the paths between registers allow.
    cycles_per_iteration : sustained, from simulating the Verilog.
    critical_path : the two ends of the slowest path, and its delay.
    seed, tools : nextpnr's seed and each tool's version, which reproduce these figures.
    """

    luts: int
    flip_flops: int
    block_rams: int
    fmax_mhz: float
    cycles_per_iteration: float
    critical_path: str
    seed: int
    tools: Mapping[str, str]


def synthesize(
    design: AnyDesign,
    architecture: Architecture = DEFAULT_ARCHITECTURE,
    *,
    seed: int = 1,
    progress: Progress = quiet,
) -> Synthesis:
    """Place and route the Verilog that `generate` writes, out of context, and measure it."""
    check_seed(seed)
    # Simulation goes first: it takes seconds, and fails if Icarus is missing.
    timing = measure_timing(design, architecture, progress=progress)
    with TemporaryDirectory(prefix="rcq-synth-") as name:
        directory = Path(name)
        verilog = generate(design, directory, architecture, progress=progress)
        report = implement_alone(verilog, "rcq_decoder", directory, seed=seed, progress=progress)
    return Synthesis(
        **asdict(report),
        cycles_per_iteration=timing.cycles_per_iteration,
        seed=seed,
        tools=tool_versions(),
    )
