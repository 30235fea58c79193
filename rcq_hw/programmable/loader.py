"""The loader: from the input port, through the channel quantizer, into the channel memory."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.hardware.plan import Plan

from ..axi import CODE_INDEX, LIMIT, AxiStream, input_stream
from ..framing import Framer, last_iteration
from ..nodes.channel import CHANNEL_LATENCY, channel_values
from ..primitives.interfaces import WritePort, write_port
from ..primitives.pipeline import Taps
from .layouts import FrameShape, Layouts, frame_shape

__all__ = ["COLLECT_LATENCY", "Loader"]

COLLECT_LATENCY = CHANNEL_LATENCY + 1
"""Cycles from a beat until its channel values are in the block column's register."""


class Loader(wiring.Component):
    """Fills the buffers in turn, and holds the input back while all are in use.

    A frame that ends early is padded with zeros. One that ends late loses its extra beats. Both
    are flagged, and so is one whose code index is not 0. `SetLoader` serves several codes.

    The input also waits between frames, and for Z / lanes − 1 cycles after each block column.

    Members
    -------
    i : In(input_stream(bus_width))
        The frames' LLRs.
    unloaded : In(layouts.count)
        A count of the frames that have left.
    loaded : Out(layouts.count)
        A count of the frames loaded.
    channel : Out(write_port(layouts.channel_address, layouts.channel_word))
        Writes a block column's channel values, from `COLLECT_LATENCY` cycles after its last beat.
    settings : Out(write_port(layouts.buffer_address, layouts.settings))
        Writes what the scheduler needs of a frame, on the cycle before `loaded` counts it.
    label : Out(write_port(layouts.buffer_address, layouts.label))
        Writes what the unloader needs of it, on the same cycle.
    """

    i: AxiStream
    unloaded: Signal
    loaded: Signal
    channel: WritePort
    settings: WritePort
    label: WritePort

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._layouts = layouts = Layouts(plan)
        super().__init__(
            {
                "i": In(input_stream(plan.bus_width)),
                "unloaded": In(layouts.count),
                "loaded": Out(layouts.count),
                "channel": Out(write_port(layouts.channel_address, layouts.channel_word)),
                "settings": Out(write_port(layouts.buffer_address, layouts.settings)),
                "label": Out(write_port(layouts.buffer_address, layouts.label)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        # A block column is collected in a shift register and then written a word a cycle, because
        # with fewer lanes than Z its words interleave.
        m = Module()
        plan, source = self._plan, self.i
        shape, lifting = self._shape(), self._layouts.lifting
        beat = Signal(range(lifting // plan.bus_width))
        part = Signal(range(lifting // plan.lanes))
        address = Signal(self._layouts.channel_address, reset_less=True)
        label = Signal(self._layouts.label, reset_less=True)
        limit = Signal(8, reset_less=True)
        framer = Framer()
        step, commit = framer.step, framer.commit
        writing = part != 0
        ends_column = beat == shape.last_beat
        ends_frame = ends_column & (address.word == shape.last_column)
        # The counts wrap at twice the buffers, a power of two. So all buffers are in use just when
        # they differ in the top bit alone, which takes no subtraction to see.
        has_room = (self.loaded ^ self.unloaded) != plan.buffers

        with m.If(framer.idle):
            m.d.sync += [
                label.tid.eq(source.tid),
                label.framing_error.eq(0),
                limit.eq(source.tuser[LIMIT]),
                address.buffer.eq(self.loaded),
                address.word.eq(0),
            ]
            self._note_code(m, label, source.tuser[CODE_INDEX])
        with m.If(framer.padding | framer.dropping):
            m.d.sync += label.framing_error.eq(1)
        with m.If(commit):
            m.d.sync += self.loaded.eq(self.loaded + 1)
        framer.follow(m, source, has_room=has_room, ends_frame=ends_frame, writing=writing)

        write = Signal()
        m.d.comb += write.eq(step & ends_column | writing)
        with m.If(step):
            m.d.sync += beat.eq(Mux(ends_column, 0, beat + 1))
        with m.If(write):
            m.d.sync += part.eq(Mux(part == shape.last_part, 0, part + 1))
            m.d.sync += address.word.eq(address.word + 1)

        column = self._collect(m, framer.padding, step)
        m.d.comb += [
            self.channel.word.eq(self._word(m, column, part)),
            self.channel.address.eq(Taps(m, address, "address")[COLLECT_LATENCY]),
            self.channel.enable.eq(Taps(m, write, "write")[COLLECT_LATENCY]),
            self.settings.word.last_iteration.eq(last_iteration(limit, plan.design.iterations)),
            self.label.word.eq(label),
        ]
        for port in (self.settings, self.label):
            m.d.comb += [port.address.eq(self.loaded), port.enable.eq(commit)]
        return m

    def _shape(self) -> FrameShape:
        """The shape of the frame that is being loaded."""
        return frame_shape(self._plan, self._plan.codes[0])

    def _note_code(self, m: Module, label: data.View, index: Value) -> None:
        """Put into a frame's label what follows from its code index."""
        m.d.sync += label.code_error.eq(index != 0)

    def _word(self, m: Module, column: data.View, part: Signal) -> Value:
        """Word `part` of the block column, `COLLECT_LATENCY` cycles later."""
        parts = self._layouts.lifting // self._plan.lanes
        words = Array(Cat(column[at::parts]) for at in range(parts))
        return words[Taps(m, part, "part")[COLLECT_LATENCY]]

    def _collect(self, m: Module, padding: Signal, step: Signal) -> data.View:
        """The channel values of the last Z LLRs, `COLLECT_LATENCY` cycles after their `step`."""
        plan, value = self._plan, self._layouts.channel_value
        values = channel_values(m, plan.design.channel, self.i.tdata, padding)
        column = Signal(data.ArrayLayout(value, self._layouts.lifting), reset_less=True)
        with m.If(Taps(m, step, "step")[CHANNEL_LATENCY]):
            kept = column.as_value()[plan.bus_width * value.width :]
            m.d.sync += column.eq(Cat(kept, *values))
        return column
