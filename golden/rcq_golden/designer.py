"""From a code and a few choices to a design."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, get_args

from .catalogue import load_code
from .channel import noise_sigma
from .code import Code
from .densities import Grid, clipping_channel
from .design import (
    INTERNAL_BITS,
    MAX_ITERATIONS,
    MESSAGE_BITS,
    Check,
    Design,
    Schedule,
    require_within,
)
from .errors import InputError
from .evolution import Evolution, evolve
from .layered_evolution import evolve_layers
from .progress import Progress, quiet

__all__ = ["design_decoder"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices that a preset makes."""

    schedule: Schedule
    check: Check
    message_bits: int
    internal_bits: int
    iterations: int

    def __post_init__(self) -> None:
        for name, kind in (("schedule", Schedule), ("check", Check)):
            if getattr(self, name) not in get_args(kind):
                choices = " or ".join(get_args(kind))
                raise InputError(f"{name} must be {choices}, not {getattr(self, name)!r}")
        require_within("message bits", self.message_bits, MESSAGE_BITS)
        require_within("internal bits", self.internal_bits, INTERNAL_BITS)
        require_within("iterations", self.iterations, range(1, MAX_ITERATIONS + 1))


PAPER = Settings(
    schedule="flooding", check="min-sum", message_bits=4, internal_bits=10, iterations=50
)
PAPER_CODE = "wifi-1296-r12"
PAPER_EBN0_DB = 0.9
PRESETS = {"paper": PAPER}
DEFAULT = Settings(
    schedule="layered", check="min-sum", message_bits=4, internal_bits=8, iterations=16
)
DEFAULT_OFFSET_MIN_SUM = replace(DEFAULT, message_bits=5, internal_bits=7)
"""The narrowest offset min-sum that matches the default's error rate."""
WATERFALL_DB = 0.7
"""About how far above the design point a code of a few thousand bits loses 1% of its frames."""

SEARCH_RANGE = (-200, 1400)
"""Where to look for a design point, in hundredths of a dB."""


def design_decoder(
    code: Code | str,
    *,
    preset: str | None = None,
    schedule: str | None = None,
    check: str | None = None,
    message_bits: int | None = None,
    internal_bits: int | None = None,
    iterations: int | None = None,
    ebn0_db: float | None = None,
    progress: Progress = quiet,
) -> Design:
    """Design an RCQ decoder by density evolution. An option that is given overrides the preset.

    Parameters
    ----------
    code : Code or str
        A code, or its name in the catalogue.
    preset : str, optional
        "paper": ms-RCQ (4,4,10), flooding, 50 iterations.
    schedule : str, optional
        "layered", the default, or "flooding".
    check : str, optional
        "min-sum", the default, or "offset-min-sum", which is not RCQ but its usual rival.
    message_bits : int, optional
        m, from 2 to 6. The default is 4, or 5 for offset min-sum.
    internal_bits : int, optional
        n^v, from 6 to 12. The default is 8, or 7 for offset min-sum.
    iterations : int, optional
        From 1 to 255. The default is 16.
    ebn0_db : float, optional
        The Eb/N0 that the tables are fitted to. By default 0.9 dB for the paper's decoder, and
        for any other the lowest at which evolution converges within the iterations.
    """
    code = load_code(code) if isinstance(code, str) else code
    if preset is not None and preset not in PRESETS:
        raise InputError(f"preset must be {' or '.join(PRESETS)}, not {preset!r}")
    options: dict[str, Any] = {
        "schedule": schedule,
        "check": check,
        "message_bits": message_bits,
        "internal_bits": internal_bits,
        "iterations": iterations,
    }
    given = {name: value for name, value in options.items() if value is not None}
    default = DEFAULT_OFFSET_MIN_SUM if check == "offset-min-sum" else DEFAULT
    settings = replace(default if preset is None else PRESETS[preset], **given)
    if settings.check != "offset-min-sum":
        return _design_rcq(code, settings, ebn0_db, progress)

    from .offset_min_sum import tune_offset_min_sum  # Only this needs the compiled model.

    # An RCQ design of the same shape says where the waterfall is.
    rcq = _design_rcq(code, replace(settings, check="min-sum"), None, progress)
    point_db = round(rcq.origin["ebn0_db"] + WATERFALL_DB, 2) if ebn0_db is None else ebn0_db
    return tune_offset_min_sum(rcq, point_db, progress)


def _design_rcq(
    code: Code, settings: Settings, ebn0_db: float | None, progress: Progress
) -> Design:
    grid = Grid.for_widths(
        settings.message_bits, settings.internal_bits, layered=settings.schedule == "layered"
    )
    rows = tuple(range(code.block_rows))
    layers = (rows,) if settings.schedule == "flooding" else _layer_order(code)

    def evolve_at(point_db: float) -> Evolution:
        sigma = noise_sigma(code, point_db)
        if settings.schedule == "flooding":
            return evolve(code, sigma, grid, settings.iterations)
        # The channel is read once a frame, so finer levels there cost next to nothing.
        channel = clipping_channel(sigma, grid, grid.largest)
        return evolve_layers(code, layers, channel, grid, settings.iterations)

    if ebn0_db is not None:
        chosen_by = "user"
    elif settings == PAPER and code == load_code(PAPER_CODE):
        ebn0_db, chosen_by = PAPER_EBN0_DB, "paper"
    else:
        ebn0_db, chosen_by = _lowest_converging(evolve_at, progress), "bisection"
    progress(f"Fitting tables at {ebn0_db:g} dB", None)
    evolution = evolve_at(ebn0_db)
    _require_useful(evolution, ebn0_db)
    return Design(
        code=code,
        schedule=settings.schedule,
        check=settings.check,
        layers=layers,
        message_bits=settings.message_bits,
        internal_bits=settings.internal_bits,
        llr_step=grid.llr_step,
        internal_step=grid.internal_step,
        channel=evolution.channel,
        messages=evolution.messages,
        origin={
            "method": "MIM-DDE with HDQ on the integer grid",
            "ebn0_db": float(ebn0_db),
            "ebn0_chosen_by": chosen_by,
            "evolution_converged": evolution.converged,
            "mutual_information": [round(bits, 5) for bits in evolution.information],
        },
    )


def _layer_order(code: Code) -> tuple[tuple[int, ...], ...]:
    """A layer for each block row. Short rows give the surest answers, so they go first."""
    return tuple((row,) for row in sorted(range(code.block_rows), key=lambda r: len(code.rows[r])))


def _require_useful(evolution: Evolution, ebn0_db: float) -> None:
    """Refuse a design point so extreme that its tables could correct nothing."""
    cure = "or leave the design Eb/N0 out to have it chosen"
    if not evolution.messages.reconstruction.any():
        raise InputError(f"{ebn0_db:g} dB is too noisy for checks to help. Raise it, {cure}.")
    if evolution.information[0] > 1 - 1e-9:
        raise InputError(f"{ebn0_db:g} dB leaves no errors to fit tables to. Lower it, {cure}.")


def _lowest_converging(evolve_at: Callable[[float], Evolution], progress: Progress) -> float:
    """The Eb/N0, to 0.01 dB, at which evolution just converges.

    Below it the tables never grow confident. Above it they do so before hard frames are ready.
    """
    low, high = SEARCH_RANGE
    steps = (high - low).bit_length()
    for step in range(steps):
        progress("Searching for the design Eb/N0", step / steps)
        middle = (low + high) // 2
        if evolve_at(middle / 100).converged:
            high = middle
        else:
            low = middle
    return high / 100
