"""Judging designs by simulation: where a waterfall is, which is best, and which has a floor."""

from collections.abc import Sequence
from itertools import pairwise
from math import log, sqrt
from typing import NamedTuple

from ..base.progress import Progress
from ..channels.compiled import Noise
from ..codes.code import Code
from ..decoder.design import Design
from ..decoder.reference import Reference
from .error_rate import Counts, ErrorRate, count_errors, measure_error_rate
from .workers import Workers

__all__ = ["Crossing", "bp_like", "crossing", "effort", "find_floor", "find_waterfall", "rank"]

WATERFALL_FER = 1e-2
STEEPEST = 30
"""The greatest ratio of two error rates between which a curve counts as straight."""
SEED = 2**20
"""Not a seed that a user is likely to measure with, which would flatter the chosen design."""
FULL_EFFORT_EDGES = 8000
FLOOR_FRAMES = 20_000
THOROUGH_FLOOR_EDGES = 7 * 10**8
"""The frames times the edges of a thorough search for a floor: a few seconds' work."""


class Crossing(NamedTuple):
    """The Eb/N0 at which a curve falls to some error rate, and its standard deviation."""

    ebn0_db: float
    deviation: float


def crossing(points: Sequence[ErrorRate], fer: float = WATERFALL_FER) -> Crossing | None:
    """Interpolate the logarithm between the two points on either side, if there are two."""
    ordered = sorted(points, key=lambda point: point.ebn0_db)
    for above, below in pairwise(ordered):
        if above.fer > fer >= below.fer:
            errors = max(below.frame_errors, 0.5)
            fall = log(above.fer / (errors / below.frames))
            share = log(above.fer / fer) / fall
            step = below.ebn0_db - above.ebn0_db
            spread = sqrt((1 - share) ** 2 / above.frame_errors + share**2 / errors)
            return Crossing(above.ebn0_db + share * step, step * spread / fall)
    return None


def effort(code: Code) -> float:
    """The share of usual frames that a code gets. A long one has a steep curve, and needs few."""
    return min(1, max(1 / 8, FULL_EFFORT_EDGES / code.edges))


def bp_like(design: Design) -> Reference:
    """Float BP with the design's schedule and iteration limit. For a ring it is layered."""
    schedule = "layered" if design.schedule == "ring" else design.schedule
    return Reference(code=design.code, schedule=schedule, iterations=design.iterations)


def find_waterfall(
    decoder: Design | Reference,
    guess_db: float,
    workers: Workers,
    *,
    fer: float = WATERFALL_FER,
    frame_errors: int | None = None,
    seed: int = SEED,
    noise: Noise = "ziggurat",
) -> Crossing | None:
    """Walk from a guess, in quarters of a dB, to the crossing. A high floor leaves none."""
    wanted = frame_errors or round(100 * effort(decoder.code))
    points: list[ErrorRate] = []
    above = below = None
    ebn0_db = round(4 * min(max(guess_db, -5), 20)) / 4
    while -10 < ebn0_db < 25 and len(points) < 60:
        frames = round(1.5 * wanted / fer)
        point = measure_error_rate(
            decoder,
            ebn0_db,
            frame_errors=wanted,
            max_frames=frames,
            seed=seed,
            noise=noise,
            workers=workers,
        )
        points.append(point)
        above, below = (point, below) if point.fer > fer else (above, point)
        if above is None or below is None:
            ebn0_db += 0.25 if below is None else -0.25
        elif above.fer > STEEPEST * below.fer and below.ebn0_db - above.ebn0_db > 0.02:
            ebn0_db = (above.ebn0_db + below.ebn0_db) / 2
        else:
            return crossing(points, fer)
    return None


def rank(
    candidates: Sequence[Design],
    ebn0_db: float,
    rounds: Sequence[tuple[int, int]],
    workers: Workers,
    progress: Progress,
) -> list[Design]:
    """The candidates, the best first. All meet the same noise, and the better ones more of it.

    Each round is the frames to have decoded by its end, at full effort, and how many
    candidates go on.
    """
    running = [(Counts(), design) for design in candidates]
    dropped: list[tuple[Counts, Design]] = []
    start = 0
    for number, (frames, survivors) in enumerate(rounds):
        stop = round(frames * effort(candidates[0].code))
        progress(f"Comparing {len(candidates)} designs at {ebn0_db:.2f} dB", number / len(rounds))
        designs = [design for _, design in running]
        more = count_errors(designs, ebn0_db, range(start, stop), seed=SEED, workers=workers)
        running = [
            (old.plus(new), design) for (old, design), new in zip(running, more, strict=True)
        ]
        running.sort(key=lambda entry: (entry[0].frame_errors, entry[0].iterations))
        running, dropped, start = running[:survivors], running[survivors:] + dropped, stop
    return [design for _, design in running + dropped]


def find_floor(
    design: Design,
    waterfall_db: float,
    workers: Workers,
    *,
    thorough: bool = False,
    least_errors: int = 1,
    noise: Noise = "ziggurat",
) -> str | None:
    """Words for the errors that the design, but not BP, makes far above the waterfall, if any."""
    usual = round(FLOOR_FRAMES * effort(design.code))
    most = max(usual, min(THOROUGH_FLOOR_EDGES // design.code.edges, 15 * usual) * thorough)
    for margin, frames in ((6, range(usual)), (3, range(most))):
        ebn0_db = round(waterfall_db + margin, 1)
        (ours,) = count_errors([design], ebn0_db, frames, seed=SEED, noise=noise, workers=workers)
        if ours.frame_errors >= least_errors:
            (bp,) = count_errors(
                [bp_like(design)], ebn0_db, frames, seed=SEED, noise=noise, workers=workers
            )
            if ours.frame_errors > 4 * bp.frame_errors:
                return (
                    f"it fails {ours.frame_errors} of {ours.frames} frames at {ebn0_db:g} dB, "
                    f"where float BP fails {bp.frame_errors}"
                )
    return None
