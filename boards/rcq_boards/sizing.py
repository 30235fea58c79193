"""Which cores might fit a chip, the most wanted first. Synthesis has the last word."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from rcq_golden.design_set import AnyDesign
from rcq_golden.errors import InputError
from rcq_golden.plan import BUFFERS, Architecture, Plan, common_divisors

from .families import Chip
from .top import on_board

__all__ = ["Candidate", "candidates", "least_luts", "with_roms_in_logic"]

_MEMORY = re.compile(r"^((?:\s*\(\*.*\*\)\n)*)\s*reg \[(\d+):0\] (\S+) +\[(\d+):0\];", re.M)
_ROM_BITS_A_LUT = 12
_SMALL_BITS = 2048
"""Synthesis may put a memory of fewer bits into logic by itself."""


class Candidate(NamedTuple):
    """A core, and whether a tester goes with it."""

    architecture: Architecture
    tester: bool


def candidates(design: AnyDesign, given: Architecture, tester: bool | None) -> Iterator[Candidate]:
    """All that the user has left open: a tester before lanes, and lanes before memory."""
    for with_tester in [True, False] if tester is None else [tester]:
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
    plan = Plan(design, candidate.architecture)
    a_lane = 36 * plan.design.message_bits + 7 * plan.design.internal_bits - 45
    a_lane = a_lane * 2 // 3 if plan.design.fixed_tables else a_lane
    return 1000 + plan.cores * plan.lanes * a_lane + candidate.tester * (500 + 300 * plan.bus_width)


def with_roms_in_logic(verilog: str, chip: Chip) -> tuple[str, int, int]:
    """`verilog` with as few ROMs marked for logic as make its block RAMs fit, if any do.

    Also returns about how many block RAMs it then needs, and how many LUTs those ROMs.
    """
    memories = []
    for match in _MEMORY.finditer(verilog):
        attributes, width, name, depth = match[1], int(match[2]) + 1, match[3], int(match[4]) + 1
        module = verilog[match.end() : verilog.index("endmodule", match.end())]
        is_rom = name.endswith("_rom")
        if is_rom:  # Its last words, and some bits of every word, may be only padding.
            words = [int(word, 16) for word in re.findall(rf"{name}\[\d+\] = \d+'h(\w+)", module)]
            width = sum(any(word >> bit & 1 for word in words) for bit in range(width))
            used = len(words) - words.count(0)
        if "logic" in attributes or (width * depth < _SMALL_BITS and "block" not in attributes):
            continue
        readers = max(1, len(re.findall(rf"= {re.escape(name)} ?\[", module)))
        shapes = chip.family.ram_shapes.items()
        blocks = readers * min(-(-depth // deep) * -(-width // wide) for deep, wide in shapes)
        luts = width * used // _ROM_BITS_A_LUT if is_rom else None
        memories.append((match.start(), blocks, luts))
    needed, spent, marked = sum(blocks for _, blocks, _ in memories), 0, []
    roms = [(luts / blocks, start, blocks, luts) for start, blocks, luts in memories if luts]
    for _, start, blocks, luts in sorted(roms):
        # A ROM that would take a large part of the chip is no bargain.
        if needed > chip.block_rams and spent + luts < chip.luts / 3:
            needed, spent = needed - blocks, spent + luts
            marked.append(start)
    for start in sorted(marked, reverse=True):
        verilog = f'{verilog[:start]}  (* rom_style = "logic" *)\n{verilog[start:]}'
    return verilog, needed, spent
