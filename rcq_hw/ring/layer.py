"""A layer: Q on each edge, a check node that takes a whole row at once, and R.

Messages are in thermometer code, a bit for each threshold that the magnitude is below. Then the
least two magnitudes of a row are only two counts for each threshold: are some below it, and are
many? R is looked up for those two alone, so further R tables cost nothing on the edges.
"""

from collections.abc import Sequence
from functools import reduce
from operator import xor

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from rcq_golden.hardware.ring_plan import EDGE_STAGES, RingPlan
from rcq_golden.hardware.ring_widths import answer_bits
from rcq_golden.hardware.table_forms import distinct_tables

from ..primitives.logic import look_up, select
from ..primitives.pipeline import Taps, register, tree

__all__ = ["PARITY_STAGES", "Layer"]

PARITY_STAGES = 2


class Layer(wiring.Component):
    """Answers one check on every cycle. Latencies count from the check's step.

    Parameters
    ----------
    widths : list of int
        The bits of each edge's extrinsic value.

    Members
    -------
    signs : In(edges)
        The decisions of the check's bits.
    extrinsics : In(StructLayout)
        A member for each edge, after one cycle.
    awake : In(1)
        Unless this is high, after `table_lag` cycles, the answers are 0.
    table : In(range(distinct R tables))
        The R that applies, at the same time.
    answers : Out(ArrayLayout(signed(answer_bits), edges))
        The reconstructed answers in one's complement, after lag − 2 cycles.
    fails : Out(1)
        Whether the decisions fail the check, after `PARITY_STAGES` cycles.
    """

    signs: Signal
    extrinsics: data.View
    awake: Signal
    table: Signal
    answers: data.View
    fails: Signal

    def __init__(self, plan: RingPlan, widths: Sequence[int]) -> None:
        messages = plan.design.messages
        self._thresholds: list[int] = messages.thresholds[0, 0].tolist()
        self._tables = distinct_tables(messages.reconstruction)
        self._tree_stages = plan.ring.lag - EDGE_STAGES
        self.table_lag = 2 + self._tree_stages
        self._bits, edges = answer_bits(plan.design), len(widths)
        fields = {f"edge_{edge}": signed(width) for edge, width in enumerate(widths)}
        super().__init__(
            {
                "signs": In(edges),
                "extrinsics": In(data.StructLayout(fields)),
                "awake": In(1),
                "table": In(range(len(self._tables))),
                "answers": Out(data.ArrayLayout(signed(self._bits), edges)),
                "fails": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        levels = len(self._thresholds)
        values = [self.extrinsics[name] for name, _ in self.extrinsics.shape()]
        messages = [
            register(m, Cat(self._below(value), value[-1]), f"message_{edge}")
            for edge, value in enumerate(values)
        ]
        summary = data.StructLayout({"some": levels, "odd": 1, "many": levels})

        def joined(a: Value, b: Value) -> Value:
            a, b = summary(a), summary(b)
            return Cat(a.some | b.some, a.odd ^ b.odd, a.many | b.many | a.some & b.some)

        alone = [Cat(message, Const(0, levels)) for message in messages]
        row = summary(tree(m, alone, joined, self._tree_stages, "row"))
        least, second = (
            register(m, self._reconstructed(below) & self.awake.replicate(self._bits - 1), name)
            for below, name in ((row.some, "least"), (row.many, "second"))
        )
        for edge, message in enumerate(messages):
            own = Taps(m, message, f"own_{edge}")[self._tree_stages]
            is_least = register(m, (own[:-1] & ~row.many).any(), f"is_least_{edge}")
            negative = register(m, own[-1] ^ row.odd, f"negative_{edge}")
            magnitude = Mux(is_least, second, least)[: self._bits - 1]
            answer = Cat(magnitude ^ negative.replicate(len(magnitude)), negative)
            m.d.comb += self.answers[edge].eq(register(m, answer, f"answer_{edge}"))
        m.d.comb += self.fails.eq(tree(m, list(self.signs), xor, PARITY_STAGES, "parity"))
        return m

    def _below(self, value: Value) -> Value:
        """Q: for each threshold, whether the magnitude is below it."""
        width = min(ceil_log2(self._thresholds[-1]), len(value) - 1)
        # The low bits and the sign tell apart all the values that are below any threshold.
        codes = [
            sum((abs(small) < threshold) << at for at, threshold in enumerate(self._thresholds))
            for small in (*range(2**width), *range(-(2**width), 0))
        ]
        top = value[width:]
        looked_up = look_up(Cat(value[:width], value[-1]), codes, len(self._thresholds))
        # A `Mux` would become a reset. An ECP5 tile has one for all its flip-flops, so one for each
        # edge would leave most of those unusable.
        return looked_up & (top.all() | ~top.any()).replicate(len(looked_up))

    def _reconstructed(self, below: Value) -> Value:
        """R. From the top entry, each threshold that the magnitude is below steps down by one."""
        width = self._bits - 1
        entries = [
            reduce(
                xor,
                (
                    bit.replicate(width) & Const(lower ^ upper, width)
                    for bit, lower, upper in zip(below, table, table[1:], strict=False)
                ),
                Const(table[-1], width),
            )
            for table in self._tables
        ]
        return select(self.table, entries + entries[-1:] * (2 ** len(self.table) - len(entries)))
