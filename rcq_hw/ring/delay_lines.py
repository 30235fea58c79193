"""Many fixed delays, packed into few memories.

A memory delays all its bits by the same number of cycles. So each bit of each value is a line of
its own, which is cut into pieces, and pieces of one length fill a memory together.
"""

from dataclasses import dataclass
from itertools import count

from amaranth import Cat, Module, Signal, Value

from ..primitives.memories import READ_LATENCY, Ram, delay
from ..primitives.pipeline import Taps

__all__ = ["DelayLines"]

_LUT_RAM_WIDTH, _LUT_RAM_DEPTH = 4, 16
_BLOCK_WIDTH, _BLOCK_DEPTH = 36, 512
_BLOCK_SAVING = 2100
"""The flip-flops that a block RAM must replace."""
_SEQUENCE = 0b1001_1010_1111_0000
"""The 16 bits that the address register goes through, the oldest highest."""


@dataclass
class _Line:
    """A bit as far as it has been delayed, and the cycles that are left."""

    bit: Value
    left: int


class DelayLines:
    """Collects delays, and then builds them all. A LUT RAM must save `least_saving` flip-flops."""

    def __init__(self, name: str, *, least_saving: int) -> None:
        self._name, self._least_saving = name, least_saving
        self._outputs: list[tuple[Signal, list[_Line]]] = []

    def delayed(self, value: Value, cycles: int) -> Signal:
        """`value`, so many cycles later."""
        later = Signal(value.shape(), name=f"{self._name}_out_{len(self._outputs)}")
        self._outputs.append((later, [_Line(bit, cycles) for bit in value]))
        return later

    def build(self, m: Module) -> None:
        """Add the memories and the flip-flops."""
        name, numbers = self._name, count()
        pool = [line for _, lines in self._outputs for line in lines]
        while cut := _best_cut(pool, _BLOCK_WIDTH, _BLOCK_DEPTH, _BLOCK_SAVING):
            entering, leaving = _splice(pool, *cut, f"{name}_{next(numbers)}")
            m.d.comb += leaving.eq(delay(m, entering, cut[0], f"{leaving.name}_long"))
        cuts = []
        while cut := _best_cut(pool, _LUT_RAM_WIDTH, _LUT_RAM_DEPTH, self._least_saving):
            cuts.append((cut[0], *_splice(pool, *cut, f"{name}_{next(numbers)}")))
        if cuts:
            _lut_rams(m, cuts, name)
        # What is left goes through flip-flops, those of one length side by side.
        for left in sorted({line.left for line in pool} - {0}):
            alike = [line for line in pool if line.left == left]
            later = Taps(m, Cat(line.bit for line in alike), f"{name}_by_{left}")[left]
            for line, bit in zip(alike, later, strict=True):
                line.bit = bit
        for output, lines in self._outputs:
            m.d.comb += output.eq(Cat(line.bit for line in lines))


def _best_cut(pool: list[_Line], width: int, depth: int, least: int) -> tuple[int, int] | None:
    """The length and the number of the pieces with which one memory saves the most flip-flops."""
    longest = sorted((line.left for line in pool), reverse=True)[:width]

    def saving(cut: tuple[int, int]) -> int:
        return (cut[0] - READ_LATENCY) * cut[1]

    cuts = (
        (length, min(width, sum(left // length for left in longest)))
        for length in range(1, depth + 1)
    )
    best = max(cuts, key=saving)
    return best if saving(best) >= least else None


def _splice(pool: list[_Line], length: int, pieces: int, name: str) -> tuple[Value, Signal]:
    """Take pieces off the longest lines. Returns what enters their memory, and what leaves it."""
    leaving, entering = Signal(pieces, name=name), []
    for bit in leaving:
        line = max(pool, key=lambda line: line.left)
        entering.append(line.bit)
        line.bit, line.left = bit, line.left - length
    return Cat(entering), leaving


def _lut_rams(m: Module, cuts: list[tuple[int, Value, Signal]], name: str) -> None:
    """A LUT RAM for each length, input and output.

    The addresses are windows on one shift register. It holds a de Bruijn sequence, whose 16 windows
    of 4 bits all differ, so the window k places on is the address of k cycles ago. The sequence
    recovers from any state, and needs no reset.
    """
    ages = [length - READ_LATENCY for length, _, _ in cuts]
    reach = max(min(age, _LUT_RAM_DEPTH - age) for age in ages)
    past = Signal(4 + reach, init=_SEQUENCE % (16 << reach), name=f"{name}_at", reset_less=True)
    m.d.sync += past.eq(Cat(past[3] ^ past[2] ^ (past[:3] == 0), past))
    for age, (_, entering, leaving) in zip(ages, cuts, strict=True):
        write_at, read_at = (0, age) if age <= reach else (_LUT_RAM_DEPTH - age, 0)
        ram = Ram(m, f"{leaving.name}_ram", len(leaving), _LUT_RAM_DEPTH, small=True)
        ram.write(past[write_at:][:4], entering, 1)
        m.d.comb += leaving.eq(ram.read(past[read_at:][:4], f"{leaving.name}_word"))
