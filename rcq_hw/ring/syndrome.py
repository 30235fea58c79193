"""The check of the bits that leave the rings. It, and not the cores, sets the converged flag."""

from operator import or_

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.codes.code import Code
from rcq_golden.hardware.ring_plan import SYNDROME_STAGES

from ..primitives.pipeline import tree

__all__ = ["Syndrome"]


class Syndrome(wiring.Component):
    """Each block row's Z parities circulate, and take in each circulant's bit as they pass it.

    Members
    -------
    first : In(1)
        `bits` begins a frame.
    bits : In(block columns)
        Bit s of each block column, for s from 0 to Z − 1 on consecutive cycles.
    fails : Out(1)
        Whether any check fails, Z + `SYNDROME_STAGES` cycles after `first`.
    """

    first: Signal
    bits: Signal
    fails: Signal

    def __init__(self, code: Code) -> None:
        self._code = code
        super().__init__({"first": In(1), "bits": In(code.block_columns), "fails": Out(1)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        z, rows = self._code.lifting, []
        for number, blocks in enumerate(self._code.rows):
            # Bit s is in a circulant's row s − shift, which after step s lies at place `shift`.
            entering = [Const(0, 1)] * z
            for block in blocks:
                entering[block.shift] = entering[block.shift] ^ self.bits[block.column]
            rows.append(parities := Signal(z, name=f"parities_{number}", reset_less=True))
            m.d.sync += parities.eq(Mux(self.first, 0, parities.rotate_left(1)) ^ Cat(entering))
        m.d.comb += self.fails.eq(tree(m, list(Cat(rows)), or_, SYNDROME_STAGES, "failing"))
        return m
