"""Judging designs by simulation: where a waterfall is, which is best, and which has a floor."""

from collections.abc import Sequence
from itertools import pairwise
from math import log, sqrt
from typing import NamedTuple

from .design import Design
from .error_rate import Counts, ErrorRate, count_errors, measure_error_rate
from .progress import Progress
from .reference import Reference
from .workers import Workers

__all__ = ["Crossing", "bp_like", "crossing", "find_floor", "find_waterfall", "rank"]

WATERFALL_FER = 1e-2
SEED = 2**20
"""Not a seed that a user is likely to measure with, which would flatter the chosen design."""
FLOOR_MARGINS_DB = (3, 6)
FLOOR_FRAMES = 20_000


class Crossing(NamedTuple):
    """The Eb/N0 at which a curve falls to `WATERFALL_FER`, and its standard deviation."""

    ebn0_db: float
    deviation: float


def crossing(points: Sequence[ErrorRate]) -> Crossing | None:
    """Interpolate the logarithm between the two points on either side, if there are two."""
    ordered = sorted(points, key=lambda point: point.ebn0_db)
    for above, below in pairwise(ordered):
        if above.fer > WATERFALL_FER >= below.fer:
            errors = max(below.frame_errors, 0.5)
            fall = log(above.fer / (errors / below.frames))
            share = log(above.fer / WATERFALL_FER) / fall
            step = below.ebn0_db - above.ebn0_db
            spread = sqrt((1 - share) ** 2 / above.frame_errors + share**2 / errors)
            return Crossing(above.ebn0_db + share * step, step * spread / fall)
    return None


def bp_like(design: Design) -> Reference:
    """Float BP with the design's schedule and iteration limit."""
    return Reference(code=design.code, schedule=design.schedule, iterations=design.iterations)


def find_waterfall(
    decoder: Design | Reference,
    guess_db: float,
    workers: Workers,
    *,
    frame_errors: int = 100,
    seed: int = SEED,
) -> Crossing | None:
    """Walk from a guess, in quarters of a dB, to the crossing. A high floor leaves none."""
    points: list[ErrorRate] = []
    ebn0_db = round(4 * min(max(guess_db, -5), 20)) / 4
    while -10 < ebn0_db < 25 and len(points) < 60:
        frames = round(1.5 * frame_errors / WATERFALL_FER)
        points.append(
            measure_error_rate(
                decoder,
                ebn0_db,
                frame_errors=frame_errors,
                max_frames=frames,
                seed=seed,
                workers=workers,
            )
        )
        if found := crossing(points):
            return found
        ebn0_db += 0.25 if points[-1].fer > WATERFALL_FER else -0.25
    return None


def rank(
    candidates: Sequence[Design],
    ebn0_db: float,
    rounds: Sequence[tuple[int, int]],
    workers: Workers,
    progress: Progress,
) -> list[Design]:
    """The candidates, the best first. All meet the same noise, and the better ones more of it.

    Each round is the frames to have decoded by its end, and how many candidates go on.
    """
    running = [(Counts(), design) for design in candidates]
    dropped: list[tuple[Counts, Design]] = []
    start = 0
    for number, (stop, survivors) in enumerate(rounds):
        progress(f"Comparing {len(candidates)} designs at {ebn0_db:.2f} dB", number / len(rounds))
        designs = [design for _, design in running]
        more = count_errors(designs, ebn0_db, range(start, stop), seed=SEED, workers=workers)
        running = [
            (old.plus(new), design) for (old, design), new in zip(running, more, strict=True)
        ]
        running.sort(key=lambda entry: (entry[0].frame_errors, entry[0].iterations))
        running, dropped, start = running[:survivors], running[survivors:] + dropped, stop
    return [design for _, design in running + dropped]


def find_floor(design: Design, waterfall_db: float, workers: Workers) -> str | None:
    """Words for the errors that the design, but not BP, makes far above the waterfall, if any."""
    frames = range(FLOOR_FRAMES)
    for margin in FLOOR_MARGINS_DB:
        ebn0_db = round(waterfall_db + margin, 1)
        (ours,) = count_errors([design], ebn0_db, frames, seed=SEED, workers=workers)
        if ours.frame_errors:
            (bp,) = count_errors([bp_like(design)], ebn0_db, frames, seed=SEED, workers=workers)
            if ours.frame_errors > 4 * bp.frame_errors:
                return (
                    f"it fails {ours.frame_errors} of {ours.frames} frames at {ebn0_db:g} dB, "
                    f"where float BP fails {bp.frame_errors}"
                )
    return None
