"""Which cores might fit a chip, the most wanted first. Synthesis has the last word."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from rcq_golden.base.errors import InputError
from rcq_golden.decoder.design_set import AnyDesign, members
from rcq_golden.hardware.architecture import BUFFERS, Architecture, common_divisors
from rcq_golden.hardware.kinds import plan_for
from rcq_golden.hardware.plan import Plan
from rcq_golden.hardware.ring_plan import RingPlan
from rcq_golden.hardware.ring_widths import logic_estimate
from rcq_golden.hardware.table_forms import few_tables
from rcq_hw.export.hierarchy import MemoryUse

from ..gateware.top import on_board
from ..toolchain.families import ICE40, Chip

__all__ = ["Candidate", "budget_memories", "candidates", "least_luts"]

_CONTROL_LUTS = 400
_ROM_BITS_A_LUT = 12
_SMALL_BITS = 2048
"""Synthesis may put a memory of fewer bits into logic by itself."""


class Candidate(NamedTuple):
    """A core, and whether a tester goes with it."""

    architecture: Architecture
    tester: bool

    @property
    def words(self) -> str:
        """What the search for a fit has chosen."""
        chosen = self.architecture
        if chosen.lanes is None:
            return f"{chosen.cores or 1} ring(s)"
        return (
            f"{chosen.lanes} lane(s), {chosen.frames_in_flight} frame(s) in flight and "
            f"{chosen.buffers} buffers"
        )


def candidates(design: AnyDesign, given: Architecture, tester: bool | None) -> Iterator[Candidate]:
    """All that the user has left open: a tester before lanes, and lanes before memory."""
    for with_tester in [True, False] if tester is None else [tester]:
        if members(design)[0].ring:  # Its code decides its size.
            yield Candidate(on_board(design, given, tester=with_tester), with_tester)
            continue
        for lanes in [given.lanes] if given.lanes is not None else common_divisors(design)[::-1]:
            try:
                widest = on_board(design, replace(given, lanes=lanes), tester=with_tester)
                plan = Plan(design, widest)
            except InputError:
                if lanes in (given.lanes, common_divisors(design)[-1]):
                    raise
                break  # Its program has grown too long, as will every narrower one's.
            settled = replace(widest, frames_in_flight=plan.slots, buffers=plan.buffers)
            leaner = [settled]
            for slots in (plan.slots, given.frames_in_flight or 1):
                buffers = given.buffers or next(count for count in BUFFERS if count > slots)
                leaner.append(replace(settled, frames_in_flight=slots, buffers=buffers))
            yield from (Candidate(each, with_tester) for each in dict.fromkeys(leaner))


def least_luts(design: AnyDesign, candidate: Candidate) -> int:
    """Fewer LUTs than synthesis has been seen to need, to pass over what is hopeless."""
    plan = plan_for(design, candidate.architecture)
    tester = candidate.tester * (500 + 300 * plan.bus_width)
    if isinstance(plan, RingPlan):
        return round(plan.cores * logic_estimate(plan.design) / 2) + tester
    bits, levels = plan.design.message_bits, (plan.lanes - 1).bit_length()
    # The three rotators, the check node and Q, and the two adders.
    a_lane = (2 * bits + 1) * levels + 5 * bits + 2 * (plan.design.internal_bits + 1)
    if not few_tables(plan.messages.reconstruction):
        a_lane += bits * 2 ** (bits - 1)  # two multiplexers
    if not few_tables(plan.messages.thresholds):
        a_lane += 3 * bits  # a search
    a_core = _CONTROL_LUTS + plan.lanes * a_lane
    return plan.cores * a_core + tester


class MemoryBudget(NamedTuple):
    """The ROMs that go into logic, about how many LUTs they take, and the block RAMs left."""

    in_logic: list[str]
    luts: int
    block_rams: int


def budget_memories(memories: list[MemoryUse], chip: Chip) -> MemoryBudget:
    """Put as few ROMs into logic as make the block RAMs fit, if any do."""
    blocks: Counter[str] = Counter()
    luts: Counter[str] = Counter()
    for each in memories:
        small = each.width * each.depth < _SMALL_BITS
        if each.style == "logic" or (small and each.style != "block"):
            continue
        if not each.is_rom and each.style is None and chip.family is not ICE40:
            continue  # It becomes LUT RAM, which the iCE40 lacks.
        blocks[each.name] += each.readers * min(
            -(-each.depth // deep) * -(-each.width // wide)
            for deep, wide in chip.family.ram_shapes.items()
        )
        if each.is_rom:
            luts[each.name] += each.bits // _ROM_BITS_A_LUT
    needed, spent, in_logic = blocks.total(), 0, []
    for rom in sorted(luts, key=lambda rom: luts[rom] / blocks[rom]):
        # A ROM that would take a large part of the chip is no bargain.
        if needed > chip.block_rams and spent + luts[rom] < chip.luts / 3:
            needed, spent = needed - blocks[rom], spent + luts[rom]
            in_logic.append(rom)
    return MemoryBudget(in_logic, spent, needed)
