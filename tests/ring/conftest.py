import numpy as np
import pytest

from rcq_golden import Code, Design
from rcq_golden.decoder.design import Ring, Tables


def ring_of(code, *, lag, starts, thresholds, values, clip=15, internal_bits=6, step=0.75):
    """A ring with tables made by hand. `values` has a row for each iteration."""
    rows = np.flatnonzero(code.row_degrees).tolist()
    inputs, shape = np.arange(1, clip + 1), (len(values), len(rows), 1)
    return Design(
        code=code,
        schedule="ring",
        check="min-sum",
        layers=[(row,) for row in rows],
        message_bits=len(thresholds).bit_length() + 1,
        internal_bits=internal_bits,
        llr_step=step,
        internal_step=step,
        channel=Tables(inputs[1:], inputs),
        messages=Tables(
            np.tile(thresholds, shape), np.array(values)[:, np.newaxis].repeat(len(rows), axis=1)
        ),
        ring=Ring(lag, starts),
    )


@pytest.fixture(scope="session")
def make_ring():
    return ring_of


@pytest.fixture(scope="session")
def small_ring():
    """The least Z for its lag, a block of weight 2, two edges on one tap, and sums that saturate.

    Its third R table is so weak that it undoes corrections, so frames rest and then go on.
    """
    rows = [
        [(0, 0), (0, 9), (1, 3), (2, 17), (3, 0)],
        [(0, 5), (1, 1), (3, 12), (4, 0)],
        [(0, 20), (1, 7), (2, 2), (4, 15), (5, 0)],
    ]
    blocks = [(row, *block) for row, blocks in enumerate(rows) for block in blocks]
    code = Code(name="ring", lifting=24, block_rows=3, block_columns=6, circulants=blocks)
    values = [(0, 1, 3, 6), (1, 2, 4, 7), (0, 0, 0, 1), (0, 1, 3, 6), (1, 2, 4, 7)]
    return ring_of(code, lag=8, starts=(0, 2, 11), thresholds=(1, 3, 6), values=values)


@pytest.fixture(scope="session")
def random_ring():
    """Any ring that has gateware, with tables that no designer would make."""

    def made(rng):
        z, rows = int(rng.choice([26, 27, 28, 29, 36, 45, 140])), int(rng.integers(1, 4))
        columns = rows + int(rng.integers(1, 5))
        present = rng.random((rows, columns)) < 0.6
        present[rng.integers(rows, size=columns), range(columns)] = present[:, 0] = True
        places = [*np.argwhere(present).tolist(), *[[0, 0]] * rng.integers(3)]
        blocks = {(row, column, rng.integers(z)) for row, column in places}
        code = Code(name="r", lifting=z, block_rows=rows, block_columns=columns, circulants=blocks)
        bits, levels = int(rng.integers(6, 13)), 2 ** int(rng.integers(1, 5))
        top = min(2 ** int(rng.integers(2, bits)), 2 ** (bits - 1) - 1)
        tables = rng.integers(top + 1, size=(rng.integers(1, 4), levels))
        tables = np.sort(tables) if rng.random() < 0.8 else tables
        return ring_of(
            code,
            lag=int(rng.integers(7, 11)),
            starts=rng.integers(z if rng.random() < 0.7 else 1, size=rows),
            thresholds=np.sort(rng.integers(1, min(top, 64) + 1, levels - 1)),
            values=tables[rng.integers(len(tables), size=rng.integers(1, 6))],
            clip=int(rng.integers(2, min(2 ** (bits - 1), 128))),
            internal_bits=bits,
            step=8 / top,
        )

    return made
