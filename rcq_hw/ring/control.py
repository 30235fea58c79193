"""A core's control: what it does in each turn, and when its frame rests and stops."""

from amaranth import Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.decoder.design import NOTICE
from rcq_golden.hardware.ring_plan import RingPlan

from ..primitives.pipeline import pulses, register

__all__ = ["CALL_LEAD", "READ_LEAD", "TROUBLE_LATENCY", "Control"]

CALL_LEAD = 5
"""Cycles from the hub's call to step 0 of the turn."""
READ_LEAD = 3
"""Cycles by which `step` leads: the time to fetch that step's old answers."""
TROUBLE_LATENCY = 4
"""Cycles from a step until `trouble` tells of it."""


class Control(wiring.Component):
    """Follows the hub's turns. `decoder.ring` has the rule by which a frame stops.

    The core itself decides whether to take up the hub's offers, so that a frame can leave a few
    cycles after its last check. Members that hold for a turn do so from step −1 to step Z − 2.

    Members
    -------
    call : In(1)
        A turn begins in `CALL_LEAD` cycles.
    offer, collect : In(1)
        With `call`: the hub has a frame for this core, and has room for this core's frame.
    last_iteration : In(range(iterations))
        That of the frame on offer, in step −1.
    trouble : In(1)
        A check failed or a decision changed, `TROUBLE_LATENCY` steps ago.
    step : Out(range(Z))
        The step, `READ_LEAD` cycles early.
    loading, unloading : Out(1)
        In this turn a frame enters, and one leaves.
    took, gave : Out(1)
        The same, but only in step −1.
    awake : Out(1)
        The next step updates its check.
    blank : Out(1, init=1)
        It does not, or its check has no old answers.
    iteration : Out(range(iterations))
        This turn's iteration, or else the last one run, counted from 0.
    """

    call: Signal
    offer: Signal
    collect: Signal
    last_iteration: Signal
    trouble: Signal
    step: Signal
    loading: Signal
    unloading: Signal
    took: Signal
    gave: Signal
    awake: Signal
    blank: Signal
    iteration: Signal

    def __init__(self, plan: RingPlan) -> None:
        self._plan = plan
        iteration = range(plan.design.iterations)
        flags = "loading", "unloading", "took", "gave", "awake"
        super().__init__(
            {
                **{name: In(1) for name in ("call", "offer", "collect", "trouble")},
                "last_iteration": In(iteration),
                "step": Out(range(plan.lifting)),
                **{name: Out(1) for name in flags},
                "blank": Out(1, init=1),
                "iteration": Out(iteration),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        z, lag = self._plan.lifting, self._plan.ring.lag
        calls = pulses(m, self.call, CALL_LEAD - 2, "call")
        m.d.sync += self.step.eq(Mux(calls[CALL_LEAD - READ_LEAD - 1], 0, self.step + 1))
        decide = calls[-1]  # in step −2
        offer = pulses(m, self.offer, CALL_LEAD - 2, "offer")[-1]
        collect = pulses(m, self.collect, CALL_LEAD - 2, "collect")[-1]

        def during(step: int, name: str) -> Value:
            return register(m, self.step == step - 1 + READ_LEAD, name)

        occupied = Signal()
        running = Signal()  # Its frame is loaded, and not yet done.
        done = Signal()
        limit = Signal.like(self.last_iteration, reset_less=True)
        at_limit = register(m, self.iteration == limit, "at_limit")
        disturbed = Signal()  # Some step since the last sample was not calm.
        will_rest = Signal()
        sample = during(z - lag - 2 * NOTICE + TROUBLE_LATENCY, "sample")
        # Nothing is known of a new frame's checks, so its first iteration is never calm.
        m.d.sync += disturbed.eq(disturbed & ~sample | self.trouble | self.loading)
        with m.If(sample):
            m.d.sync += will_rest.eq(~disturbed)
        rests = during(z - lag - NOTICE - 2, "early") & will_rest
        with m.If(rests | during(z - lag - 2, "late") & at_limit):
            m.d.sync += [self.awake.eq(0), self.blank.eq(1)]
        verdict = during(z - NOTICE + TROUBLE_LATENCY, "verdict")
        with m.If(verdict & running & (will_rest & ~disturbed | at_limit)):
            m.d.sync += [done.eq(1), running.eq(0)]

        leaves = collect & done
        enters = offer & (~occupied | leaves)
        m.d.sync += [self.took.eq(enters), self.gave.eq(leaves)]
        with m.If(decide):
            m.d.sync += [
                self.loading.eq(enters),
                self.unloading.eq(leaves),
                occupied.eq(enters | occupied & ~leaves),
                done.eq(done & ~leaves),
                running.eq(running | self.loading),
                self.awake.eq(running | self.loading),
                self.blank.eq(~running),
                self.iteration.eq(Mux(self.loading, 0, self.iteration + running)),
            ]
        with m.If(self.took):
            m.d.sync += limit.eq(self.last_iteration)
        return m
