from dataclasses import replace

import numpy as np
import pytest

from rcq_golden import InputError
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.microcode import ACCUMULATOR_LOOP
from rcq_golden.hardware.plan import Plan


@pytest.mark.parametrize("lanes", [1, 2, 4, 12])
def test_folding_keeps_every_edge(small_design, dense_matrix, lanes):
    plan, code = Plan(small_design, Architecture(lanes=lanes)), small_design.code
    edges = []
    for turn in plan.turns:
        for step in turn.steps:
            column, part = divmod(step.word, plan.codes[0].parts)
            for lane in range(lanes):
                check = (
                    turn.row.block_row * code.lifting + lane * plan.codes[0].parts + turn.row.part
                )
                bit = (
                    column * code.lifting + (lane + step.shift) % lanes * plan.codes[0].parts + part
                )
                edges.append((check, bit))
    assert sorted(edges) == list(zip(*dense_matrix(code).nonzero(), strict=True))


@pytest.mark.parametrize("slots", [1, 2, 5])
@pytest.mark.parametrize("name", ["small_design", "odd_design", "paper_design", "layered_design"])
def test_no_step_reads_a_word_before_it_is_written(request, name, slots):
    plan = Plan(request.getfixturevalue(name), Architecture(frames_in_flight=slots))
    last, start = {}, 0
    for turn in plan.turns * 3:
        assert turn.length >= max(plan.shortest_turn, turn.steps[-1].offset + 1)
        for step in turn.steps:
            cycle = start + step.offset
            needed = plan.stages.write + 1 if step.opens else ACCUMULATOR_LOOP
            assert cycle - last.get(step.word, -needed) >= needed
            last[step.word] = cycle
        start += turn.length + (slots - 1) * plan.shortest_turn


def test_the_paper_core_has_its_documented_ports_and_pace(paper_design):
    plan = Plan(paper_design)
    assert (plan.lanes, plan.bus_width, plan.beats) == (54, 18, 72)
    assert 86 <= plan.cycles_per_iteration <= 120


def test_four_frames_in_flight_keep_the_default_core_busy(layered_design):
    many = layered_design.messages
    one_q = np.broadcast_to(many.thresholds[0, 0], many.thresholds.shape)
    plan = Plan(replace(layered_design, messages=replace(many, thresholds=one_q)))
    assert (plan.slots, plan.bus_width, plan.cycles_per_iteration) == (4, 18, 86)


def test_the_search_among_many_thresholds_takes_a_fifth_frame(layered_design):
    plan = Plan(layered_design)
    assert (plan.slots, plan.bus_width, plan.cycles_per_iteration) == (5, 18, 86)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lanes": 5}, "one of 1, 2, 3, 4, 6, 12, not 5"),
        ({"lanes": 0}, "lanes must divide"),
        ({"bus_width": 24}, "bus width must divide"),
        ({"cores": 0}, "cores must be 1 to 64, not 0"),
        ({"frames_in_flight": 9}, "must be 1 to 8, not 9"),
    ],
)
def test_an_impossible_architecture_is_refused(small_design, options, message):
    with pytest.raises(InputError, match=message):
        Plan(small_design, Architecture(**options))


@pytest.mark.parametrize(
    ("lifting", "lanes"), [(12, 12), (128, 128), (384, 128), (511, 73), (251, 251)]
)
def test_the_usual_lanes(small_design, lifting, lanes):
    design = replace(small_design, code=replace(small_design.code, lifting=lifting))
    assert Plan(design).lanes == lanes
