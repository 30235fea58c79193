import numpy as np

from rcq_golden.design import Tables
from rcq_golden.nodes import channel_values, min_sum, quantize, reconstruct, saturate


def test_a_threshold_belongs_to_the_level_above_and_zero_is_positive():
    values = np.array([0, 1, 2, 4, 5, -1, -2, -5])
    assert list(quantize(values, np.array([2, 5, 5]))) == [1, 1, 2, 2, 4, -1, -2, -4]


def test_reconstruction_keeps_the_sign():
    assert list(reconstruct(np.array([1, -1, 2, -2]), np.array([3, 9]))) == [3, -3, 9, -9]


def test_saturation_is_twos_complement():
    assert list(saturate(np.array([-33, -32, 31, 32]), 6)) == [-32, -32, 31, 31]


def test_channel_keeps_zero_and_takes_the_most_negative_byte():
    tables = Tables(np.array([10]), np.array([2, 7]))
    inputs = np.array([0, 1, -1, 127, -128], np.int8)
    assert list(channel_values(inputs, tables)) == [0, 2, -2, 7, -7]


def test_min_sum_leaves_out_each_edge():
    checks = np.array([[3, -2, 5], [2, 2, -7]]).T
    assert min_sum(checks, 4).T.tolist() == [[-2, 3, -2], [-2, -2, 2]]
    assert min_sum(np.array([[-1]]), 4).tolist() == [[8]]
