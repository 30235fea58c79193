"""`rcq decode`: putting frames through a design."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options
from .output import report, showing_progress

__all__ = ["decode"]


class Engine(StrEnum):
    MODEL = "model"
    ICARUS = "icarus"
    VERILATOR = "verilator"


def decode(
    design_file: options.DesignFile,
    llrs: Annotated[
        Path, Argument(metavar="LLRS", help="Real LLRs, a frame a row, as .npy or text.")
    ],
    output: Annotated[
        Path,
        Option("--output", "-o", metavar="BITS", help="Information bits, as .npy or text."),
    ],
    engine: Annotated[
        Engine, Option(help="The golden model, or the Verilog in a simulator.")
    ] = Engine.MODEL,
    positive_is_one: Annotated[
        bool, Option("--positive-is-one", help="The LLRs are log P(1)/P(0), not log P(0)/P(1).")
    ] = False,
    lanes: options.Lanes = None,
    bus_width: options.BusWidth = None,
    frames_in_flight: options.FramesInFlight = None,
    cores: options.Cores = None,
    json: options.Json = False,
) -> None:
    """Decode a file of LLRs to information bits."""
    import rcq_golden
    from rcq_golden.frame_files import read_llrs, write_bits

    design = rcq_golden.load_design(design_file)
    real = read_llrs(llrs, design.code.n)
    if output.is_file() and (output.samefile(llrs) or output.samefile(design_file)):
        raise rcq_golden.InputError(f"{output} is an input. Name another file for the bits.")
    inputs = rcq_golden.fixed_point(design, -real if positive_is_one else real)
    with showing_progress() as progress:
        if engine is Engine.MODEL:
            decoded = rcq_golden.decode(design, inputs, progress=progress)
        else:
            import rcq_sim
            from rcq_golden.plan import Architecture

            architecture = Architecture(
                lanes=lanes, bus_width=bus_width, frames_in_flight=frames_in_flight, cores=cores
            )
            decoded = rcq_sim.simulate(
                design, inputs, architecture, simulator=engine.value, progress=progress
            )
    write_bits(output, rcq_golden.information_bits(design.code, decoded.bits))
    result = {
        "frames": len(inputs),
        "converged": int(decoded.converged.sum()),
        "failed_frames": (~decoded.converged).nonzero()[0].tolist(),
        "mean_iterations": float(decoded.iterations.mean()),
        "engine": engine.value,
        "bits": output,
    }
    text = "{converged} of {frames} frames converged; mean iterations {mean_iterations:.1f}."
    report(json, result, f"{text.format_map(result)} Wrote {output}")
