from collections import deque

import numpy as np

from rcq_golden import decode
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.plan import Plan
from rcq_golden.hardware.ports import Status, input_beats, unpack
from rcq_golden.hardware.timing import DecoderModel


def run(plan, beats, frames):
    """Each frame's id, status and bits, with both sides always willing."""
    model, queue, bits, results = DecoderModel(plan), deque(beats), [], []
    while len(results) < frames:
        assert model.cycle < 100_000
        ready, beat = model.ready, model.output
        model.clock(queue[0] if queue else None, True)
        if ready and queue:
            queue.popleft()
        if beat:
            bits += unpack(beat.tdata, plan.bus_width).tolist()
            if beat.tlast:
                results.append((beat.tid, Status.from_tuser(beat.tuser), bits))
                bits = []
    return results


def test_frames_leave_in_order_as_the_plain_model_decodes_them(small_design, transmit):
    plan = Plan(small_design, Architecture(lanes=4, frames_in_flight=3, cores=2))
    _, inputs = transmit(small_design, 2.5, 30)
    expected = decode(small_design, inputs)
    assert 0 < expected.converged.sum() < 30
    beats = [b for i, llrs in enumerate(inputs) for b in input_beats(llrs, plan.bus_width, tid=i)]
    for number, (tid, status, bits) in enumerate(run(plan, beats, 30)):
        assert tid == number
        assert status == (expected.iterations[number], expected.converged[number], False, False)
        assert bits == expected.bits[number].tolist()


def test_a_misplaced_tlast_is_flagged_and_the_next_frame_decodes(small_design, transmit):
    plan = Plan(small_design)
    sent, inputs = transmit(small_design, 8, 1)
    good = input_beats(inputs[0], plan.bus_width)
    results = run(plan, good[-2:] + good + good[:-1] + good[-3:] + good, 4)
    assert [status.framing_error for _, status, _ in results] == [True, False, True, False]
    assert np.array_equal([results[1][2], results[3][2]], [sent[0], sent[0]])
