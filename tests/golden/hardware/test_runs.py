import pytest

from rcq_golden import design_decoder
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.plan import Plan


@pytest.mark.parametrize("slots", [1, 3])
@pytest.mark.parametrize(
    ("name", "lanes"), [("small_design", 1), ("small_design", 4), ("odd_design", 1)]
)
def test_the_runs_unfold_to_the_turns(request, name, lanes, slots):
    design = request.getfixturevalue(name)
    (code,) = Plan(design, Architecture(lanes=lanes, frames_in_flight=slots)).codes

    def unfolded(step, repeat):
        column, part = divmod(step.word, code.parts)
        wraps, part = divmod(part + repeat, code.parts)
        place = {"word": column * code.parts + part, "shift": (step.shift + wraps) % lanes}
        return vars(step) | place

    assert [
        (turn.row.layer, turn.length, [unfolded(step, repeat) for step in turn.steps])
        for turn, repeats in code.runs
        for repeat in range(repeats + 1)
    ] == [(turn.row.layer, turn.length, list(map(vars, turn.steps))) for turn in code.turns]


def test_one_lane_needs_few_runs_and_no_pause():
    design = design_decoder("wifi-648-r56", check="offset-min-sum", ebn0_db=3)
    (code,) = Plan(design, Architecture(lanes=1)).codes
    assert (len(code.turns), code.cycles_per_iteration) == (108, 2376)
    assert len(code.runs) <= 12
