"""From a code and a few choices to a design."""

from dataclasses import dataclass, replace
from typing import Any

from .catalogue import load_code
from .channel import noise_sigma
from .code import Code
from .densities import QUANTIZERS, Grid, clipping_channel
from .design import (
    CHECK_BITS,
    FULL_PRECISION,
    INTERNAL_BITS,
    MAX_ITERATIONS,
    MESSAGE_BITS,
    Check,
    Design,
    Schedule,
    require_choice,
    require_within,
)
from .errors import InputError
from .evolution import Evolution, evolve
from .full_precision import evolve_in_full
from .layered_evolution import evolve_layers
from .progress import Progress, quiet
from .quantizers import hdq

__all__ = ["design_decoder"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices that a preset makes."""

    schedule: Schedule
    check: Check
    message_bits: int
    internal_bits: int
    iterations: int
    check_bits: int = 10
    quantizer: str = "hdq"

    def __post_init__(self) -> None:
        require_choice("schedule", self.schedule, Schedule)
        require_choice("check", self.check, Check)
        require_within("message bits", self.message_bits, MESSAGE_BITS)
        require_within("internal bits", self.internal_bits, INTERNAL_BITS)
        require_within("check bits", self.check_bits, CHECK_BITS)
        require_choice("quantizer", self.quantizer, QUANTIZERS)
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
    check_bits: int | None = None,
    quantizer: str | None = None,
    full_precision: bool = False,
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
        "min-sum", the default; "bp"; or "offset-min-sum", which is not RCQ but its usual rival.
    message_bits : int, optional
        m, from 2 to 6. The default is 4, or 5 for offset min-sum.
    internal_bits : int, optional
        n^v, from 6 to 12. The default is 8, or 7 for offset min-sum.
    iterations : int, optional
        From 1 to 255. The default is 16.
    ebn0_db : float, optional
        The Eb/N0 that the tables are fitted to. By default 0.9 dB for the paper's decoder, and
        for any other it and the steps are chosen by simulation, which takes up to a minute.
    check_bits : int, optional
        n^c, from 6 to 12, for the check "bp". The default is 10.
    quantizer : str, optional
        "hdq", the default; "dp", which is optimal; "sib" or "greedy".
    full_precision : bool
        Quantize only the messages, as the paper first does. It needs flooding, and has no hardware.
    """
    code = load_code(code) if isinstance(code, str) else code
    if preset is not None:
        require_choice("preset", preset, PRESETS)
    options: dict[str, Any] = {
        "schedule": schedule,
        "check": check,
        "message_bits": message_bits,
        "internal_bits": internal_bits,
        "iterations": iterations,
        "check_bits": check_bits,
        "quantizer": quantizer,
    }
    given = {name: value for name, value in options.items() if value is not None}
    default = DEFAULT_OFFSET_MIN_SUM if check == "offset-min-sum" else DEFAULT
    settings = replace(default if preset is None else PRESETS[preset], **given)
    if check_bits is not None and settings.check != "bp":
        raise InputError("check bits are for the check bp alone. Leave them out, or choose bp.")
    if full_precision:
        if settings.schedule != "flooding" or settings.check == "offset-min-sum":
            raise InputError(
                "full precision is for flooding RCQ. Add --preset paper, or leave it out."
            )
        if internal_bits is not None or check_bits is not None:
            raise InputError("full precision has no internal bits or check bits. Leave them out.")
    if ebn0_db is not None:
        ebn0_db = float(ebn0_db)
    if settings.check == "offset-min-sum":
        return _design_offset_min_sum(code, settings, ebn0_db, progress)

    chosen_by = "user"
    if ebn0_db is None and _is_in_the_paper(code, settings):
        ebn0_db, chosen_by = PAPER_EBN0_DB, "paper"
    if ebn0_db is None:
        ebn0_db, chosen_by = _lowest_converging(code, settings, progress), "bisection"
        if not full_precision:
            from .automatic import choose_design  # Only simulation needs the compiler.

            def design_at(point_db: float, scale: float) -> Design:
                return _design(code, settings, point_db, "simulation", scale=scale)

            return choose_design(design_at, ebn0_db, progress)
    progress(f"Fitting tables at {ebn0_db:g} dB", None)
    return _design(code, settings, ebn0_db, chosen_by, full_precision=full_precision)


def _is_in_the_paper(code: Code, settings: Settings) -> bool:
    """The paper fits both check rules, at every internal width, to one Eb/N0."""
    shape = (settings.schedule, settings.message_bits, settings.iterations)
    papers = (PAPER.schedule, PAPER.message_bits, PAPER.iterations)
    return shape == papers and code == load_code(PAPER_CODE)


def _design_offset_min_sum(
    code: Code, settings: Settings, ebn0_db: float | None, progress: Progress
) -> Design:
    from .automatic import WATERFALL_DB
    from .offset_min_sum import tune_offset_min_sum

    # An RCQ design of the same shape says where the waterfall is.
    rcq = replace(settings, check="min-sum")
    converging_db = _lowest_converging(code, rcq, progress)
    point_db = round(converging_db + WATERFALL_DB, 2) if ebn0_db is None else ebn0_db
    return tune_offset_min_sum(_design(code, rcq, converging_db, "bisection"), point_db, progress)


def _grid(settings: Settings, scale: float = 1) -> Grid:
    layered = settings.schedule == "layered"
    grid = Grid.for_widths(settings.message_bits, settings.internal_bits, layered=layered)
    return replace(
        grid,
        llr_step=scale * grid.llr_step,
        internal_step=scale * grid.internal_step,
        check_bits=settings.check_bits if settings.check == "bp" else None,
        quantizer=settings.quantizer,
    )


def _evolve(code: Code, settings: Settings, grid: Grid, ebn0_db: float) -> Evolution:
    sigma = noise_sigma(code, ebn0_db)
    if settings.schedule == "flooding":
        return evolve(code, sigma, grid, settings.iterations)
    # The channel is stored once a bit, not once an edge, so finer levels there cost little.
    channel = clipping_channel(sigma, grid, grid.largest)
    return evolve_layers(code, _layer_order(code), channel, grid, settings.iterations)


def _design(
    code: Code,
    settings: Settings,
    ebn0_db: float,
    chosen_by: str,
    *,
    scale: float = 1,
    full_precision: bool = False,
) -> Design:
    grid, internal_bits = _grid(settings, scale), settings.internal_bits
    if full_precision:
        bp, internal_bits = settings.check == "bp", FULL_PRECISION
        grid = replace(grid, llr_step=1, internal_step=1, check_bits=FULL_PRECISION if bp else None)
        # These cells are in true order of LLR, which is what the paper's own search needs.
        quantizer = hdq if settings.quantizer == "hdq" else QUANTIZERS[settings.quantizer]
        sigma = noise_sigma(code, ebn0_db)
        evolution = evolve_in_full(
            code, sigma, settings.message_bits, settings.iterations, bp=bp, quantizer=quantizer
        )
    else:
        evolution = _evolve(code, settings, grid, ebn0_db)
    if chosen_by == "user":
        _require_useful(evolution, ebn0_db)
    flooding = settings.schedule == "flooding"
    where = "at full precision, with OSA" if full_precision else "on the integer grid"
    return Design(
        code=code,
        schedule=settings.schedule,
        check=settings.check,
        layers=(tuple(range(code.block_rows)),) if flooding else _layer_order(code),
        message_bits=settings.message_bits,
        internal_bits=internal_bits,
        llr_step=grid.llr_step,
        internal_step=grid.internal_step,
        channel=evolution.channel,
        messages=evolution.messages,
        check_bits=grid.check_bits,
        checks=evolution.checks,
        origin={
            "method": f"MIM-DDE with {settings.quantizer.upper()} {where}",
            "ebn0_db": ebn0_db,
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


def _lowest_converging(code: Code, settings: Settings, progress: Progress) -> float:
    """The Eb/N0, to 0.01 dB, at which evolution just converges.

    Below it the tables never grow confident. Above it they do so before hard frames are ready.
    """
    low, high = SEARCH_RANGE
    steps = (high - low).bit_length()
    for step in range(steps):
        progress("Searching for the design Eb/N0", step / steps)
        middle = (low + high) // 2
        if _evolve(code, settings, _grid(settings), middle / 100).converged:
            high = middle
        else:
            low = middle
    return high / 100
