"""The loader: from the input port, through the channel quantizer, into the channel memory."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.design import LLR_BITS, Tables
from rcq_golden.plan import Plan

from .axi import input_stream
from .layouts import Layouts, write_port
from .logic import saturate
from .pipeline import Taps, register

__all__ = ["Loader"]


def _channel_rom(channel: Tables, bits: int) -> list[int]:
    """R^ch of Q^ch for every input of so many bits."""
    words = []
    for llr in [*range(2 ** (bits - 1)), *range(-(2 ** (bits - 1)), 0)]:
        level = sum(abs(llr) >= threshold for threshold in channel.thresholds.tolist())
        words.append(int(channel.reconstruction[level]) * ((llr > 0) - (llr < 0)))
    return words


class Loader(wiring.Component):
    """Fills the buffers in turn, and holds the input back while all are in use.

    A frame that ends early is padded with zeros. One that ends late loses its extra beats. Both
    are flagged.

    Members
    -------
    source : In
    unloaded : In
        A count of the frames that have left.
    loaded : Out
        A count of the frames loaded.
    channel, settings, label : Out
        Write a frame's values, what the scheduler needs of it, and what the unloader needs.
    """

    source: Any
    unloaded: Any
    loaded: Any
    channel: Any
    settings: Any
    label: Any

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._layouts = layouts = Layouts(plan)
        super().__init__(
            {
                "source": In(input_stream(plan.bus_width)),
                "unloaded": In(layouts.count),
                "loaded": Out(layouts.count),
                "channel": Out(write_port(layouts.channel_address, layouts.channel_word)),
                "settings": Out(write_port(layouts.buffer_address, layouts.settings)),
                "label": Out(write_port(layouts.buffer_address, layouts.label)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # A block column is collected in a shift register and then written a word a cycle, because
        # with fewer lanes than Z its words interleave.
        m = Module()
        plan, source = self._plan, self.source
        code, iterations = plan.design.code, plan.design.iterations
        beats_a_column = code.lifting // plan.bus_width
        beat, part = Signal(range(beats_a_column)), Signal(range(plan.parts))
        address: Any = Signal(self._layouts.channel_address, reset_less=True)
        label: Any = Signal(self._layouts.label, reset_less=True)
        limit = Signal(8, reset_less=True)
        step, padding, commit = Signal(), Signal(), Signal()
        writing = part != 0
        ends_column = beat == beats_a_column - 1
        ends_frame = ends_column & (address.word == plan.words - plan.parts)

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [
                    label.tid.eq(source.tid),
                    label.framing_error.eq(0),
                    label.code_error.eq(source.tuser[8:] != 0),
                    limit.eq(source.tuser[:8]),
                    address.buffer.eq(self.loaded),
                    address.word.eq(0),
                ]
                with m.If(source.tvalid & ((self.loaded ^ self.unloaded) != plan.buffers)):
                    m.next = "take"
            with m.State("take"):
                m.d.comb += [source.tready.eq(~writing), step.eq(source.tvalid & ~writing)]
                with m.If(step & ends_frame & source.tlast):
                    m.next = "commit"
                with m.Elif(step & ends_frame):
                    m.next = "drop"
                with m.Elif(step & source.tlast):
                    m.next = "pad"
            with m.State("pad"):
                m.d.comb += [padding.eq(1), step.eq(~writing)]
                m.d.sync += label.framing_error.eq(1)
                with m.If(step & ends_frame):
                    m.next = "commit"
            with m.State("drop"):
                m.d.comb += source.tready.eq(1)
                m.d.sync += label.framing_error.eq(1)
                with m.If(source.tvalid & source.tlast):
                    m.next = "commit"
            with m.State("commit"), m.If(~writing):
                m.d.comb += commit.eq(1)
                m.d.sync += self.loaded.eq(self.loaded + 1)
                m.next = "idle"

        write = Signal()
        m.d.comb += write.eq(step & ends_column | writing)
        with m.If(step):
            m.d.sync += beat.eq(Mux(ends_column, 0, beat + 1))
        with m.If(write):
            m.d.sync += part.eq(Mux(part == plan.parts - 1, 0, part + 1))
            m.d.sync += address.word.eq(address.word + 1)

        column = self._collect(m, padding, step)
        words = Array(Cat(column[index :: plan.parts]) for index in range(plan.parts))
        last_iteration = Mux((limit == 0) | (limit > iterations), iterations, limit) - 1
        m.d.comb += [
            self.channel.word.eq(words[Taps(m, part, "part")[3]]),
            self.channel.address.eq(Taps(m, address, "address")[3]),
            self.channel.enable.eq(Taps(m, write, "write")[3]),
            self.settings.word.last_iteration.eq(last_iteration),
            self.label.word.eq(label),
        ]
        for port in (self.settings, self.label):
            m.d.comb += [port.address.eq(self.loaded), port.enable.eq(commit)]
        return m

    def _collect(self, m: Module, padding: Signal, step: Signal) -> Any:
        """The channel values of the last Z LLRs, three cycles after their `step`."""
        plan, value = self._plan, self._layouts.channel_value
        # Inputs beyond the top threshold are all alike, and clipping them shrinks the table.
        top = int(plan.design.channel.thresholds.max(initial=1))
        bits = min(top.bit_length() + 1, LLR_BITS)
        beat = data.View(data.ArrayLayout(signed(LLR_BITS), plan.bus_width), self.source.tdata)
        clipped = Cat(saturate(llr, bits) for llr in beat)
        llrs = register(m, Mux(padding, 0, clipped), "llrs")
        m.submodules.channel_rom = table = memory.Memory(
            shape=value,
            depth=2**bits,
            init=_channel_rom(plan.design.channel, bits),
            attrs={"rom_style": "logic"},  # A block RAM for each LLR of a beat would be a waste.
        )
        ports = [table.read_port() for _ in range(plan.bus_width)]
        for index, port in enumerate(ports):
            m.d.comb += port.addr.eq(llrs.word_select(index, bits))
        column: Any = Signal(data.ArrayLayout(value, plan.design.code.lifting), reset_less=True)
        with m.If(Taps(m, step, "step")[2]):
            kept = column.as_value()[plan.bus_width * value.width :]
            m.d.sync += column.eq(Cat(kept, *(port.data for port in ports)))
        return column
