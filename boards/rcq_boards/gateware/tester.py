"""The error-rate tester: it feeds the core noisy random codewords, and counts what comes back."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.hdl import ValueLike
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from rcq_golden.codes.encoder import encoder_for
from rcq_golden.decoder.design import LLR_BITS
from rcq_golden.hardware.kinds import AnyPlan
from rcq_golden.hardware.ports import pack
from rcq_golden.hardware.tester import stored_codewords
from rcq_hw.axi import AxiStream, input_stream, output_stream
from rcq_hw.primitives.memories import Ram, rom
from rcq_hw.primitives.pipeline import Taps, register
from rcq_hw.programmable.layouts import by_code

from ..protocol import TALLY_BYTES
from .noise import ENTRY, Noise

__all__ = ["Tester"]

_ENTRY_BYTES = -(-ENTRY.size // 8)
_QUEUE = 16
_UNDER_WAY = Noise.latency + 5
"""The most beats that may yet reach the queue after it has asked for no more."""


class Tester(wiring.Component):
    """Runs one test after each reset. `rcq_golden.hardware.tester` defines its frames.

    Members
    -------
    setting : In(8)
        A byte of the alias table, then of the count of frames, then of each generator's state.
    setting_valid : In(1)
        Take that byte.
    code : In(8)
        The code index.
    testing : In(1)
        Run the test.
    to_core : Out(input_stream(bus_width))
        The noisy frames. The core may hold them back at any time.
    from_core : In(output_stream(bus_width))
        The decoded frames. Every beat that is offered counts as taken.
    tested : Out(1)
        Every frame has come back.
    tally : Out(8 * sum(TALLY_BYTES.values()))
        The counters of `TALLY_BYTES`, the first lowest.
    """

    setting: Signal
    setting_valid: Signal
    code: Signal
    testing: Signal
    to_core: AxiStream
    from_core: AxiStream
    tested: Signal
    tally: Signal

    def __init__(self, plan: AnyPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "setting": In(8),
                "setting_valid": In(1),
                "code": In(8),
                "testing": In(1),
                "to_core": Out(input_stream(plan.bus_width)),
                "from_core": In(output_stream(plan.bus_width)),
                "tested": Out(1),
                "tally": Out(8 * sum(TALLY_BYTES.values())),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        # The source's pipeline never stalls: it starts a beat only when the queue will have room.
        m = Module()
        plan, width = self._plan, self._plan.bus_width
        noises = [Noise() for _ in range(width)]
        for lane, noise in enumerate(noises):
            m.submodules[f"noise{lane}"] = noise
        frames = self._load(m, noises)
        m.submodules.beats = beats = fifo.SyncFIFOBuffered(width=8 * width + 1, depth=_QUEUE + 1)
        room = register(m, beats.level < _QUEUE - _UNDER_WAY, "room")
        # What was sent waits in a ring, which is longer than all that the core and queue can hold.
        depth = 2 ** ceil_log2(plan.held * plan.beats + 2 * _QUEUE)
        sent = Ram(m, "sent_ram", 2 * width, depth)
        head, tail = Signal(range(depth)), Signal(range(depth))
        sent.write(head, self._send(m, noises, frames, room, beats), beats.w_en)
        returned = self.from_core.tvalid & self.testing
        m.d.sync += [head.eq(head + beats.w_en), tail.eq(tail + returned)]
        m.d.comb += [
            Cat(self.to_core.tdata, self.to_core.tlast).eq(beats.r_data),
            self.to_core.tvalid.eq(beats.r_rdy),
            self.to_core.tuser[8:].eq(self.code),
            beats.r_en.eq(self.to_core.tready),
        ]
        self._count(m, frames, returned, register(m, sent.read(tail, "sent_word"), "expected"))
        return m

    def _load(self, m: Module, noises: list[Noise]) -> Signal:
        """All settings shift through one chain, whose top is also the next entry of the table."""
        frames = Signal(32, reset_less=True)
        entry = Signal(8 * _ENTRY_BYTES, reset_less=True)
        byte_of_entry, address, write = Signal(range(_ENTRY_BYTES)), Signal(LLR_BITS + 1), Signal()
        byte = self.setting
        for noise in reversed(noises):
            m.d.comb += [noise.load.eq(self.setting_valid), noise.seed_in.eq(byte)]
            m.d.comb += [noise.table.address.eq(address), noise.table.word.eq(entry)]
            m.d.comb += noise.table.enable.eq(write)
            byte = noise.seed_out
        m.d.sync += [write.eq(0), address.eq(address + write)]
        with m.If(self.setting_valid):
            whole = byte_of_entry == _ENTRY_BYTES - 1
            m.d.sync += [frames.eq(Cat(frames[8:], byte)), entry.eq(Cat(entry[8:], self.setting))]
            m.d.sync += byte_of_entry.eq(Mux(whole, 0, byte_of_entry + 1))
            m.d.sync += write.eq(whole & ~address[-1])
        return frames

    def _words(self) -> tuple[data.StructLayout, list[int]]:
        """For each code, a word for the step that picks a codeword, and one for each beat."""
        codes = [each.code for each in self._plan.designs]
        count = max(len(stored_codewords(code)) for code in codes)
        place = data.StructLayout({"stored": count, "counts": 1, "punctured": 1, "shortened": 1})
        places = data.ArrayLayout(place, self._plan.bus_width)
        words = []
        for code in codes:
            bits = np.zeros((code.n, place.size), np.uint8)
            bits[:, : len(stored_codewords(code))] = stored_codewords(code).T
            marked = (encoder_for(code).information.tolist(), code.punctured, code.shortened)
            for at, positions in enumerate(marked, count):
                bits[list(positions), at] = 1
            words += [0, *(pack(beat, 1) for beat in bits.reshape(-1, places.size))]
        return data.StructLayout({"places": places}), words

    def _send(
        self,
        m: Module,
        noises: list[Noise],
        frames: Signal,
        room: Value,
        beats: fifo.SyncFIFOBuffered,
    ) -> Value:
        """Fill `beats`. Returns the bits of the beat being written, then which of them count."""
        plan, latency = self._plan, Noise.latency
        layout, words = self._words()
        note = data.StructLayout({"code": range(len(plan.designs))})
        which = note(self.code[: note.size])
        lengths = (each.code.n // plan.bus_width + 1 for each in plan.designs)
        *starts, _ = ends = list(accumulate(lengths, initial=0))
        start, before_last = Signal(range(len(words))), Signal(range(len(words)))
        m.d.sync += start.eq(by_code(starts, which))
        m.d.sync += before_last.eq(by_code((end - 2 for end in ends[1:]), which))

        # A frame's first step may go ahead without a beat, so `more` has time to follow `begun`.
        address = Signal(range(len(words)), reset_less=True)
        step, first, last = Signal(), Signal(init=1), Signal()
        begun, more = Signal(32), Signal()
        m.d.sync += more.eq(begun != frames)
        m.d.sync += step.eq(self.testing & room & (more | ~Mux(step, last, first)))
        with m.If(step):
            m.d.sync += [address.eq(address + 1), first.eq(last), last.eq(address == before_last)]
            m.d.sync += begun.eq(begun + first)
        with m.If(~self.testing | step & last):
            m.d.sync += address.eq(start)
        m.d.comb += [noise.step.eq(step) for noise in noises]

        word = Signal(layout.size, reset_less=True)
        rom(m, "codeword_rom", layout.size, words, address, word)
        places = layout(word).places
        chosen = Signal(len(places[0].stored), reset_less=True)
        with m.If(register(m, step & first, "choosing")):
            m.d.sync += chosen.eq(noises[0].random[32:])

        def late(name: str, bits: Iterable[Value]) -> Value:
            return Taps(m, Cat(bits), name)[latency - 2]

        def parity(terms: Value) -> Value:
            groups = Cat(terms[at : at + 8].xor() for at in range(0, len(terms), 8))
            return register(m, groups, "parities").xor()

        bits = Taps(m, Cat(parity(place.stored & chosen) for place in places), "bits")[latency - 3]
        counts, punctured, shortened = (
            late(name, (place[name] for place in places))
            for name in ("counts", "punctured", "shortened")
        )
        llrs = [
            Mux(punctured[at], 0, Mux(shortened[at], 127, Mux(bits[at], -noise.llr, noise.llr)))[:8]
            for at, noise in enumerate(noises)
        ]
        valid = Signal(latency + 1)
        m.d.sync += valid.eq(valid << 1 | step & ~first)
        m.d.comb += [
            beats.w_data.eq(register(m, Cat(*llrs, Taps(m, last, "last")[latency]), "beat")),
            beats.w_en.eq(valid[-1]),
        ]
        return register(m, Cat(bits, counts), "sent_bits")

    def _count(self, m: Module, frames: Signal, returned: Value, expected: Value) -> None:
        """`expected` is what `_send` gave for a beat, two cycles after that beat has `returned`."""
        width, result = self._plan.bus_width, self.from_core
        tally = {name: Signal(8 * size, name=name) for name, size in TALLY_BYTES.items()}
        m.d.comb += self.tally.eq(Cat(tally.values()))

        valid, ends = Signal(3), Signal(4)
        m.d.sync += [valid.eq(valid << 1 | returned), ends.eq(ends << 1 | returned & result.tlast)]
        got = Taps(m, result.tdata[:width], "got")[2]
        wrong = register(m, (got ^ expected[:width]) & expected[width:], "wrong")
        errors, failed = Signal(range(width + 1)), Signal()
        m.d.sync += errors.eq(Mux(valid[-1], sum(wrong), 0))
        m.d.sync += failed.eq(failed & ~ends[-1] | valid[-1] & wrong.any())
        status = Taps(m, result.tuser[:9], "status")[4]

        def add(name: str, amount: ValueLike) -> None:
            m.d.sync += tally[name].eq(tally[name] + amount)

        add("bit_errors", errors)
        with m.If(ends[-1]):
            add("frames", 1)
            add("iterations", status[:8])
            with m.If(failed):
                add("frame_errors", 1)
                add("undetected", status[8])
                m.d.sync += tally["last_failed"].eq(tally["frames"])
        m.d.sync += self.tested.eq(self.testing & (tally["frames"] == frames))
        with m.If(self.testing & ~self.tested):
            add("cycles", 1)
