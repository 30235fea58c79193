"""How a frame lies in the hub's buffers, and how the hub counts frames.

With a bus of B values, B block columns make a *group*, which has a memory of Z words for a frame.
Beat k of the group's column c is its word k·B + c. So B words in a row are a square block, and
transposed they are B steps of the rings.
"""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from rcq_golden.hardware.ring_plan import RingPlan

__all__ = ["Beats", "Shapes"]


class Shapes:
    """The shapes of the hub's signals.

    Attributes
    ----------
    count : int
        The width of a count of frames. It wraps beyond all that the decoder can hold.
    address : StructLayout
        A word of a buffer. The `buffer` is the low bits of its frame's count.
    label : StructLayout
        What the loader notes of a frame for the unloader.
    """

    def __init__(self, plan: RingPlan) -> None:
        self._buffers = plan.buffers
        self.count = plan.held.bit_length()
        self.address = data.StructLayout(
            {"word": range(plan.lifting), "buffer": range(plan.buffers)}
        )
        self.label = data.StructLayout({"tid": 8, "framing_error": 1, "code_error": 1})

    def has_room(self, filled: Value, emptied: Value) -> Value:
        """Whether a buffer is free, given the frames that have entered and left them."""
        return (filled ^ emptied)[: ceil_log2(self._buffers) + 1] != self._buffers


class Beats:
    """The place in a buffer of a port's present beat. It moves on with `step`, round and round.

    Attributes
    ----------
    word : Signal
        The beat's word.
    group : Signal
        Its group, one-hot.
    last : Value
        Whether it is the frame's last.
    """

    def __init__(self, m: Module, plan: RingPlan, step: Value) -> None:
        width, columns = plan.bus_width, plan.design.code.block_columns
        self.word = Signal(range(plan.lifting), name="word")
        self.group = Signal(plan.groups, init=1, name="group")
        self.last = Signal(init=plan.beats == 1, name="last")
        # Each flag is worked out a beat ahead, so that a step only has to enable registers.
        per_column = plan.lifting // width
        beat = Signal(range(per_column))
        ends_column = Signal(init=per_column == 1)
        next_column = Signal(range(width + 1), init=1)  # within the group
        count = Signal(range(plan.beats))
        with m.If(step):
            m.d.sync += [
                count.eq(Mux(self.last, 0, count + 1)),
                self.last.eq((count == plan.beats - 2) | (plan.beats == 1)),
                beat.eq(Mux(ends_column, 0, beat + 1)),
                ends_column.eq((beat == per_column - 2) | (per_column == 1)),
                self.word.eq(Mux(ends_column, next_column, self.word + width)),
            ]
            with m.If(self.last | ends_column & (next_column == width) & (columns > width)):
                m.d.sync += [self.word.eq(0), next_column.eq(1)]
                m.d.sync += self.group.eq(self.group.rotate_left(1))
            with m.Elif(ends_column):
                m.d.sync += next_column.eq(next_column + 1)
