"""The ring's model, against the layered model, its own promises, and its compiled twin."""

from dataclasses import replace

import numpy as np
import pytest

from rcq_golden import Code, InputError, decode, fixed_point, load_code
from rcq_golden.decoder.compiled import kernel
from rcq_golden.decoder.design import NOTICE, Ring, Tables
from rcq_golden.decoder.model import Decoder
from rcq_golden.decoder.ring import RingDecoder


def noise(design, frames, seed=1):
    return np.random.default_rng(seed).integers(-12, 13, (frames, design.code.n)).astype(np.int8)


def test_with_a_lag_of_one_it_is_the_layered_model_in_the_order_of_its_steps(small_ring):
    ring = replace(small_ring, ring=Ring(1, small_ring.ring.starts))
    code, z = ring.code, ring.code.lifting
    starts, bits = code.adjacency
    ones = [(row, bit, 0) for row in range(code.m) for bit in bits[starts[row] : starts[row + 1]]]
    flat = Code(name="", lifting=1, block_rows=code.m, block_columns=code.n, circulants=ones)
    steps = [
        [row * z + (start + step) % z for row, start in enumerate(ring.ring.starts)]
        for step in range(z)
    ]
    tables = (table[:, :1].repeat(z, axis=1) for table in vars(ring.messages).values())
    layered = replace(
        ring, code=flat, schedule="layered", layers=steps, messages=Tables(*tables), ring=None
    )
    frames = noise(ring, 20)
    ours, theirs = RingDecoder(ring, frames, 99), Decoder(layered, frames)
    for _ in range(4):
        ours.iterate()
        theirs.iterate()
    ours.step()  # The last step's changes land.
    assert np.array_equal(ours.posteriors, theirs.posteriors)


def test_a_change_lands_a_lag_after_its_read(make_ring):
    blocks = [(0, 0, 0), (0, 1, 5)]
    code = Code(name="", lifting=30, block_rows=1, block_columns=2, circulants=blocks)
    design = make_ring(code, lag=7, starts=(2,), thresholds=(1, 3, 6), values=[(0, 1, 3, 6)] * 2)
    decoder = RingDecoder(design, np.full((1, 60), 4, np.int8), 2)
    for _ in range(7):
        decoder.step()
    assert (decoder.posteriors == 4).all()
    decoder.step()
    assert np.flatnonzero(decoder.posteriors[0] == 4 + 3).tolist() == [2, 30 + 2 + 5]


def test_a_frame_that_stops_early_holds_a_codeword_even_if_it_rested_in_vain(small_ring, transmit):
    _, frames = transmit(small_ring, 4.5, 3000)
    decoder, rested_in_vain = RingDecoder(small_ring, frames, 5), 0
    for _ in range(4):
        decoder.iterate()
        assert not small_ring.code.syndrome(decoder.bits[decoder.settled]).any()
        rested_in_vain += (decoder._will_rest & ~decoder.settled).sum()
        decoder.keep(~decoder.settled)
    assert rested_in_vain > 20 and len(decoder.settled) < 2900


def test_a_clean_frame_takes_two_iterations(small_ring):
    decoded = decode(small_ring, np.full(small_ring.code.n, 9))
    assert (decoded.iterations[0], decoded.converged[0]) == (2, True)


@pytest.mark.parametrize("limit", [1, 2, 5])
def test_converged_is_true_of_the_bits_returned(small_ring, transmit, limit):
    decoded = decode(small_ring, transmit(small_ring, 5, 400)[1], iterations=limit)
    assert np.array_equal(decoded.converged, ~small_ring.code.syndrome(decoded.bits).any(axis=1))
    assert 0 < decoded.converged[decoded.iterations == limit].mean() < 1


def assert_kernel_equals_model(design, frames):
    ours, plain = (each(design, frames, soft_output=True) for each in (kernel.decode, decode))
    for name, values in vars(plain).items():
        assert np.array_equal(getattr(ours, name), values), name


def test_the_kernel_equals_the_model(small_ring, transmit):
    assert_kernel_equals_model(small_ring, transmit(small_ring, 4.5, 500)[1])


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_equals_the_model_on_any_ring(random_ring, transmit, seed):
    design = random_ring(np.random.default_rng(seed))
    wild = np.random.default_rng(seed).integers(-128, 128, (20, design.code.n))
    assert_kernel_equals_model(design, np.concatenate([transmit(design, 7, 70)[1], wild]))


def test_it_corrects_other_peoples_codewords(make_ring, shared_data):
    lines = (shared_data / "vectors/wifi/wifi-648-r56.codewords.txt").read_text().split()
    sent = np.array([list(map(int, line)) for line in lines])
    code, values = load_code("wifi-648-r56"), [(0, 1, 3, 6)] * 12
    design = make_ring(code, lag=8, starts=(0, 9, 3, 20), thresholds=(1, 3, 6), values=values)
    received = 1 - 2 * sent + np.random.default_rng(1).normal(0, 0.43, sent.shape)
    assert ((received < 0) != sent).sum() > 80
    assert np.array_equal(decode(design, fixed_point(design, 2 * received / 0.43**2)).bits, sent)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ring": None}, "go with the schedule ring"),
        ({"schedule": "layered"}, "go with the schedule ring"),
        ({"ring": Ring(25 - 2 * NOTICE, (0, 0, 0))}, 'size 25 or more.*schedule="layered"'),
        ({"ring": Ring(0, (0, 0, 0))}, "the lag must be"),
        ({"ring": Ring(8, (0, 0))}, "one starting row"),
        ({"ring": Ring(8, (0, 0, 24))}, "a starting row must be"),
    ],
)
def test_a_bad_ring_is_refused(small_ring, change, message):
    with pytest.raises(InputError, match=message):
        replace(small_ring, **change)


def test_tables_that_the_units_cannot_hold_are_refused(small_ring):
    thresholds, values = (table.copy() for table in vars(small_ring.messages).values())
    values[0, 1, -1] += 1
    thresholds[1, :, -1] += 1
    for tables in (
        Tables(thresholds, small_ring.messages.reconstruction),
        Tables(small_ring.messages.thresholds, values),
    ):
        with pytest.raises(InputError, match="one Q table, and one R table for each iteration"):
            replace(small_ring, messages=tables)
