"""One ring core: its columns, its layers, the memory of old answers, and its control."""

from operator import or_

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from rcq_golden.hardware.ring_plan import RingPlan
from rcq_golden.hardware.ring_widths import column_widths
from rcq_golden.hardware.table_forms import distinct_tables

from ..nodes.channel import channel_shape
from ..primitives.logic import look_up
from ..primitives.memories import Ram
from ..primitives.pipeline import Taps, lanes, pulses, register, tree
from .column import Column
from .control import CALL_LEAD, TROUBLE_LATENCY, Control
from .layer import PARITY_STAGES, Layer

__all__ = ["RingCore", "channel_word", "result_layout"]


def channel_word(plan: RingPlan) -> data.ArrayLayout:
    """A channel value for each block column."""
    return data.ArrayLayout(channel_shape(plan.design.channel), plan.design.code.block_columns)


def result_layout(plan: RingPlan) -> data.StructLayout:
    """A frame's last iteration, and a decision for each block column: a sign, or a posterior."""
    design = plan.design
    decision = signed(design.internal_bits if plan.soft_output else 1)
    decisions = data.ArrayLayout(decision, design.code.block_columns)
    return data.StructLayout({"decisions": decisions, "iteration": range(design.iterations)})


class RingCore(wiring.Component):
    """Decodes one frame at a time. In one turn, that frame leaves and the next one enters.

    Members
    -------
    call, offer, collect, last_iteration : In
        As `Control` has them.
    took, gave : Out(1)
        Likewise.
    llrs : In(channel_word)
        Bit s of each block column of the frame on offer, in step s − 1.
    result : Out(result_layout)
        Bit s of each block column of the frame that leaves, in step s + 1. Otherwise it is 0.

    Attributes
    ----------
    passing : View
        In step s, each block column's posterior of bit s. Benches watch it.
    """

    call: Signal
    offer: Signal
    collect: Signal
    last_iteration: Signal
    took: Signal
    gave: Signal
    llrs: data.View
    result: data.View

    def __init__(self, plan: RingPlan) -> None:
        self._plan = plan
        design = plan.design
        posteriors = data.ArrayLayout(signed(design.internal_bits), design.code.block_columns)
        self.passing = Signal(posteriors, name="passing")
        super().__init__(
            {
                **{name: In(1) for name in ("call", "offer", "collect")},
                "last_iteration": In(range(design.iterations)),
                "took": Out(1),
                "gave": Out(1),
                "llrs": In(channel_word(plan)),
                "result": Out(result_layout(plan)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.control = control = Control(self._plan)
        for name in ("call", "offer", "collect", "last_iteration"):
            m.d.comb += getattr(control, name).eq(getattr(self, name))
        m.d.comb += [self.took.eq(control.took), self.gave.eq(control.gave)]
        columns, layers, olds = self._wire(m)
        self._exchange(m, control, columns)

        awake = pulses(m, control.awake, self._plan.ring.lag - 1, "awake")
        table = Taps(m, self._table(control.iteration), "table")
        for layer in layers:
            m.d.comb += layer.awake.eq(awake[1 + layer.table_lag])
            m.d.comb += layer.table.eq(table[1 + layer.table_lag])
        answers = Cat(layer.answers for layer in layers)
        m.d.comb += Cat(olds).eq(self._remembered(m, control, answers, awake[-1]))

        flipped = tree(m, [column.flipped for column in columns], or_, PARITY_STAGES - 1, "flipped")
        troubles = [flipped, *(layer.fails for layer in layers)]
        trouble = tree(m, troubles, or_, TROUBLE_LATENCY - PARITY_STAGES, "trouble")
        m.d.comb += control.trouble.eq(trouble)
        return m

    def _wire(self, m: Module) -> tuple[list[Column], list[Layer], list[Value]]:
        """The units, joined edge by edge, and each edge's input for its old answer."""
        plan, design = self._plan, self._plan.design
        code = design.code
        taps: list[list[int]] = [[] for _ in range(code.block_columns)]
        rows = []  # For each layer, each edge's block column and its number there.
        for (row,), start in zip(design.layers, plan.ring.starts, strict=True):
            rows.append(list[tuple[int, int]]())
            for block in code.rows[row]:
                rows[-1].append((block.column, len(taps[block.column])))
                taps[block.column].append(-(start + block.shift) % code.lifting)
        columns = [Column(plan, *each) for each in zip(taps, column_widths(design), strict=True)]
        layers, olds = [], []
        for number, column in enumerate(columns):
            m.submodules[f"column{number}_ring"] = column
        for number, row_edges in enumerate(rows):
            edges = [(columns[column], edge) for column, edge in row_edges]
            extrinsics = [column.extrinsics[edge] for column, edge in edges]
            layers.append(layer := Layer(plan, list(map(len, extrinsics))))
            m.submodules[f"layer{number}_check"] = layer
            m.d.comb += [
                layer.signs.eq(Cat(column.signs[edge] for column, edge in edges)),
                layer.extrinsics.eq(Cat(extrinsics)),
                Cat(column.answers[edge] for column, edge in edges).eq(layer.answers),
            ]
            olds += [column.olds[edge] for column, edge in edges]
        return columns, layers, olds

    def _exchange(self, m: Module, control: Control, columns: list[Column]) -> None:
        """The gates of the rings. Both registers let a core lie far from the hub."""
        llrs = Signal.like(self.llrs, name="entering", reset_less=True)
        with m.If(control.loading):  # Without an enable, synthesis would merge all the cores' own.
            m.d.sync += llrs.eq(self.llrs)
        load = register(m, control.loading, "load")
        for column, llr in zip(columns, llrs, strict=True):
            m.d.comb += [column.load.eq(load), column.llr.eq(llr)]
        bits = self._plan.design.internal_bits
        m.d.comb += self.passing.eq(lanes((column.passing for column in columns), signed(bits)))
        kept = len(self.result.decisions[0])
        result = Cat(
            *(each[-kept:] for each in self.passing), register(m, control.iteration, "ran")
        )
        unload = register(m, control.unloading, "unload")
        m.d.comb += self.result.eq(register(m, Mux(unload, result, 0), "leaving"))

    def _table(self, iteration: Value) -> Value:
        """The number of an iteration's R table."""
        tables = self._plan.design.messages.reconstruction
        distinct = distinct_tables(tables)
        numbers = [distinct.index(tuple(table)) for table in tables[:, 0].tolist()]
        numbers += [0] * (2 ** len(iteration) - len(numbers))
        return look_up(iteration, numbers, (len(distinct) - 1).bit_length())

    def _remembered(self, m: Module, control: Control, answers: Value, awake: Value) -> Value:
        """Each step's answers of the iteration before, or 0. A step that rests keeps its own."""
        plan = self._plan
        ram = Ram(m, "answer_ram", len(answers), 2 ** len(control.step))
        written = Signal.like(control.step, name="written_step", reset_less=True)
        begins = pulses(m, self.call, CALL_LEAD + plan.ring.lag - 3, "call")[-1]
        m.d.sync += written.eq(Mux(begins, 0, written + 1))
        ram.write(written, answers, awake)
        fetched = register(m, ram.read(control.step, "stored"), "fetched")
        return register(m, Mux(control.blank, 0, fetched), "olds")
