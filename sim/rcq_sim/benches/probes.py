"""The signals inside a core that its bench watches, and what the model says that they hold."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcq_golden.hardware.microcode import Step
from rcq_golden.hardware.plan import Plan
from rcq_golden.hardware.ports import pack
from rcq_golden.hardware.ring_plan import RingPlan
from rcq_golden.hardware.ring_timing import Started
from rcq_golden.hardware.table_forms import distinct_tables, few_tables
from rcq_golden.hardware.timing import IssuedTurn
from rcq_hw.decoder import Decoder
from rcq_hw.nodes.table_rom import entry_stride
from rcq_hw.programmable.layouts import Layouts
from rcq_hw.ring.hub import Hub

from ..simulators.trace import Expectation

__all__ = ["Probes", "RingProbes", "signals_of"]


_PATH = "core{}.datapath.{}"
_POSTERIORS = "variable_node.saturated"
_CHANNEL = "channel__word"
_PASSING = "core0.ring{}.passing"


def _roms(plan: Plan) -> dict[str, tuple[NDArray[np.integer], int]]:
    """By each R and Q stage's path, its tables and the cycle on which it holds a step's.

    A stage with only one table has no ROM.
    """
    stages = plan.stages
    earlier = np.roll(plan.messages.reconstruction, 1, axis=0)
    earlier[0] = plan.messages.reconstruction[0]  # It is read, and its values are dropped.
    roms = {
        "variable_node.r_old": (earlier, stages.fetched),
        "variable_node.q": (plan.messages.thresholds, stages.quantize),
        "variable_node.r_new": (plan.messages.reconstruction, stages.gather),
    }
    if plan.checks is not None and stages.check_search is not None:
        roms["check_node.r"] = plan.checks.reconstruction, stages.check
        roms["check_node.q"] = plan.checks.thresholds, stages.answer - stages.check_search
    return {path: rom for path, rom in roms.items() if len(distinct_tables(rom[0])) > 1}


def _words(tables: NDArray[np.integer]) -> dict[tuple[int, ...], int]:
    """What a ROM holds for each table: its number if they are few, or else its entries."""
    few, stride = few_tables(tables), entry_stride(tables)
    return {
        table: number if few else pack(np.array(table), stride)
        for number, table in enumerate(distinct_tables(tables))
    }


def signals_of(decoder: Decoder) -> dict[str, Any]:
    """The ports and the watched signals, by their paths in the Verilog."""
    signals = {name: getattr(decoder, name) for name in decoder.signature.members}
    for index, core in enumerate(decoder._cores):
        if isinstance(core, Hub):
            return signals | {_PASSING.format(at): r.passing for at, r in enumerate(core.rings)}
        signals[_PATH.format(index, _POSTERIORS)] = core.datapath.variable_node.updated
        signals[_PATH.format(index, _CHANNEL)] = core.datapath.channel.word
        for path in _roms(core.plan):
            signals[_PATH.format(index, f"{path}.table_word")] = attrgetter(path)(
                core.datapath
            ).rom.word
    return signals


class Probes:
    """Each word's channel values, its posteriors after every iteration, and each row's tables.

    Watching a ROM catches a wrong entry even where no message of the bench falls on it. Of tables
    that the lanes hold, only the choice is watched here: `UnitBench` sweeps their entries.

    Members
    -------
    depth : cycles in which anything still inside an empty decoder would have come out.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self.depth = plan, 2 * plan.stages.write
        self._channel_bits = Layouts(plan).channel_value.width
        self._roms = [
            (f"{path}.table_word", tables, _words(tables), stage)
            for path, (tables, stage) in _roms(plan).items()
        ]

    def expectations(self, core: int, issued: IssuedTurn) -> Iterator[tuple[int, Expectation]]:
        """What a turn leads to, each with its cycle."""
        plan = self._plan
        start, frame, iteration, turn = issued
        parts = frame.code.parts
        for name, tables, words, stage in self._roms:
            table = words[tuple(tables[iteration, turn.row.layer].tolist())]
            yield start + stage, Expectation(_PATH.format(core, name), table, frame.number)

        def word(signal: str, iterations: int, step: Step, bits: int) -> Expectation:
            columns = frame.posteriors(iterations).reshape(-1, plan.lanes, parts)
            column, part = divmod(step.word, parts)
            value = pack(columns[column, :, part], bits)
            return Expectation(_PATH.format(core, signal), value, frame.number)

        for step in turn.steps:
            cycle, stages = start + step.offset, plan.stages
            if step.fresh and iteration == 0:
                yield cycle + stages.fetched - 1, word(_CHANNEL, 0, step, self._channel_bits)
            if step.final:
                bits = plan.design.internal_bits
                yield cycle + stages.write, word(_POSTERIORS, iteration + 1, step, bits)


class RingProbes:
    """Every posterior of a ring once in each iteration, as it passes its column's gate."""

    def __init__(self, plan: RingPlan) -> None:
        self._bits, self.depth = plan.design.internal_bits, 4 * plan.lifting

    def expectations(self, core: int, started: Started) -> Iterator[tuple[int, Expectation]]:
        """What a frame in a core leads to, each with its cycle."""
        start, frame = started
        for cycle, posteriors in enumerate(frame.passing, start):
            word = pack(posteriors, self._bits)
            yield cycle, Expectation(_PASSING.format(core), word, frame.number)
