"""The signals inside a core that its bench watches, and what the model says that they hold."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rcq_golden.plan import Plan
from rcq_golden.ports import pack
from rcq_golden.timing import IssuedTurn
from rcq_hw.core import Core

from .trace import Expectation

__all__ = ["Probes"]


class Probes:
    """Each word's posteriors at the end of every iteration, and every table as a row begins.

    Watching the tables catches a wrong entry even where no message of the bench falls on it.

    Members
    -------
    signals : the watched signals, by their path in the Verilog.
    """

    def __init__(self, plan: Plan, core: Core, path: str) -> None:
        self._plan = plan
        node = core.datapath.variable_node
        prefix = f"{path}.datapath.variable_node"
        self._posteriors = f"{prefix}.saturated"
        tables, stages = plan.design.messages, plan.stages
        earlier = np.roll(tables.reconstruction, 1, axis=0)
        earlier[0] = 0
        self._roms = [
            (f"{prefix}.r_old.entries", node.r_old.rom, earlier, stages.fetched),
            (f"{prefix}.q.entries", node.q.rom, tables.thresholds, stages.quantize),
            (f"{prefix}.r_new.entries", node.r_new.rom, tables.reconstruction, stages.gather),
        ]
        self.signals: dict[str, Any] = {name: rom.word for name, rom, _, _ in self._roms}
        self.signals[self._posteriors] = node.updated

    def expectations(self, issued: IssuedTurn) -> Iterator[tuple[int, Expectation]]:
        """What a turn leads to, each with its cycle."""
        plan = self._plan
        start, frame, iteration, turn = issued
        for name, rom, tables, stage in self._roms:
            table = pack(tables[iteration, turn.row.layer], rom.stride)
            yield start + stage, Expectation(name, table, frame.number)
        for step in turn.steps:
            if step.final:
                columns = frame.posteriors(plan, iteration + 1).reshape(-1, plan.lanes, plan.parts)
                column, part = divmod(step.word, plan.parts)
                word = pack(columns[column, :, part], plan.design.internal_bits)
                cycle = start + step.offset + plan.stages.write
                yield cycle, Expectation(self._posteriors, word, frame.number)
