"""The ring's unloader: from a word for each step, through the output buffer, to the output port."""

from functools import reduce
from operator import or_

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.hardware.ring_plan import SYNDROME_STAGES, RingPlan

from ..axi import FLAGS, ITERATIONS, AxiStream, output_stream
from ..primitives.memories import FETCH_LATENCY, Ram, delay
from ..primitives.pipeline import Taps, lanes, pulses, register
from .buffers import Beats, Shapes
from .core import result_layout
from .syndrome import Syndrome
from .transposer import Transposer

__all__ = ["RingUnloader"]


class RingUnloader(wiring.Component):
    """Stores and checks each frame as a core gives it, and then sends it on.

    Members
    -------
    begins : In(1)
        A frame's step 0 is in `result` on the next cycle. The hub has seen to a free buffer.
    result : In(result_layout)
        The frame, a step on each cycle.
    label : In(shapes.label)
        That of frame `unloaded`, a cycle after that count changes.
    finished, unloaded : Out(shapes.count)
        Counts of the frames that are ready to leave, and that have left.
    o : Out(output_stream(bus_width, output_bits))
        The decoded frames.
    """

    begins: Signal
    result: data.View
    label: data.View
    finished: Signal
    unloaded: Signal
    o: AxiStream

    def __init__(self, plan: RingPlan) -> None:
        self._plan, self._shapes = plan, Shapes(plan)
        super().__init__(
            {
                "begins": In(1),
                "result": In(result_layout(plan)),
                "label": In(self._shapes.label),
                "finished": Out(self._shapes.count),
                "unloaded": Out(self._shapes.count),
                "o": Out(output_stream(plan.bus_width, plan.output_bits)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        plan, sink = self._plan, self.o
        begins = pulses(m, self.begins, max(1, plan.transposing), "begins")
        word = self._transposed(m)
        ram = Ram(m, "output_ram", len(word), 2**self._shapes.address.size)
        ends = self._store(m, ram, word, begins[plan.transposing])
        iteration, converged = self._judge(m, begins[1], ends)
        m.d.comb += [
            sink.tid.eq(self.label.tid),
            sink.tuser[ITERATIONS].eq(iteration + 1),
            sink.tuser[FLAGS].eq(Cat(converged, self.label.framing_error, self.label.code_error)),
        ]

        advance = Signal()
        due = Signal()  # The next frame to leave had finished a cycle ago.
        sending = Signal()
        start = Signal()
        m.d.comb += [advance.eq(sink.tready | ~sink.tvalid), start.eq(due & ~sending)]
        m.d.sync += due.eq((self.finished != self.unloaded) & ~sending)
        with m.If(start):
            m.d.sync += sending.eq(1)
        with m.If(sink.tvalid & sink.tready & sink.tlast):
            m.d.sync += [sending.eq(0), self.unloaded.eq(self.unloaded + 1)]
        address = Signal(self._shapes.address)
        stored = ram.read(address, "stored", advance)
        m.submodules.sender = EnableInserter(advance)(self._sender(start, address, stored))
        return m

    def _transposed(self, m: Module) -> Value:
        """A word of each group side by side, from a decision for each block column."""
        plan, decisions = self._plan, list(self.result.decisions)
        width, bits = plan.bus_width, len(decisions[0])
        m.submodules.transposer = transposer = Transposer(width=bits * plan.groups, lanes=width)
        m.d.comb += transposer.restart.eq(self.begins)
        for lane, values in enumerate(transposer.inputs):
            m.d.comb += values.eq(Cat(decisions[lane::width]))
        return Cat(
            values.word_select(group, bits)
            for group in range(plan.groups)
            for values in transposer.outputs
        )

    def _store(self, m: Module, ram: Ram, word: Value, begins: Value) -> Value:
        """Write Z words from the cycle after `begins`. Returns the mark of the last."""
        address = Signal(self._shapes.address, name="written")
        writing = Signal()
        ends = Signal()
        m.d.sync += [
            writing.eq(begins | writing & ~ends),
            ends.eq(writing & (address.word == self._plan.lifting - 2)),
            address.word.eq(Mux(begins, 0, address.word + 1)),
            address.buffer.eq(address.buffer + ends),
        ]
        ram.write(address, word, writing)
        return ends

    def _judge(self, m: Module, first: Value, ends: Value) -> tuple[Value, Value]:
        """Note how each frame ended. Returns the last iteration and the flag of the next to go."""
        plan = self._plan
        m.submodules.syndrome = syndrome = Syndrome(plan.design.code)
        m.d.comb += syndrome.first.eq(first)
        m.d.comb += syndrome.bits.eq(Cat(decision[-1] for decision in self.result.decisions))
        # A frame is finished when it is both stored and checked. Times count from its last step.
        checked = 1 + SYNDROME_STAGES
        both = max(plan.transposing, checked)
        finishes = pulses(m, ends, both - plan.transposing, "ends")[-1]
        converged = delay(m, ~syndrome.fails, both - checked, "converged")
        outcome = Cat(delay(m, self.result.iteration, both, "iteration"), converged)
        ram = Ram(m, "outcome_ram", len(outcome), plan.buffers, small=True)
        ram.write(self.finished, outcome, finishes)
        m.d.sync += self.finished.eq(self.finished + finishes)
        noted = ram.read(self.unloaded, "outcome")
        return noted[:-1], noted[-1]

    def _sender(self, start: Signal, address: data.View, stored: Value) -> Module:
        """Reads a frame beat by beat. Back-pressure freezes all of it."""
        m = Module()
        plan, sink = self._plan, self.o
        reading = Signal()
        beats = Beats(m, plan, reading)
        m.d.comb += [address.word.eq(beats.word), address.buffer.eq(self.unloaded)]
        m.d.sync += reading.eq(start | reading & ~beats.last)
        fetched = register(m, stored, "fetched")
        size = len(fetched) // plan.groups
        chosen = Taps(m, beats.group, "group")[FETCH_LATENCY] if plan.groups > 1 else [1]
        words = (Mux(on, fetched.word_select(group, size), 0) for group, on in enumerate(chosen))
        beat = register(m, reduce(or_, words), "outputs")
        bits = size // plan.bus_width
        values = (beat.word_select(lane, bits).as_signed() for lane in range(plan.bus_width))
        m.d.comb += [
            sink.tvalid.eq(pulses(m, reading, FETCH_LATENCY + 1, "valid")[-1]),
            sink.tlast.eq(Taps(m, beats.last, "last")[FETCH_LATENCY + 1]),
            sink.tdata.eq(lanes(values, plan.output_bits)),
        ]
        return m
