"""The ring decoder as a whole: one loader and one unloader around all the cores."""

from operator import or_

from amaranth import Cat, Module, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.hardware.ring_plan import RingPlan

from ..axi import AxiStream, input_stream, output_stream
from ..primitives.memories import Ram
from ..primitives.pipeline import pulses, tree
from .core import RingCore
from .loader import RingLoader
from .turns import Turns
from .unloader import RingUnloader

__all__ = ["Hub"]


class Hub(wiring.Component):
    """Decodes frames in order, with back-pressure on both sides.

    Members
    -------
    i : In(input_stream(bus_width))
        The frames' LLRs. It waits while the input buffers are full.
    o : Out(output_stream(bus_width, output_bits))
        The decoded frames. While the output buffers are full, finished frames stay in their cores.
    """

    i: AxiStream
    o: AxiStream

    def __init__(self, plan: RingPlan) -> None:
        self.plan = plan
        self.rings = [RingCore(plan) for _ in range(plan.cores)]
        sink = output_stream(plan.bus_width, plan.output_bits)
        super().__init__({"i": In(input_stream(plan.bus_width)), "o": Out(sink)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        plan, rings = self.plan, self.rings
        m.submodules.loader = loader = RingLoader(plan)
        m.submodules.turns = turns = Turns(plan)
        m.submodules.unloader = unloader = RingUnloader(plan)
        wiring.connect(m, wiring.flipped(self.i), loader.i)
        wiring.connect(m, unloader.o, wiring.flipped(self.o))

        def noted(name: str, value: Value, frame: Value) -> Value:
            """What the loader said of that frame."""
            ram = Ram(m, f"{name}_ram", len(value), 2 ** len(frame), small=True)
            ram.write(loader.loaded, value, loader.commit)
            return ram.read(frame, name)

        last_iteration = noted("limit", loader.last_iteration, turns.taken)
        for number, ring in enumerate(rings):
            m.submodules[f"ring{number}"] = ring
            m.d.comb += [
                ring.call.eq(turns.call),
                ring.offer.eq(turns.offer[number]),
                ring.collect.eq(turns.collect[number]),
                ring.last_iteration.eq(last_iteration),
                ring.llrs.eq(loader.llrs),
            ]
        results = [ring.result.as_value() for ring in rings]
        m.d.comb += [
            loader.released.eq(turns.released),
            loader.start.eq(turns.start),
            loader.address.eq(turns.address),
            turns.loaded.eq(loader.loaded),
            turns.finished.eq(unloader.finished),
            turns.unloaded.eq(unloader.unloaded),
            turns.took.eq(Cat(ring.took for ring in rings)),
            turns.gave.eq(Cat(ring.gave for ring in rings)),
            unloader.begins.eq(pulses(m, turns.given, plan.gathering, "given")[-1]),
            unloader.result.eq(tree(m, results, or_, plan.gathering, "gathered")),
            unloader.label.eq(noted("label", loader.label.as_value(), unloader.unloaded)),
        ]
        return m
