"""The signals inside a core that its bench watches, and what the model says that they hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rcq_golden.plan import Plan
from rcq_golden.ports import pack
from rcq_golden.timing import IssuedTurn
from rcq_hw.decoder import Decoder
from rcq_hw.messages import entry_stride

from .trace import Expectation

__all__ = ["Probes", "signals_of"]


_NODE = "core{}.datapath.variable_node.{}"


def signals_of(decoder: Decoder) -> dict[str, Any]:
    """The ports and the watched signals, by their paths in the Verilog."""
    signals = {name: getattr(decoder, name) for name in decoder.signature.members}
    for index, core in enumerate(decoder._cores):
        node = core.datapath.variable_node
        signals[_NODE.format(index, "saturated")] = node.updated
        for unit in ("r_old", "q", "r_new"):
            signals[_NODE.format(index, f"{unit}.entries")] = getattr(node, unit).rom.word
    return signals


class Probes:
    """Each word's posteriors at the end of every iteration, and every table as a row begins.

    Watching the tables catches a wrong entry even where no message of the bench falls on it.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        tables, stages = plan.design.messages, plan.stages
        earlier = np.roll(tables.reconstruction, 1, axis=0)
        earlier[0] = 0
        self._roms = [
            (f"{unit}.entries", content, entry_stride(content), stage)
            for unit, content, stage in (
                ("r_old", earlier, stages.fetched),
                ("q", tables.thresholds, stages.quantize),
                ("r_new", tables.reconstruction, stages.gather),
            )
            if not plan.design.fixed_tables  # Those are logic, not ROMs.
        ]

    def expectations(self, core: int, issued: IssuedTurn) -> Iterator[tuple[int, Expectation]]:
        """What a turn leads to, each with its cycle."""
        plan = self._plan
        start, frame, iteration, turn = issued
        for name, tables, stride, stage in self._roms:
            table = pack(tables[iteration, turn.row.layer], stride)
            yield start + stage, Expectation(_NODE.format(core, name), table, frame.number)
        for step in turn.steps:
            if step.final:
                columns = frame.posteriors(plan, iteration + 1).reshape(-1, plan.lanes, plan.parts)
                column, part = divmod(step.word, plan.parts)
                word = pack(columns[column, :, part], plan.design.internal_bits)
                cycle = start + step.offset + plan.stages.write
                yield cycle, Expectation(_NODE.format(core, "saturated"), word, frame.number)
