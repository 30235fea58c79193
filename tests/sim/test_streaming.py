import numpy as np
import pytest

from rcq_golden import decode
from rcq_golden.plan import Architecture, Plan
from rcq_sim import measure_timing, simulate


def test_the_verilog_decodes_as_the_model_does(small_design, transmit):
    _, inputs = transmit(small_design, 2.5, 20)
    expected = decode(small_design, inputs)
    assert 0 < expected.converged.sum() < 20
    actual = simulate(small_design, inputs, Architecture(lanes=6))
    assert np.array_equal(actual.bits, expected.bits)
    assert np.array_equal(actual.iterations, expected.iterations)
    assert np.array_equal(actual.converged, expected.converged)


def test_loading_and_unloading_take_no_time_from_decoding(small_design):
    timing = measure_timing(small_design)
    assert timing.cycles_per_iteration == pytest.approx(Plan(small_design).cycles_per_iteration)
