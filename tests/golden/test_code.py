from dataclasses import replace

import numpy as np
import pytest

from rcq_golden import InputError


def test_syndrome_is_the_matrix_product(odd_code, dense_matrix):
    words = np.random.default_rng(1).integers(0, 2, (20, odd_code.n))
    matrix = dense_matrix(odd_code)
    assert np.array_equal(odd_code.syndrome(words), words @ matrix.T % 2)
    assert odd_code.edges == matrix.sum()


def test_order_of_circulants_does_not_matter(odd_code):
    assert replace(odd_code, circulants=odd_code.circulants[::-1]) == odd_code


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lifting": 0}, "must be positive"),
        ({"lifting": 4}, "must lie within"),
        ({"block_columns": 7}, "block column 6 has no ones"),
        ({"block_rows": 4}, "block row 3 has no ones"),
        ({"circulants": ((0, 0, 0), (0, 0, 0))}, "listed twice"),
    ],
)
def test_impossible_codes_are_refused(odd_code, change, cause):
    with pytest.raises(InputError, match=cause):
        replace(odd_code, **change)
