import numpy as np
import pytest

from rcq_golden import decode
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.plan import Plan
from rcq_sim import measure_timing, simulate


def test_the_verilog_decodes_as_the_model_does(small_design, transmit):
    _, inputs = transmit(small_design, 2.5, 20)
    expected = decode(small_design, inputs)
    assert 0 < expected.converged.sum() < 20
    assert_same(simulate(small_design, inputs, Architecture(lanes=6)), expected)


def test_loading_and_unloading_take_no_time_from_decoding(small_design):
    timing = measure_timing(small_design)
    assert timing.cycles_per_iteration == pytest.approx(Plan(small_design).cycles_per_iteration)


def assert_same(actual, expected):
    for member in ("bits", "iterations", "converged"):
        assert np.array_equal(getattr(actual, member), getattr(expected, member))


@pytest.mark.slow
def test_ten_thousand_frames_in_verilator(layered_design, transmit):
    _, inputs = transmit(layered_design, 1.75, 10_000)
    expected = decode(layered_design, inputs)
    assert (~expected.converged).sum() > 50
    assert_same(simulate(layered_design, inputs, simulator="verilator"), expected)


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [1, 9, 27])
def test_the_lane_count_changes_no_bit(layered_design, transmit, lanes):
    _, inputs = transmit(layered_design, 1.5, 100)
    expected = decode(layered_design, inputs)
    assert not expected.converged.all()
    architecture = Architecture(lanes=lanes)
    assert_same(simulate(layered_design, inputs, architecture, simulator="verilator"), expected)
