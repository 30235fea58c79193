"""The timing model of the input port: how beats become a frame, whatever their number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..decoder.design import Design
from ..decoder.nodes import Integers
from .architecture import Outline
from .ports import InputBeat, OutputBeat, Status, pack

__all__ = ["Arrival", "Intake"]


@dataclass(eq=False, kw_only=True)
class Arrival:
    """A frame as it came, and how it ended. `number` counts the frames since the model was made."""

    number: int
    index: int  # of its code
    design: Design
    tid: int
    limit: int
    code_error: bool
    framing_error: bool = False
    data: bytearray = field(default_factory=bytearray)
    iterations: int = 0
    converged: bool = False

    @property
    def llrs(self) -> NDArray[np.int8]:
        """Its n inputs, with zeros for those that never came."""
        return np.frombuffer(self.data.ljust(self.design.code.n, b"\0"), np.int8)

    def output(self, plan: Outline, posteriors: Integers, beat: int) -> OutputBeat:
        """One of the beats in which it leaves with these posteriors."""
        beats = posteriors.reshape(-1, plan.bus_width)
        data = pack(beats[beat] if plan.soft_output else beats[beat] < 0, plan.output_bits)
        status = Status(self.iterations, self.converged, self.framing_error, self.code_error)
        return OutputBeat(data, beat == len(beats) - 1, self.tid, status.tuser)


Kind = TypeVar("Kind", bound=Arrival)


class Intake(Generic[Kind]):
    """Makes frames of a `kind`. With `lanes`, it waits while a block column's words are written."""

    def __init__(self, plan: Outline, kind: Callable[..., Kind], lanes: int | None = None) -> None:
        self._plan, self._kind, self._lanes = plan, kind, lanes
        self._frame: Kind | None = None
        self._state = "idle"
        self._beats = self._pause = 0

    @property
    def ready(self) -> bool:
        """`s_axis_tready`."""
        return self._state == "drop" or (self._state == "take" and not self._pause)

    @property
    def idle(self) -> bool:
        """Whether it holds no part of a frame."""
        return self._frame is None

    def clock(self, beat: InputBeat | None, has_room: bool, number: int) -> Kind | None:
        """Pass a clock edge. Return the frame that is complete, if one is."""
        frame = self._frame
        paused, self._pause = self._pause, max(0, self._pause - 1)
        if frame is None:
            if beat is not None and has_room:
                self._begin(beat, number)
        elif self._state == "drop":
            if beat is not None and beat.tlast:
                self._state = "commit"
        elif paused:
            pass
        elif self._state == "commit":
            self._state, self._frame = "idle", None
            return frame
        elif self._state == "pad":
            if self._count_beat(frame.design):
                self._state = "commit"
        elif beat is not None:
            frame.data += beat.tdata.to_bytes(self._plan.bus_width, "little")
            full = self._count_beat(frame.design)
            if full != bool(beat.tlast):
                frame.framing_error = True
                self._state = "drop" if full else "pad"
            elif full:
                self._state = "commit"
        return None

    def _begin(self, beat: InputBeat, number: int) -> None:
        """The port notes a frame's settings one cycle before it takes the first beat."""
        designs = self._plan.designs
        # The low byte of `tuser` is the limit, where 0 means none. The code index follows.
        limit = min(beat.tuser & 0xFF or 0xFF, designs[0].iterations)
        unknown = beat.tuser >> 8 >= len(designs)
        index = 0 if unknown else beat.tuser >> 8
        self._frame = self._kind(
            number=number,
            index=index,
            design=designs[index],
            tid=beat.tid,
            limit=limit,
            code_error=unknown,
        )
        self._state, self._beats = "take", 0

    def _count_beat(self, design: Design) -> bool:
        """Count a beat in, and say whether it fills the frame."""
        self._beats += 1
        values, code = self._beats * self._plan.bus_width, design.code
        if self._lanes and values % code.lifting == 0:
            self._pause = code.lifting // self._lanes - 1  # A word is written each cycle.
        return values == code.n
