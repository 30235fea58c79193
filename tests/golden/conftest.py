import numpy as np
import pytest


@pytest.fixture(scope="session")
def dense_matrix():
    """H, written out from the definition of a shift."""

    def expand(code):
        z = code.lifting
        matrix = np.zeros((code.m, code.n), int)
        for row, column, shift in code.circulants:
            for i in range(z):
                matrix[row * z + i, column * z + (i + shift) % z] = 1
        return matrix

    return expand
