"""The timing model at its ports: the source of a package's vectors, cycle counts and diagram."""

from collections import deque
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rcq_golden.decoder.model import Decoded
from rcq_golden.hardware.kinds import AnyPlan, model_for
from rcq_golden.hardware.ports import InputBeat, OutputBeat, Status

from ..benches.streaming import Streamed

__all__ = ["Tick", "play", "streamed"]


class Tick(NamedTuple):
    """Both ports on one cycle. A beat is None while its side's `tvalid` is low."""

    cycle: int
    offered: InputBeat | None
    input_ready: bool
    output: OutputBeat | None
    output_ready: bool


def play(
    plan: AnyPlan, frames: Sequence[Sequence[InputBeat]], pauses: Container[int] = ()
) -> Iterator[Tick]:
    """Every cycle until the frames have left. Both sides wait a cycle at the beats in `pauses`."""
    model, queue = model_for(plan), deque(beat for frame in frames for beat in frame)
    beats_in = beats_out = 0
    source_waits = sink_waits = False
    while queue or not model.empty:
        offered = queue[0] if queue and not source_waits else None
        tick = Tick(model.cycle, offered, model.ready, model.output, not sink_waits)
        yield tick
        model.clock(offered, tick.output_ready)
        source_waits = sink_waits = False
        if offered and tick.input_ready:
            queue.popleft()
            beats_in += 1
            source_waits = beats_in in pauses
        if tick.output and tick.output_ready:
            beats_out += 1
            sink_waits = beats_out in pauses


def streamed(ticks: Iterable[Tick]) -> Streamed:
    """When each frame came and went, and after how many iterations. It keeps no bits."""
    entered, left, statuses, between_frames = [], [], [], True
    for cycle, offered, input_ready, output, output_ready in ticks:
        if offered and input_ready:
            if between_frames:
                entered.append(cycle)
            between_frames = bool(offered.tlast)
        if output and output_ready and output.tlast:
            left.append(cycle)
            statuses.append(Status.from_tuser(output.tuser))
    decoded = Decoded.blank(len(left), 0)
    decoded.iterations[:] = [status.iterations for status in statuses]
    decoded.converged[:] = [status.converged for status in statuses]
    return Streamed(decoded, np.array(entered), np.array(left))
