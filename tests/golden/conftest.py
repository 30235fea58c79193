import numpy as np
import pytest

from rcq_golden import Code, design_decoder, fixed_point
from rcq_golden.channel import noise_sigma, noisy_llrs, random_codewords


@pytest.fixture(scope="session")
def odd_code():
    """A small code with a block of weight 2, a column of degree 1 and checks of unequal degree."""
    rows = [
        [(0, 0), (0, 2), (1, 1), (2, 4), (3, 0)],
        [(0, 1), (1, 3), (3, 2), (4, 0)],
        [(0, 4), (1, 0), (2, 2), (4, 1), (5, 0)],
    ]
    blocks = tuple((row, *block) for row, blocks in enumerate(rows) for block in blocks)
    return Code(name="odd", lifting=5, block_rows=3, block_columns=6, circulants=blocks)


@pytest.fixture(scope="session")
def odd_design(odd_code):
    return design_decoder(odd_code, message_bits=3, internal_bits=6, iterations=6, ebn0_db=3)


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


@pytest.fixture(scope="session")
def transmit():
    """Random codewords, and a decoder's inputs for them."""

    def send(design, ebn0_db, frames):
        rng = np.random.default_rng(7)
        sent = random_codewords(design.code, frames, rng)
        return sent, fixed_point(design, noisy_llrs(sent, noise_sigma(design.code, ebn0_db), rng))

    return send
