"""The hub's turns: when they start, and which core each one serves."""

from amaranth import Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.hardware.ring_plan import RingPlan

from ..primitives.pipeline import pulses
from .buffers import Shapes

__all__ = ["Turns"]


class Turns(wiring.Component):
    """Starts a turn every Z cycles, for as long as any frame is unfinished.

    A core knows only just before a turn whether its frame is done, and by then the next frame must
    be on its way through the transposer. So every turn reads the oldest waiting frame, and offers
    it to the next core in rotation. If that core declines, the next turn offers it again.

    Members
    -------
    loaded, finished, unloaded : In(shapes.count)
        The loader's count of frames, and the unloader's two.
    took, gave : In(cores)
        The cores' replies, in step −1.
    start : Out(1)
        A turn starts.
    address : Out(shapes.address)
        The input buffer's word, from the cycle after `start`.
    call : Out(1)
        `start`, when the cores must know.
    offer, collect : Out(cores)
        With `call`: the core that may take a frame, and the one that may give its own.
    taken, released : Out(shapes.count)
        Counts of the frames that the cores have accepted, and have read to the end.
    given : Out(1)
        A frame leaves a core from this step on, which is step 0.
    """

    loaded: Signal
    finished: Signal
    unloaded: Signal
    took: Signal
    gave: Signal
    start: Signal
    address: data.View
    call: Signal
    offer: Signal
    collect: Signal
    taken: Signal
    released: Signal
    given: Signal

    def __init__(self, plan: RingPlan) -> None:
        self._plan, self._shapes = plan, Shapes(plan)
        count = self._shapes.count
        super().__init__(
            {
                **{name: In(count) for name in ("loaded", "finished", "unloaded")},
                **{name: In(plan.cores) for name in ("took", "gave")},
                **{name: Out(1) for name in ("start", "call", "given")},
                "address": Out(self._shapes.address),
                **{name: Out(plan.cores) for name in ("offer", "collect")},
                **{name: Out(count) for name in ("taken", "released")},
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        plan = self._plan
        self._pace(m)
        m.d.comb += self.call.eq(pulses(m, self.start, plan.transposing, "start")[-1])
        waits = self.start & (self.loaded != self.taken)
        offered = pulses(m, waits, plan.transposing, "waits")[-1]

        accepted = Signal()
        collected = Signal(self._shapes.count)
        m.d.sync += [accepted.eq(self.took.any()), self.given.eq(self.gave.any())]
        m.d.sync += [self.taken.eq(self.taken + accepted), collected.eq(collected + self.given)]
        with m.If(self.call):
            m.d.sync += self.released.eq(self.taken)
        if plan.offers_lag:
            just_took = Signal()
            m.d.sync += just_took.eq(accepted | just_took & ~self.call)
            offered &= ~just_took
        has_room = self.call & self._shapes.has_room(collected, self.unloaded)
        m.d.comb += [
            self.offer.eq(Mux(offered, self._in_rotation(m, accepted, "filling"), 0)),
            self.collect.eq(Mux(has_room, self._in_rotation(m, self.given, "emptying"), 0)),
        ]
        return m

    def _pace(self, m: Module) -> None:
        """A lone frame finds the turns stopped, and so need not wait for one."""
        word = self.address.word
        work = Signal()
        stopped = Signal(init=1)
        ending = Signal()  # The next turn, if there is work, starts on the next cycle.
        m.d.sync += [
            work.eq(self.loaded != self.finished),
            ending.eq(word == self._plan.lifting - 3),
            self.start.eq((stopped | ending) & work),
            stopped.eq((stopped | ending) & ~work),
            word.eq(Mux(self.start | stopped, 0, word + 1)),
        ]
        with m.If(self.start):
            m.d.sync += self.address.buffer.eq(self.taken)

    def _in_rotation(self, m: Module, step: Value, name: str) -> Value:
        """One core, one-hot, and after each `step` the next."""
        core = Signal(self._plan.cores, init=1, name=name)
        with m.If(step):
            m.d.sync += core.eq(core.rotate_left(1))
        return core
