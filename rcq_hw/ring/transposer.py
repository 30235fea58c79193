"""The corner turn: a port goes along a block column, and the rings go across them all."""

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..primitives.rotator import Rotator
from .delay_lines import DelayLines

__all__ = ["Transposer"]

_LEAST_SAVING = 24


class Transposer(wiring.Component):
    """Transposes blocks of B words of B lanes: lane b of word c becomes lane c of word b.

    Lane b is delayed by b cycles, so that each cycle holds one value of each word. One rotator puts
    those into their lanes, and a second triangle of delays lines them up. It never stalls.

    Members
    -------
    restart : In(1)
        The next word is a block's first. Blocks that follow without a gap need no new mark.
    inputs : In(ArrayLayout(width, lanes))
        A word on each cycle.
    outputs : Out(ArrayLayout(width, lanes))
        The words of the transposed blocks, after `RingPlan.transposing` cycles.
    """

    restart: Signal
    inputs: data.View
    outputs: data.View

    def __init__(self, *, width: int, lanes: int) -> None:
        word = data.ArrayLayout(width, lanes)
        super().__init__({"restart": In(1), "inputs": In(word), "outputs": Out(word)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        lanes = len(self.inputs)
        m.submodules.rotator = rotator = Rotator(
            shape=len(self.inputs[0]), lanes=lanes, inverse=True
        )
        wraps = self.restart | (rotator.shift == lanes - 1)
        m.d.sync += rotator.shift.eq(Mux(wraps, 0, rotator.shift + 1))
        lines = DelayLines("line", least_saving=_LEAST_SAVING)
        for lane in range(lanes):
            m.d.comb += [
                rotator.inputs[-lane % lanes].eq(lines.delayed(self.inputs[lane], lane)),
                self.outputs[lane].eq(lines.delayed(rotator.outputs[lane], lanes - 1 - lane)),
            ]
        lines.build(m)
        return m
