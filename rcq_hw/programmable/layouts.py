"""What the parts of a core tell each other."""

from collections.abc import Iterable
from typing import NamedTuple

from amaranth import Const, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from rcq_golden.hardware.plan import CodePlan, Plan
from rcq_golden.hardware.table_forms import vary_by_layer

from ..nodes.channel import channel_shape
from ..primitives.logic import select

__all__ = ["BANKS", "FrameShape", "Layouts", "by_code", "frame_shape"]

BANKS = 2
"""Iterations write their decisions to alternate banks: one is checked while the next is made."""


def by_code(values: Iterable[int], note: data.View) -> Value | int:
    """Of a value for each code, that of the code in `note`. If all are equal, it is a constant."""
    values = list(values)
    if len(set(values)) == 1:
        return values[0]
    padded = values + values[:1] * (2 ** len(note.code) - len(values))
    return select(note.code, [Const(value, range(max(values) + 1)) for value in padded])


class FrameShape(NamedTuple):
    """How a frame is cut into beats and words: constants, unless the core has several codes.

    A block column of Z values crosses a port in Z / bus_width beats, and lies in memory as
    Z / lanes words, its parts.
    """

    parts: Value | int
    last_part: Value | int  # of a block column
    last_beat: Value | int  # of a block column
    last_phase: Value | int  # the greater of those two: the slower side sets a column's time
    last_column: Value | int  # the first word of the frame's last block column
    last_word: Value | int  # of the frame


def frame_shape(plan: Plan, code: CodePlan) -> FrameShape:
    """The shape of the frames of one of a plan's codes."""
    beats = code.design.code.lifting // plan.bus_width
    return FrameShape(
        parts=code.parts,
        last_part=code.parts - 1,
        last_beat=beats - 1,
        last_phase=max(beats, code.parts) - 1,
        last_column=code.words - code.parts,
        last_word=code.words - 1,
    )


class Layouts:
    """The shapes of a plan's signals. A frame is known by the number of its buffer.

    Attributes
    ----------
    count : int
        The width of a count of frames, which wraps at twice the buffers. Its low bits are the next
        frame's buffer, and its top bit tells all buffers in use from none.
    by_layer : bool
        Whether any table depends on the layer. If none does, a step's `layer` has no bits.
    settings, label : StructLayout
        What the loader notes of a frame for the scheduler, and for the unloader.
    result : StructLayout
        A finished frame's last iteration, and whether it converged.
    step : StructLayout
        A micro-operation: the fields of `microcode.Step`, and whether it begins or ends its row.
    context : StructLayout
        A frame in flight, and its iteration, counted from 0.
    operation : StructLayout
        A micro-operation, and the frame that it is for.
    request, verdict : StructLayout
        What the scheduler asks of the syndrome checker, and what it gets back.
    """

    def __init__(self, plan: Plan) -> None:
        design = plan.design
        self.buffer = range(plan.buffers)
        self.count = ceil_log2(plan.buffers) + 1
        self.slot = range(plan.slots)
        self.word = range(plan.words)
        self.iteration = range(design.iterations)
        self.code = range(len(plan.codes))
        self.lifting = max(code.design.code.lifting for code in plan.codes)  # the largest Z
        # A core for one code carries no code index.
        code = {"code": self.code} if len(plan.codes) > 1 else {}

        self.channel_value = channel_shape(design.channel)
        self.channel_word = data.ArrayLayout(self.channel_value, plan.lanes)
        self.channel_address = data.StructLayout({"buffer": self.buffer, "word": self.word})
        # A decision is the top of a posterior: its sign, or with soft output all of it.
        self.decision_bits = design.internal_bits if plan.soft_output else 1
        self.decision_word = plan.lanes * self.decision_bits
        self.decision_address = data.StructLayout(
            {"buffer": self.buffer, "bank": range(BANKS), "word": self.word}
        )

        self.settings = data.StructLayout({"last_iteration": self.iteration, **code})
        self.label = data.StructLayout({"tid": 8, "framing_error": 1, "code_error": 1, **code})
        self.result = data.StructLayout({"iteration": self.iteration, "converged": 1})
        self.buffer_address = data.StructLayout({"buffer": self.buffer})

        self.by_layer = any(
            vary_by_layer(tables.thresholds) or vary_by_layer(tables.reconstruction)
            for tables in (plan.messages, plan.checks)
            if tables is not None
        )
        self.step = data.StructLayout(
            {
                "valid": 1,
                "first": 1,
                "last": 1,
                "fresh": 1,
                "opens": 1,
                "closes": 1,
                "final": 1,
                "word": self.word,
                "shift": range(plan.lanes),
                "layer": range(plan.messages.thresholds.shape[1] if self.by_layer else 1),
                "edge": range(plan.steps * plan.slots),  # the address of its messages
            }
        )
        self.context = data.StructLayout(
            {"slot": self.slot, "buffer": self.buffer, "iteration": self.iteration}
        )
        self.operation = data.StructLayout({"step": self.step, "context": self.context})
        self.request = data.StructLayout({"context": self.context, "at_limit": 1, **code})
        self.verdict = data.StructLayout({"valid": 1, "slot": self.slot, "solved": 1})
