"""The timing model of the ring decoder. The bits come from `decoder.ring`.

While the decoder holds a frame, the hub starts a turn every Z cycles. Each turn offers the oldest
waiting frame to the next core in rotation, and collects the cores' oldest frame if it is done.
"""

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from ..decoder.nodes import Integers
from ..decoder.ring import RingDecoder
from .intake import Arrival, Intake
from .ports import InputBeat, OutputBeat
from .ring_plan import RingPlan

__all__ = ["RingFrame", "RingModel", "Started"]

UNLOAD = 5
"""Cycles from the unloader's seeing a finished frame to its first beat."""


@dataclass(eq=False, kw_only=True)
class RingFrame(Arrival):
    """A frame inside the decoder.

    Members
    -------
    passing : for each step of its iterations, that step's posterior of every block column.
    done_at : the step 0 of the first turn in which it can leave its core.
    """

    passing: list[Integers] = field(default_factory=list)
    posteriors: Integers = field(init=False)
    done_at: int = 0

    def decode(self) -> None:
        """Run it to its end."""
        code = self.design.code
        decoder = RingDecoder(self.design, self.llrs[np.newaxis], self.limit)
        while decoder.iteration < self.limit and not decoder.settled[0]:
            for step in range(code.lifting):
                decoder.step()
                self.passing.append(decoder.posteriors[0, step :: code.lifting].copy())
        self.iterations, self.converged = decoder.iteration, not code.syndrome(decoder.bits).any()
        self.posteriors = decoder.posteriors[0]


class Started(NamedTuple):
    """A frame whose first iteration has its step 0 on `cycle`."""

    cycle: int
    frame: RingFrame


class RingModel:
    """The hub and the cores behind the ports. It is used as `DecoderModel` is."""

    def __init__(self, plan: RingPlan) -> None:
        self.plan = plan
        self.cycle = self.arriving = 0
        self._start()

    def _start(self) -> None:
        self._intake = Intake(self.plan, RingFrame)
        # A frame passes through each of these in turn.
        self._waiting: deque[RingFrame] = deque()
        self._in_cores: deque[RingFrame] = deque()
        self._leaving: deque[RingFrame] = deque()
        self._loaded = self._taken = self._released = self._finished = self._unloaded = 0
        self._events: defaultdict[int, list[Callable[[], None]]] = defaultdict(list)
        self._started: list[tuple[int, Started]] = []
        self._start_at: int | None = None
        self._had_work = self._just_took = False
        self._unload_step: int | None = None

    def reset(self) -> None:
        """Spend a cycle in reset, which drops every frame."""
        self.arriving += self.ready
        self.cycle += 1
        self._start()

    @property
    def ready(self) -> bool:
        """`s_axis_tready`."""
        return self._intake.ready

    @property
    def output(self) -> OutputBeat | None:
        """The beat on `m_axis`, or None while `m_axis_tvalid` is low."""
        if self._unload_step is None or (beat := self._unload_step + 1 - UNLOAD) < 0:
            return None
        frame = self._leaving[0]
        return frame.output(self.plan, frame.posteriors, beat)

    @property
    def leaving(self) -> RingFrame | None:
        """The frame that is next to leave."""
        return next((at[0] for at in (self._leaving, self._in_cores, self._waiting) if at), None)

    @property
    def full(self) -> bool:
        """Whether the next frame must wait for one to leave."""
        return self._loaded - self._unloaded == self.plan.held

    @property
    def empty(self) -> bool:
        """Whether the decoder holds no frame, nor part of one."""
        return self._loaded == self._unloaded and self._intake.idle

    def clock(self, offered: InputBeat | None, output_ready: bool) -> list[tuple[int, Started]]:
        """Pass a clock edge, and return the frames that a core took, each with that core."""
        plan, number = self.plan, self.arriving
        self.arriving += offered is not None and offered.tlast and self.ready
        arrived = self._intake.clock(offered, self._loaded - self._released < plan.buffers, number)
        if self.cycle == self._start_at:
            self._later(plan.transposing, partial(self._exchange, self._loaded > self._taken))
        if self._start_at is None or self.cycle == self._start_at + plan.lifting - 1:
            self._start_at = self.cycle + 1 if self._had_work else None
        self._had_work = self._loaded != self._finished
        finished = self._finished
        for event in self._events.pop(self.cycle, []):
            event()
        self._unload(finished > self._unloaded, output_ready)
        if arrived is not None:
            self._waiting.append(arrived)
            self._loaded += 1
        self.cycle += 1
        started, self._started = self._started, []
        return started

    def _later(self, cycles: int, event: Callable[[], None]) -> None:
        self._events[self.cycle + cycles].append(event)

    def _exchange(self, offer: bool) -> None:
        """The hub tells the cores of a turn, five cycles before its step 0."""
        plan, z = self.plan, self.plan.lifting
        lead = plan.load_lead - plan.transposing
        self._released, took = self._taken, False
        given = self._taken - len(self._in_cores)
        done = self._in_cores and self._in_cores[0].done_at <= self.cycle + lead
        if done and given - self._unloaded < plan.buffers:
            self._leaving.append(self._in_cores.popleft())
            self._later(lead + plan.unload_lag - 1, self._finish)
        if offer and len(self._in_cores) < plan.cores and not (plan.offers_lag and self._just_took):
            frame, took = self._waiting.popleft(), True
            frame.decode()
            frame.done_at = self.cycle + lead + z * (1 + frame.iterations)
            self._in_cores.append(frame)
            self._started.append((self._taken % plan.cores, Started(self.cycle + lead + z, frame)))
            self._later(lead, self._count_taken)
        self._just_took = took

    def _count_taken(self) -> None:
        self._taken += 1

    def _finish(self) -> None:
        self._finished += 1

    def _unload(self, due: bool, output_ready: bool) -> None:
        if self._unload_step is None:
            self._unload_step = 0 if due else None
            return
        beat = self.output
        if beat is not None and not output_ready:
            return
        self._unload_step += 1
        if beat is not None and beat.tlast:
            self._leaving.popleft()
            self._unloaded, self._unload_step = self._unloaded + 1, None
