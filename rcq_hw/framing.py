"""What every decoder does at its input port: it finds whole frames, and reads their settings."""

from amaranth import Module, Mux, Signal, Value

from .axi import AxiStream

__all__ = ["Framer", "last_iteration"]


class Framer:
    """Makes frames of the right length: it pads a short one, and cuts a long one.

    The states are one-hot. Encoded, they would share an enable that waits for every test.

    Attributes
    ----------
    step : Signal
        A beat enters: one from the port, or one of padding.
    commit : Signal
        The frame is whole and written.
    idle : Signal
        No frame has begun. The port's `tid` and `tuser` on its last cycle are the next frame's.
    padding, dropping : Signal
        `tlast` came early, or is late.
    """

    def __init__(self) -> None:
        self.step = Signal(name="step")
        self.commit = Signal(name="commit")
        self.idle = Signal(init=1, name="idle")
        self.padding = Signal(name="padding")
        self.dropping = Signal(name="dropping")

    def follow(
        self, m: Module, source: AxiStream, *, has_room: Value, ends_frame: Value, writing: Value
    ) -> None:
        """Add the logic. `ends_frame` marks the last step's place, and `writing` holds steps up."""
        idle, padding, dropping = self.idle, self.padding, self.dropping
        taking = Signal()
        closing = Signal()  # The frame is whole, once its last words are written.
        begins = idle & source.tvalid & has_room
        taken = taking & source.tvalid & ~writing
        padded = padding & ~writing
        port_ends = source.tvalid & source.tlast
        m.d.comb += [
            source.tready.eq(taking & ~writing | dropping),
            self.step.eq(taken | padded),
            self.commit.eq(closing & ~writing),
        ]
        m.d.sync += [
            idle.eq(idle & ~begins | self.commit),
            taking.eq(begins | taking & ~(taken & (ends_frame | source.tlast))),
            padding.eq(taken & source.tlast & ~ends_frame | padding & ~(padded & ends_frame)),
            dropping.eq(taken & ~source.tlast & ends_frame | dropping & ~port_ends),
            closing.eq(
                (taken & source.tlast | padded) & ends_frame
                | dropping & port_ends
                | closing & writing
            ),
        ]


def last_iteration(limit: Value, iterations: int) -> Value:
    """A frame's last iteration, counted from 0, given its `limit` and the design's."""
    return Mux((limit == 0) | (limit > iterations), iterations, limit) - 1
