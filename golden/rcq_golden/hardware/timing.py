"""The timing model: what the core does on each clock cycle, given what its ports are offered.

The bits come from `model`. This file adds only time: a loader, a scheduler, a syndrome checker and
an unloader, which hand frames to each other.
"""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..decoder.model import Decoder
from ..decoder.nodes import Integers
from .intake import Arrival, Intake
from .microcode import Turn
from .plan import CodePlan, Plan
from .ports import InputBeat, OutputBeat

__all__ = ["DecoderModel", "Frame", "IssuedTurn"]

HANDOVER = 2
"""Cycles until the rest of the core sees that a frame is loaded, or that a check has ended."""
VERDICT = HANDOVER + 1
"""Cycles until the scheduler can act on the end of a check."""
ISSUE = 5
"""Cycles from the scheduler's choice of a turn to its first step, not counting the unfolding."""
QUEUE = 2
"""Cycles through the empty queue of syndrome checks."""
CHECK = 7
"""Cycles from a syndrome check's start to its first step's verdict, less unfolding and rotation."""
UNLOAD = 5
"""Cycles from the unloader's seeing a finished frame to its first beat, if a column is one word."""


@dataclass(eq=False, kw_only=True)
class Frame(Arrival):
    """A frame inside the core."""

    code: CodePlan = field(init=False)
    loaded_at: int = 0
    finished_at: int | None = None
    _decoder: Decoder | None = None
    _posteriors: list[Integers] = field(default_factory=list)

    def posteriors(self, iterations: int) -> Integers:
        """The n posteriors after so many iterations. After none, they are the channel's values."""
        if self._decoder is None:
            self._decoder = Decoder(self.design, self.llrs[np.newaxis])
            self._posteriors.append(self._decoder.channel[0])
        while len(self._posteriors) <= iterations:
            self._decoder.iterate()
            self._posteriors.append(self._decoder.posteriors[0])
        return self._posteriors[iterations]

    def bits(self, iterations: int) -> NDArray[np.uint8]:
        """The n decisions after so many iterations."""
        return (self.posteriors(iterations) < 0).astype(np.uint8)


class IssuedTurn(NamedTuple):
    """A turn of `frame`'s iteration `iteration`, counted from 0, that starts on `cycle`."""

    cycle: int
    frame: Frame
    iteration: int
    turn: Turn


@dataclass
class _Slot:
    frame: Frame | None = None
    iteration: int = 0
    turn: int = 0
    checked_at: int = 0  # when the verdict of its last syndrome check is known


class _Core:
    """One core. Its members mean what those of `DecoderModel` do."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.cycle = 0
        self._start()

    def _start(self) -> None:
        self.issued: list[IssuedTurn] = []
        self._held: deque[Frame] = deque()  # every loaded frame, until it has left
        self._waiting: deque[Frame] = deque()
        self._intake = Intake(self.plan, Frame, self.plan.lanes)
        self._slots = deque(_Slot() for _ in range(self.plan.slots))
        # An idle turn follows a reset, and the scheduler chooses on its last cycle but one.
        self._choose_at = self.cycle + self.plan.shortest_turn - 2
        self._checker_free_at = 0
        self._unload_step: int | None = None

    def reset(self) -> None:
        """Spend a cycle in reset, which drops every frame."""
        self.cycle += 1
        self._start()

    @property
    def ready(self) -> bool:
        """`s_axis_tready`."""
        return self._intake.ready

    @property
    def leaving(self) -> Frame | None:
        """The frame that is next to leave."""
        return self._held[0] if self._held else None

    @property
    def full(self) -> bool:
        """Whether every buffer holds a frame."""
        return len(self._held) == self.plan.buffers

    @property
    def empty(self) -> bool:
        """Whether the core holds no frame, nor part of one."""
        return not self._held and self._intake.idle

    @property
    def output(self) -> OutputBeat | None:
        """The beat on `m_axis`, or None while `m_axis_tvalid` is low."""
        plan = self.plan
        if self._unload_step is None:
            return None
        frame = self._held[0]
        per_column = frame.code.design.code.lifting // plan.bus_width
        step = self._unload_step - (frame.code.parts - 1) - UNLOAD
        column, within = divmod(step, max(per_column, frame.code.parts))
        if step < 0 or within >= per_column:
            return None
        return frame.output(plan, frame.posteriors(frame.iterations), column * per_column + within)

    def clock(self, offered: InputBeat | None, output_ready: bool, number: int) -> None:
        """Pass a clock edge. A frame that begins here is given `number`."""
        if frame := self._intake.clock(offered, not self.full, number):
            frame.code, frame.loaded_at = self.plan.codes[frame.index], self.cycle + HANDOVER
            self._held.append(frame)
            self._waiting.append(frame)
        if self.cycle == self._choose_at:
            self._choose()
        self._unload(output_ready)
        self.cycle += 1

    def _choose(self) -> None:
        """Give the next slot its turn."""
        plan, slot = self.plan, self._slots[0]
        self._slots.rotate(-1)
        if slot.frame is not None and self.cycle >= slot.checked_at:
            if slot.frame.converged:
                slot.frame = None
            elif slot.turn == len(slot.frame.code.turns):
                slot.iteration, slot.turn = slot.iteration + 1, 0
                slot.checked_at = self._check(slot.frame, slot.iteration)
                if slot.iteration == slot.frame.limit:
                    slot.frame = None
        if slot.frame is None and self._waiting and self._waiting[0].loaded_at <= self.cycle:
            slot.frame, slot.iteration, slot.turn = self._waiting.popleft(), 0, 0
        if slot.frame is None or slot.turn == len(slot.frame.code.turns):
            self._choose_at += plan.shortest_turn
            return
        turn = slot.frame.code.turns[slot.turn]
        start = self.cycle + ISSUE + plan.unfolding
        self.issued.append(IssuedTurn(start, slot.frame, slot.iteration, turn))
        slot.turn += 1
        self._choose_at += turn.length

    def _check(self, frame: Frame, iterations: int) -> int:
        """Queue a syndrome check, and return the cycle on which its verdict is known."""
        plan, code = self.plan, frame.code.design.code
        syndrome = code.syndrome(frame.bits(iterations))
        failing = syndrome.reshape(code.block_rows, plan.lanes, -1).max(axis=1)
        steps = 0
        # The checker takes each part of all the block rows, and gives up at the first that fails.
        for turn in sorted(frame.code.turns, key=lambda turn: turn.row.part):
            steps += len(turn.steps)
            if failing[turn.row.block_row, turn.row.part]:
                break
        start = max(self.cycle + plan.request_delay + QUEUE, self._checker_free_at)
        verdict = start + CHECK + plan.unfolding + plan.stages.rotation + steps - 1
        self._checker_free_at = verdict + 1
        frame.iterations, frame.converged = iterations, not failing.any()
        if frame.converged or iterations == frame.limit:
            frame.finished_at = verdict + HANDOVER
        return verdict + VERDICT

    def _unload(self, output_ready: bool) -> None:
        if self._unload_step is None:
            finished_at = self._held[0].finished_at if self._held else None
            if finished_at is not None and finished_at <= self.cycle:
                self._unload_step = 0
            return
        beat = self.output
        if beat is not None and not output_ready:
            return
        self._unload_step += 1
        if beat is not None and beat.tlast:
            self._held.popleft()
            self._unload_step = None


class DecoderModel:
    """The cores behind their ports. Read `ready` and `output`, then call `clock`, on each cycle.

    Members
    -------
    arriving : the number of the frame that is being loaded, or is next to be.
    """

    def __init__(self, plan: Plan) -> None:
        self._cores = [_Core(plan) for _ in range(plan.cores)]
        self._loading = self._unloading = 0
        self.arriving = 0

    def reset(self) -> None:
        """Spend a cycle in reset, which drops every frame."""
        self.arriving += self._cores[self._loading].ready
        self._loading = self._unloading = 0
        for core in self._cores:
            core.reset()

    @property
    def cycle(self) -> int:
        """The clock edges so far."""
        return self._cores[0].cycle

    @property
    def ready(self) -> bool:
        """`s_axis_tready`."""
        return self._cores[self._loading].ready

    @property
    def output(self) -> OutputBeat | None:
        """The beat on `m_axis`, or None while `m_axis_tvalid` is low."""
        return self._cores[self._unloading].output

    @property
    def leaving(self) -> Frame | None:
        """The frame that is next to leave."""
        return self._cores[self._unloading].leaving

    @property
    def full(self) -> bool:
        """Whether the next frame must wait for one to leave."""
        return self._cores[self._loading].full

    @property
    def empty(self) -> bool:
        """Whether no core holds a frame, nor part of one."""
        return all(core.empty for core in self._cores)

    def clock(self, offered: InputBeat | None, output_ready: bool) -> list[tuple[int, IssuedTurn]]:
        """Pass a clock edge, and return the turns that were chosen, each with its core."""
        frame_in = offered is not None and offered.tlast and self.ready
        frame_out = output_ready and (beat := self.output) is not None and beat.tlast
        issued = []
        for index, core in enumerate(self._cores):
            core.clock(
                offered if index == self._loading else None,
                output_ready and index == self._unloading,
                self.arriving,
            )
            while core.issued:
                issued.append((index, core.issued.pop()))
        self.arriving += frame_in
        self._loading = (self._loading + frame_in) % len(self._cores)
        self._unloading = (self._unloading + frame_out) % len(self._cores)
        return issued
