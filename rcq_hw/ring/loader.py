"""The ring's loader: from the input port, through the input buffer, to a word for each step."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.hardware.ring_plan import RingPlan

from ..axi import CODE_INDEX, LIMIT, AxiStream, input_stream
from ..framing import Framer, last_iteration
from ..nodes.channel import CHANNEL_LATENCY, channel_values
from ..primitives.memories import FETCH_LATENCY, Ram
from ..primitives.pipeline import Taps, register
from .buffers import Beats, Shapes
from .core import channel_word
from .transposer import Transposer

__all__ = ["RingLoader"]


class RingLoader(wiring.Component):
    """Fills the input buffers in turn, and holds the input back while all are in use.

    It treats bad frames as the programmable core's `Loader` does.

    Members
    -------
    i : In(input_stream(bus_width))
        The frames' LLRs.
    released : In(shapes.count)
        A count of the frames whose buffers are free again.
    loaded : Out(shapes.count)
        A count of the frames loaded.
    commit : Out(1)
        A frame is whole. `loaded` counts it on the next cycle.
    label, last_iteration : Out(shapes.label), Out(range(iterations))
        That frame's.
    start : In(1)
        A turn's first word is read on the next cycle.
    address : In(shapes.address)
        The word to read.
    llrs : Out(channel_word)
        That step's channel values, `transposing` + 3 cycles later.
    """

    i: AxiStream
    released: Signal
    loaded: Signal
    commit: Signal
    label: data.View
    last_iteration: Signal
    start: Signal
    address: data.View
    llrs: data.View

    def __init__(self, plan: RingPlan) -> None:
        self._plan, self._shapes = plan, Shapes(plan)
        super().__init__(
            {
                "i": In(input_stream(plan.bus_width)),
                "released": In(self._shapes.count),
                "loaded": Out(self._shapes.count),
                "commit": Out(1),
                "label": Out(self._shapes.label),
                "last_iteration": Out(range(plan.design.iterations)),
                "start": In(1),
                "address": In(self._shapes.address),
                "llrs": Out(channel_word(plan)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        plan, source, framer = self._plan, self.i, Framer()
        beats = Beats(m, plan, framer.step)
        has_room = self._shapes.has_room(self.loaded, self.released)
        framer.follow(m, source, has_room=has_room, ends_frame=beats.last, writing=Const(0))
        limit = Signal(8, reset_less=True)
        with m.If(framer.idle):
            m.d.sync += [
                self.label.tid.eq(source.tid),
                self.label.framing_error.eq(0),
                self.label.code_error.eq(source.tuser[CODE_INDEX] != 0),
                limit.eq(source.tuser[LIMIT]),
            ]
        with m.If(framer.padding | framer.dropping):
            m.d.sync += self.label.framing_error.eq(1)
        m.d.sync += self.loaded.eq(self.loaded + framer.commit)
        last = last_iteration(limit, plan.design.iterations)[: len(self.last_iteration)]
        m.d.comb += self.commit.eq(framer.commit)
        m.d.comb += self.last_iteration.eq(register(m, last, "settled_limit"))

        values = Cat(channel_values(m, plan.design.channel, source.tdata, framer.padding))
        here = Cat(beats.word, self.loaded)[: self._shapes.address.size]
        address = Taps(m, here, "address")[CHANNEL_LATENCY]
        stepping = beats.group & framer.step.replicate(plan.groups)
        words = []
        for group, enable in enumerate(Taps(m, stepping, "write")[CHANNEL_LATENCY]):
            ram = Ram(m, f"input{group}_ram", len(values), 2 ** len(address))
            ram.write(address, values, enable)
            words.append(register(m, ram.read(self.address, f"stored_{group}"), f"word_{group}"))
        m.d.comb += self.llrs.eq(register(m, self._transposed(m, words), "offered"))
        return m

    def _transposed(self, m: Module, words: list[Value]) -> Value:
        """A value for each block column, from a word of each group."""
        width, bits = self._plan.bus_width, len(self.llrs[0])
        m.submodules.transposer = transposer = Transposer(width=bits * len(words), lanes=width)
        m.d.comb += transposer.restart.eq(Taps(m, self.start, "start")[FETCH_LATENCY])
        for lane, values in enumerate(transposer.inputs):
            m.d.comb += values.eq(Cat(word.word_select(lane, bits) for word in words))
        places = (divmod(column, width) for column in range(len(self.llrs)))
        return Cat(transposer.outputs[lane].word_select(group, bits) for group, lane in places)
