"""Error rates of a design, by simulating random codewords on the golden model."""

import multiprocessing
import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .channel import noise_sigma, noisy_llrs, random_codewords
from .design import Design
from .encoder import encoder_for, information_bits
from .errors import InputError, ToolError
from .kernel import decode
from .model import fixed_point
from .progress import Progress, quiet

__all__ = ["ErrorRate", "measure_error_rate"]

BATCH_FRAMES = 1000


@dataclass(frozen=True, kw_only=True)
class ErrorRate:
    """One point of an error-rate curve.

    Members
    -------
    frame_errors, fer : the frames with a wrong information bit, and their share.
    ber : the share of information bits that were wrong.
    undetected : the frame errors that converged, to another codeword.
    """

    ebn0_db: float
    frames: int
    frame_errors: int
    fer: float
    ber: float
    undetected: int
    mean_iterations: float
    seconds: float


class Counts(NamedTuple):
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    undetected: int = 0
    iterations: int = 0


def measure_error_rate(
    design: Design,
    ebn0_db: float,
    *,
    frame_errors: int = 100,
    max_frames: int = 100_000,
    jobs: int = 1,
    seed: int = 1,
    progress: Progress = quiet,
) -> ErrorRate:
    """Simulate until a batch brings the count to `frame_errors`, or for `max_frames` frames.

    Batches are seeded and counted by their index, so the result does not depend on `jobs`.
    """
    for name, value, least in (
        ("frame errors", frame_errors, 1),
        ("max frames", max_frames, 1),
        ("jobs", jobs, 1),
        ("the seed", seed, 0),
    ):
        if value < least:
            raise InputError(f"{name} must be at least {least}, not {value}")
    noise_sigma(design.code, ebn0_db)  # Refuses a bad point before any worker starts.
    started = time.perf_counter()
    batches = range(-(-max_frames // BATCH_FRAMES))
    simulate = partial(_simulate_batch, design, ebn0_db, seed, max_frames)
    total = Counts()
    activity = f"Simulating {ebn0_db:g} dB"
    progress(activity, 0)
    with closing(_in_order(simulate, batches, min(jobs, len(batches)))) as results:
        for counts in results:
            total = Counts(*map(sum, zip(total, counts, strict=True)))
            share = max(total.frame_errors / frame_errors, total.frames / max_frames)
            progress(activity, min(share, 1))
            if share >= 1:
                break
    return ErrorRate(
        ebn0_db=ebn0_db,
        frames=total.frames,
        frame_errors=total.frame_errors,
        fer=total.frame_errors / total.frames,
        ber=total.bit_errors / (total.frames * encoder_for(design.code).k),
        undetected=total.undetected,
        mean_iterations=total.iterations / total.frames,
        seconds=round(time.perf_counter() - started, 3),
    )


def _simulate_batch(
    design: Design, ebn0_db: float, seed: int, max_frames: int, index: int
) -> Counts:
    code = design.code
    frames = min(BATCH_FRAMES, max_frames - index * BATCH_FRAMES)
    rng = np.random.default_rng([seed, round(ebn0_db * 1e6) % 2**32, index])
    sent = random_codewords(code, frames, rng)
    llrs = noisy_llrs(sent, noise_sigma(code, ebn0_db), rng)
    decoded = decode(design, fixed_point(design, llrs))
    wrong = information_bits(code, decoded.bits ^ sent)
    failed = wrong.any(axis=1)
    return Counts(
        frames=frames,
        frame_errors=int(failed.sum()),
        bit_errors=int(wrong.sum()),
        undetected=int((failed & decoded.converged).sum()),
        iterations=int(decoded.iterations.sum()),
    )


def _in_order(
    simulate: Callable[[int], Counts], batches: Iterable[int], jobs: int
) -> Generator[Counts, None, None]:
    """The result of each batch in turn, with `jobs` batches under way at a time."""
    if jobs == 1:
        yield from map(simulate, batches)
        return
    # Forking is unsafe beside a progress display's thread. Ctrl-C is for the parent to handle.
    pool = ProcessPoolExecutor(
        jobs,
        mp_context=multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    pending: deque[Future[Counts]] = deque()
    try:
        for index in batches:
            pending.append(pool.submit(simulate, index))
            if len(pending) > jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BrokenProcessPool as error:
        raise ToolError("a simulation process died; try again with fewer --jobs") from error
    finally:
        pool.shutdown(cancel_futures=True)
