"""Choosing a design point and a number format, and confirming the choice by simulation.

Evolution alone finds the neighbourhood. It knows nothing of short cycles, nor of frames that are
noisier than the average, so the last word goes to simulation with fixed seeds.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

from .design import Design
from .progress import Progress
from .trials import bp_like, find_floor, find_waterfall, rank
from .workers import threads

__all__ = ["WATERFALL_DB", "choose_design", "floor_of"]

WATERFALL_DB = 0.7
"""About how far above the design point a code of a few thousand bits loses 1% of its frames."""
OFFSETS_DB = (-0.06, 0.0, 0.08)
"""Design points to try, around the lowest at which evolution converges."""
SCALES = (0.75, 1.0, 1.25, 1.5)
"""Steps to try, against the usual one. They trade range for resolution at the same widths."""
ROUNDS = ((3000, 5), (15_000, 5))
FINALISTS = 5


def choose_design(
    design_at: Callable[[float, float], Design], converging_db: float, progress: Progress
) -> Design:
    """The best design that has no floor, of those that `design_at(ebn0_db, scale)` makes."""
    settings = list(product(OFFSETS_DB, SCALES))
    candidates = []
    for done, (offset, scale) in enumerate(settings):
        progress(f"Fitting {len(settings)} designs", done / len(settings))
        candidates.append(design_at(round(converging_db + offset, 2), scale))

    with threads() as workers:
        progress("Simulating float BP", None)
        guess_db = converging_db + WATERFALL_DB
        bp = find_waterfall(bp_like(candidates[0]), guess_db, workers)
        waterfall_db = bp.ebn0_db + 0.1 if bp else guess_db
        finalists = rank(candidates, waterfall_db, ROUNDS, workers, progress)[:FINALISTS]
        progress("Looking for an error floor", None)
        floors = []
        for best in finalists:
            floors.append(find_floor(best, waterfall_db, workers))
            if floors[-1] is None:
                break
        else:
            best, floors = finalists[0], floors[:1]
        progress("Measuring the gap to float BP", None)
        ours = find_waterfall(best, waterfall_db, workers)
    findings = {
        "waterfall_db": round(ours.ebn0_db, 2) if ours else None,
        "gap_to_bp_db": round(ours.ebn0_db - bp.ebn0_db, 2) if ours and bp else None,
        "floor": floors[-1],
    }
    return replace(best, origin={**best.origin, **findings})


def floor_of(design: Design, progress: Progress) -> str | None:
    """Words for the design's error floor, if simulation finds one."""
    if "floor" in design.origin:
        return design.origin["floor"]
    progress("Looking for an error floor", None)
    with threads() as workers:
        guess_db = design.origin["ebn0_db"] + WATERFALL_DB
        bp = find_waterfall(bp_like(design), guess_db, workers, frame_errors=20)
        return find_floor(design, bp.ebn0_db if bp else guess_db, workers)
