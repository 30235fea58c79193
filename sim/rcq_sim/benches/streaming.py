"""Decoding with the Verilog itself, and timing it."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rcq_golden.base.errors import InputError, ToolError
from rcq_golden.base.progress import Progress, quiet
from rcq_golden.decoder.design_set import AnyDesign, code_index, members
from rcq_golden.decoder.model import Decoded, checked_inputs
from rcq_golden.hardware.architecture import DEFAULT_ARCHITECTURE, Architecture
from rcq_golden.hardware.kinds import AnyPlan, plan_for
from rcq_golden.hardware.ports import Status, input_beats, unpack
from rcq_golden.hardware.ring_plan import RingPlan
from rcq_hw.export.header import TOP
from rcq_hw.export.verilog import generate

from ..simulators.compiling import compile_plain_bench, require_simulator
from ..simulators.processes import printed_lines
from .stimulus import Stimulus

__all__ = ["Streamed", "Timing", "measure_timing", "patience", "simulate", "stream", "timing_of"]

_BENCH = "stream_bench"


@dataclass(frozen=True)
class Streamed:
    """What came out, with the cycle of each frame's first beat in and last beat out."""

    decoded: Decoded
    entered: NDArray[np.int64]
    left: NDArray[np.int64]


@dataclass(frozen=True)
class Timing:
    """A decoder's sustained speed, input and output included."""

    cycles_per_frame: float
    cycles_per_iteration: float
    latency: int  # the first frame's cycles, from its first beat in to its last beat out


def patience(plan: AnyPlan) -> int:
    """More cycles than a working core lets pass without a transfer."""
    if isinstance(plan, RingPlan):
        return 4 * plan.frame_cycles
    turn = plan.slots * plan.cycles_per_iteration + 2 * plan.stages.write
    return min(4 * turn * (plan.design.iterations + 8), 2**30)


def stream(
    design: AnyDesign,
    inputs: Any,
    architecture: Architecture = DEFAULT_ARCHITECTURE,
    *,
    codes: Sequence[int] | int = 0,
    stalls: bool = False,
    simulator: str = "icarus",
    progress: Progress = quiet,
) -> Streamed:
    """Send frames through the Verilog back to back, with one code index or one for each.

    Where their lengths differ, the rows of bits are filled up with zeros. With `stalls`, both
    sides pause at random.
    """
    require_simulator(simulator)
    designs, frames = members(design), []
    if isinstance(codes, int):
        frames = [(codes, frame) for frame in checked_inputs(designs[codes], inputs)]
    else:
        for code, frame in zip(codes, inputs, strict=True):
            frames.append((code, checked_inputs(designs[code], frame)[0]))
    if not frames:
        raise InputError("there are no frames to decode")
    plan = plan_for(design, architecture)
    parameters = {
        "IN_BITS": 8 * plan.bus_width,
        "OUT_BITS": 8 * plan.output_bytes,
        "FRAMES": len(frames),
        "STALLS": int(stalls),
        "PATIENCE": patience(plan),
    }
    with tempfile.TemporaryDirectory(prefix="rcq-") as folder:
        directory = Path(folder)
        generate(design, directory, architecture, progress=progress)
        bench = resources.files(__package__).joinpath(f"{_BENCH}.v").read_text()
        (directory / f"{_BENCH}.v").write_text(bench)
        with (directory / "beats.hex").open("w") as file:
            for number, (code, frame) in enumerate(frames):
                beats = input_beats(frame, plan.bus_width, tid=number % 256, code=code)
                for data, last, tid, user in beats:
                    file.write(f"{data << 25 | user << 9 | tid << 1 | last:x}\n")
        progress(f"Compiling for {simulator.title()}", None)
        sources = [f"{_BENCH}.v", f"{TOP}.v"]
        command = compile_plain_bench(directory, simulator, _BENCH, sources, parameters)
        lengths = [len(frame) for _, frame in frames]
        return _collect(command, directory, plan, lengths, simulator, progress)


def _collect(
    command: list[str],
    directory: Path,
    plan: AnyPlan,
    lengths: list[int],
    simulator: str,
    progress: Progress,
) -> Streamed:
    activity = f"Decoding in {simulator.title()}"
    progress(activity, 0)
    count = len(lengths)
    values = np.zeros((count, max(lengths)), np.int16 if plan.soft_output else np.uint8)
    statuses: list[Status] = []
    entered: list[int] = []
    left: list[int] = []
    beats = []
    with printed_lines(command, directory) as lines:
        try:
            for line in lines:
                match line.split():
                    case ["in", cycle]:
                        entered.append(int(cycle))
                    case ["beat", data]:
                        beats.append(unpack(int(data, 16), plan.bus_width, plan.output_bits))
                    case ["out", cycle, tid, user]:
                        status = Status.from_tuser(int(user))
                        if int(tid) != len(left) % 256 or status.framing_error or status.code_error:
                            raise ValueError(f"it has the id {tid} and {status}")
                        values[len(left), : lengths[len(left)]] = np.concatenate(beats)
                        beats.clear()
                        statuses.append(status)
                        left.append(int(cycle))
                        progress(activity, len(left) / count)
        except ValueError as error:
            raise ToolError(f"frame {len(left)} left the Verilog damaged: {error}") from error
    if len(left) != count:
        raise ToolError(f"the Verilog returned {len(left)} of {count} frames")
    decoded = Decoded(
        bits=(values < 0 if plan.soft_output else values).astype(np.uint8),
        posteriors=values if plan.soft_output else None,
        iterations=np.array([status.iterations for status in statuses], np.int32),
        converged=np.array([status.converged for status in statuses]),
    )
    return Streamed(decoded, np.array(entered), np.array(left))


def simulate(
    design: AnyDesign,
    inputs: ArrayLike,
    architecture: Architecture = DEFAULT_ARCHITECTURE,
    *,
    code: int | str | None = None,
    simulator: str = "icarus",
    progress: Progress = quiet,
) -> Decoded:
    """Decode as `rcq_golden.decode` does, but by simulating the generated Verilog.

    In a set, `code` is the index or the name of the frames' code.
    """
    index = code_index(design, code)
    run = stream(design, inputs, architecture, codes=index, simulator=simulator, progress=progress)
    return run.decoded


def timing_of(run: Streamed, plan: AnyPlan, frames: range) -> Timing:
    """The pace of some of a stream's frames, leaving out those that fill and drain the core."""
    group = plan.at_once
    first = frames.start + group
    count = (len(frames) // group - 2) * group
    cycles = float(run.left[first + count - 1] - run.left[first - 1])
    iterations = int(run.decoded.iterations[first : first + count].sum())
    latency = int(run.left[frames.start] - run.entered[frames.start]) + 1
    return Timing(cycles / count, cycles / iterations, latency)


def measure_timing(
    design: AnyDesign,
    architecture: Architecture = DEFAULT_ARCHITECTURE,
    *,
    progress: Progress = quiet,
) -> Timing:
    """Time a short stream of the slowest code, in frames that use every iteration."""
    plan = plan_for(design, architecture)
    index = plan.slowest
    # Frames that stopped at different iterations would blur the pace, as they leave in order.
    frame = Stimulus(plan, np.random.default_rng(0)).hopeless(plan.designs[index])
    noise = np.tile(frame, (4 * plan.at_once, 1))
    run = stream(design, noise, architecture, codes=index, progress=progress)
    return timing_of(run, plan, range(len(noise)))
