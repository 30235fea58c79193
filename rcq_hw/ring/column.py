"""A block column: its ring of posteriors, and the variable node's adders on each of its edges."""

from collections import defaultdict
from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.hardware.ring_plan import RingPlan
from rcq_golden.hardware.ring_widths import ColumnWidth, answer_bits

from ..nodes.channel import channel_shape
from ..primitives.pipeline import register
from .delay_lines import DelayLines

__all__ = ["Column"]

_GATE = 1
"""The place at which a new frame's values enter the ring."""
_LEAST_SAVING = 16


class Column(wiring.Component):
    """Z posteriors that move on by one place each cycle. In step s, place p holds bit s − p.

    An edge reads at its tap, and its change is added `lag` places further on. If the edge is
    *lone*, with nothing else on that stretch, its extrinsic value serves as the ring there, and the
    new answer is added to that. This gives the same sum, and saves an adder and a delay line.

    Answers are in one's complement: a negative one is 1 less than its value, and an adder's carry
    in makes that up.

    Parameters
    ----------
    taps : list of int
        The place that each edge reads.

    Members
    -------
    load : In(1)
        Take `llr` into the ring, in place of `passing`.
    llr : In(channel_shape)
        The channel value of bit s.
    olds : In(ArrayLayout(signed(answer_bits), edges))
        Each edge's answer of the iteration before, in step s.
    answers : In(the same)
        Each edge's new answer, lag − 2 cycles later.
    passing : Out(signed(width.bits))
        The posterior of bit s.
    signs : Out(edges)
        The decision at each tap.
    extrinsics : Out(ArrayLayout(signed(width.bits + width.saturates), edges))
        The tap's posterior less the old answer, one cycle later.
    flipped : Out(1)
        Whether the changes that landed in the step before altered a decision.
    """

    load: Signal
    llr: Signal
    olds: data.View
    answers: data.View
    passing: Signal
    signs: Signal
    extrinsics: data.View
    flipped: Signal

    def __init__(self, plan: RingPlan, taps: Sequence[int], width: ColumnWidth) -> None:
        self._plan, self._taps, self._width = plan, taps, width
        answers = data.ArrayLayout(signed(answer_bits(plan.design)), len(taps))
        extrinsic = signed(width.bits + width.saturates)
        super().__init__(
            {
                "load": In(1),
                "llr": In(channel_shape(plan.design.channel)),
                "olds": In(answers),
                "answers": In(answers),
                "passing": Out(signed(width.bits)),
                "signs": Out(len(taps)),
                "extrinsics": Out(data.ArrayLayout(extrinsic, len(taps))),
                "flipped": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        z, lag = self._plan.lifting, self._plan.ring.lag
        landings = defaultdict[int, list[int]](list, {_GATE: []})
        lone = {}  # by where they land
        for edge, tap in enumerate(self._taps):
            if self._is_lone(edge):
                lone[(tap + lag) % z] = edge
            else:
                landings[(tap + lag) % z].append(edge)
        # Only these places have wires. The ring between them is delay lines.
        places = sorted({*self._taps, *lone, *landings, *((place - 1) % z for place in landings)})
        ring = {at: Signal.like(self.passing, name=f"at_{at}", reset_less=True) for at in places}
        lines = DelayLines("line", least_saving=_LEAST_SAVING)
        for edge, tap in enumerate(self._taps):
            extrinsic = _less(ring[tap], self.olds[edge])[: len(self.extrinsics[edge])]
            m.d.comb += self.extrinsics[edge].eq(register(m, extrinsic, f"extrinsic_{edge}"))

        flips = []
        for before, place in zip(places[-1:] + places, places, strict=False):
            value = Mux(self.load, self.llr, ring[before]) if place == _GATE else ring[before]
            if place in lone:
                edge = lone[place]
                answer = register(m, self.answers[edge], f"answer_{edge}")
                base = lines.delayed(self.extrinsics[edge], lag - 2)
                m.d.comb += ring[place].eq(self._landed(m, place, base, [(answer, answer[-1])]))
                flips.append(lines.delayed(value[-1], lag) ^ ring[place][-1])
            elif landings.get(place):
                changes = [
                    self._change(m, edge, lines.delayed(self.olds[edge], lag - 2))
                    for edge in landings[place]
                ]
                m.d.comb += ring[place].eq(self._landed(m, place, value, changes))
                flips.append(register(m, value[-1], f"was_{place}") ^ ring[place][-1])
            elif place == _GATE:
                m.d.sync += ring[place].eq(value)
            else:
                m.d.comb += ring[place].eq(lines.delayed(value, (place - before) % z))
        lines.build(m)
        m.d.comb += [
            self.passing.eq(ring[0]),
            self.signs.eq(Cat(ring[tap][-1] for tap in self._taps)),
            self.flipped.eq(register(m, Cat(flips).any(), "any_flip")),
        ]
        return m

    def _is_lone(self, edge: int) -> bool:
        """Whether nothing else reads or writes the ring between this edge's tap and its landing."""
        z, lag, tap = self._plan.lifting, self._plan.ring.lag, self._taps[edge]
        others = [other for at, other in enumerate(self._taps) if at != edge]
        apart = all(lag <= (other - tap) % z <= z - lag for other in others)
        return apart and (_GATE - 1 - tap) % z >= lag

    def _change(self, m: Module, edge: int, old: Value) -> tuple[Value, Value]:
        """The new answer less the old, as a number and a carry, in the cycle before it lands."""
        new = self.answers[edge]
        change = _less(new, old)[: len(new) + 1].as_signed()
        return register(m, change, f"change_{edge}"), register(m, new[-1], f"carry_{edge}")

    def _landed(
        self, m: Module, place: int, value: Value, changes: list[tuple[Value, Value]]
    ) -> Value:
        """The saturated sum, a cycle later. Saturation follows the register, for speed."""
        for change, carry in changes:
            value = (Cat(carry, value).as_signed() + Cat(carry, change).as_signed())[1:].as_signed()
        bits, saturates = self._width
        if not saturates:
            return register(m, value[:bits], f"total_{place}")
        most = 2 * len(changes) * int(self._plan.design.messages.reconstruction.max())
        total = register(m, value[: (2 ** (bits - 1) + most).bit_length() + 1], f"total_{place}")
        # With no constant in it, this is one LUT a bit, and becomes no register's set or reset.
        top, negative = total[bits - 1 :], total[-1]
        fits = top.all() | ~top.any()
        return Cat(Mux(fits, total[: bits - 1], (~negative).replicate(bits - 1)), negative)


def _less(value: Value, answer: Value) -> Value:
    """`value` less an answer in one's complement, whose sign is the borrow."""
    doubled = Cat(Const(0, 1), value).as_signed() - Cat(answer[-1], answer).as_signed()
    return doubled[1:].as_signed()
