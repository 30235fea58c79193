"""`rcq decode` and `rcq fer`: putting frames through a design."""

import math
import os
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options
from .output import report, showing_progress

__all__ = ["decode", "fer"]

MOST_POINTS = 1000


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


def fer(
    design_file: options.DesignFile,
    ebn0: Annotated[
        str, Option(metavar="DB", help="The points: a list like 1.5,1.75, or start:stop:step.")
    ],
    frame_errors: Annotated[
        int, Option(min=1, metavar="N", help="End a point at this many frame errors.")
    ] = 100,
    max_frames: Annotated[
        int, Option(min=1, metavar="N", help="End a point at this many frames.")
    ] = 100_000,
    jobs: Annotated[
        int | None, Option(min=1, metavar="N", help="Processes to use.  [default: one a core]")
    ] = None,
    seed: options.Seed = 1,
    json: options.Json = False,
) -> None:
    """Measure error rates, with BPSK in Gaussian noise."""
    from rcq_golden import load_design
    from rcq_golden.error_rate import measure_error_rate

    design = load_design(design_file)
    levels = parse_ebn0(ebn0)
    if not json:
        print("Eb/N0 dB     frames  errors       FER       BER  undetected  iterations  seconds")
    row = (
        "{ebn0_db:8g} {frames:10} {frame_errors:7} {fer:9.2e} {ber:9.2e} {undetected:11} "
        "{mean_iterations:11.1f} {seconds:8.1f}"
    )
    points = []
    for level in levels:
        with showing_progress() as progress:
            point = measure_error_rate(
                design,
                level,
                frame_errors=frame_errors,
                max_frames=max_frames,
                jobs=min(jobs or _cores(), _cores()),
                seed=seed,
                progress=progress,
            )
        points.append(asdict(point))
        if not json:
            print(row.format_map(points[-1]), flush=True)
    if json:
        result = {"design": design_file, "code": design.code.name, "seed": seed, "points": points}
        report(json, result, "")


def parse_ebn0(text: str) -> list[float]:
    """The points of a list whose entries are numbers or ranges. A range includes its stop."""
    from rcq_golden import InputError
    from rcq_golden.channel import require_ebn0

    levels = []
    for entry in text.split(","):
        try:
            numbers = [float(part) for part in entry.split(":")]
        except ValueError:
            numbers = []
        match numbers:
            case [level]:
                levels.append(level)
            case [start, stop, step] if step and 0 <= (stop - start) / step < MOST_POINTS:
                count = 1 + math.floor((stop - start) / step + 1e-9)
                levels += [round(start + index * step, 9) for index in range(count)]
            case [_, _, _]:
                raise InputError(
                    f"the step of --ebn0 {entry} must lead from its start to its stop, in at most "
                    f"{MOST_POINTS} points"
                )
            case _:
                raise InputError(
                    f"--ebn0 must be a list like 1.5,1.75 or a range like 1:2:0.25, not {text!r}"
                )
    for level in levels:
        require_ebn0(level)
    return levels


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
