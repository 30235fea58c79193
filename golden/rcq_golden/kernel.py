"""The golden model again, compiled for speed. The tests hold it bit-equal to `model`.

Frames sit side by side in the last axis of every array, so that each inner loop is a few vector
instructions. A frame that ends hands its place to the next at once, and so each place has its own
iteration and its own copy of the tables.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from . import model
from .design import LLR_BITS, Design
from .model import Decoded, checked_inputs
from .nodes import channel_values

__all__ = ["decode"]

WIDTH = 64
"""Frames side by side."""

Array = Any  # Numba infers the types of arrays.
i16: Any = np.int16  # Every result is cut back to 16 bits, or Numba would widen it to 64.


def decode(design: Design, inputs: ArrayLike) -> Decoded:
    """As `model.decode`, many times faster."""
    frames = checked_inputs(design, inputs)
    code, tables = design.code, design.messages
    rows = [code.checks[row].T for layer in design.layers for row in layer]
    bits = np.concatenate([row.ravel() for row in rows]).astype(np.uint32)
    swing = 2 * int(np.bincount(bits).max()) * int(tables.reconstruction.max())
    if 2**design.internal_bits + swing >= 2**15:
        return model.decode(design, frames)
    degrees = np.concatenate([np.full(len(row), row.shape[1]) for row in rows])
    result = Decoded(
        bits=np.zeros(frames.shape, np.uint8),
        iterations=np.zeros(len(frames), np.int32),
        converged=np.zeros(len(frames), np.bool_),
    )
    every_input = np.arange(2**LLR_BITS).astype(np.int8)
    _decode(
        np.ascontiguousarray(frames).view(np.uint8),
        channel_values(every_input, design.channel).astype(np.int16),
        bits,
        np.concatenate([[0], np.cumsum(degrees)]),
        np.cumsum([0, *(len(layer) * code.lifting for layer in design.layers)]),
        tables.thresholds.astype(np.int16),
        tables.reconstruction.astype(np.int16),
        design.schedule == "flooding",
        design.shares_columns,
        2 ** (design.internal_bits - 1),
        result.bits,
        result.iterations,
        result.converged,
    )
    return result


@njit(cache=True, nogil=True)
def _decode(
    inputs: Array,
    channel_table: Array,
    bits: Array,
    check_starts: Array,
    layer_starts: Array,
    thresholds: Array,
    reconstruction: Array,
    flooding: bool,
    summed: bool,
    limit: int,
    decisions: Array,
    iterations: Array,
    converged: Array,
) -> None:
    count, n = inputs.shape
    most, _, levels = reconstruction.shape
    channel = np.zeros((n, WIDTH), np.int16)
    posteriors = np.zeros((n, WIDTH), np.int16)
    totals = np.zeros((n, WIDTH), np.int16)
    answers = np.zeros((len(bits), WIDTH), np.int16)
    extrinsics = np.zeros((np.diff(check_starts).max(), WIDTH), np.int16)
    q, r = np.zeros((levels - 1, WIDTH), np.int16), np.zeros((levels, WIDTH), np.int16)
    summary = np.zeros((5, WIDTH), np.int16)
    seasoned = np.zeros(WIDTH, np.int16)  # all ones where the old answers are the frame's own
    failing = np.zeros(WIDTH, np.int16)
    frame, iteration = np.full(WIDTH, -1), np.zeros(WIDTH, np.int64)
    low, high = i16(-limit), i16(limit - 1)
    started = 0
    while True:
        for lane in range(WIDTH):
            if frame[lane] < 0 and started < count:
                frame[lane], iteration[lane] = started, 0
                for bit in range(n):
                    posteriors[bit, lane] = channel_table[inputs[started, bit]]
                if flooding:
                    for bit in range(n):
                        channel[bit, lane] = posteriors[bit, lane]
                started += 1
            seasoned[lane] = -1 if iteration[lane] else 0
        if frame.max() < 0:
            return

        for layer in range(len(layer_starts) - 1):
            for lane in range(WIDTH):
                for level in range(levels - 1):
                    q[level, lane] = thresholds[iteration[lane], layer, level]
                for level in range(levels):
                    r[level, lane] = reconstruction[iteration[lane], layer, level]
            if summed:
                _copy(channel if flooding else posteriors, totals, i16(-(2**15)), i16(2**15 - 1))
            for check in range(layer_starts[layer], layer_starts[layer + 1]):
                first, end = check_starts[check], check_starts[check + 1]
                for edge in range(first, end):
                    bit, at = bits[edge], edge - first
                    for lane in range(WIDTH):
                        old = i16(answers[edge, lane] & seasoned[lane])
                        extrinsics[at, lane] = i16(posteriors[bit, lane] - old)
                _min_sum(extrinsics, end - first, q, r, summary)
                for edge in range(first, end):
                    bit, at = bits[edge], edge - first
                    if not summed:
                        for lane in range(WIDTH):
                            new = answers[edge, lane] = _answer(extrinsics[at, lane], summary, lane)
                            total = i16(extrinsics[at, lane] + new)
                            posteriors[bit, lane] = min(max(total, low), high)
                        continue
                    kept = i16(0 if flooding else -1)
                    for lane in range(WIDTH):
                        old = i16(answers[edge, lane] & seasoned[lane] & kept)
                        new = answers[edge, lane] = _answer(extrinsics[at, lane], summary, lane)
                        totals[bit, lane] = i16(totals[bit, lane] + new - old)
            if summed:
                _copy(totals, posteriors, low, high)

        _syndrome(posteriors, bits, check_starts, failing)
        for lane in range(WIDTH):
            if frame[lane] < 0:
                continue
            iteration[lane] += 1
            if failing[lane] >= 0 or iteration[lane] == most:
                done = frame[lane]
                iterations[done], converged[done] = iteration[lane], failing[lane] >= 0
                for bit in range(n):
                    decisions[done, bit] = posteriors[bit, lane] < 0
                frame[lane], iteration[lane] = -1, 0


@njit(inline="always")
def _min_sum(extrinsics: Array, degree: int, q: Array, r: Array, summary: Array) -> None:
    """The two smallest magnitudes, the sign, and R of Q of each: Q keeps order, so it can wait."""
    for lane in range(WIDTH):
        summary[0, lane] = summary[1, lane] = 2**15 - 1
        summary[2, lane] = 0
        summary[3, lane] = summary[4, lane] = r[0, lane]
    for at in range(degree):
        for lane in range(WIDTH):
            value, smallest = extrinsics[at, lane], summary[0, lane]
            magnitude = max(value, i16(-value))
            summary[1, lane] = min(summary[1, lane], max(smallest, magnitude))
            summary[0, lane] = min(smallest, magnitude)
            summary[2, lane] ^= value
    for level in range(len(q)):
        for lane in range(WIDTH):
            threshold, value = q[level, lane], r[level + 1, lane]
            first, second = summary[3, lane], summary[4, lane]
            summary[3, lane] = value if summary[0, lane] >= threshold else first
            summary[4, lane] = value if summary[1, lane] >= threshold else second


@njit(inline="always")
def _answer(value: Any, summary: Array, lane: int) -> Any:
    first, second = summary[3, lane], summary[4, lane]
    magnitude = second if max(value, i16(-value)) == summary[0, lane] else first
    return i16(-magnitude) if i16(value ^ summary[2, lane]) < 0 else magnitude


@njit(inline="always")
def _copy(source: Array, target: Array, low: Any, high: Any) -> None:
    flat_source, flat_target = source.reshape(-1), target.reshape(-1)
    for at in range(len(flat_source)):
        flat_target[at] = min(max(flat_source[at], low), high)


@njit(inline="always")
def _syndrome(posteriors: Array, bits: Array, check_starts: Array, failing: Array) -> None:
    """Leave `failing` negative for each frame that fails a check."""
    parity = np.zeros(WIDTH, np.int16)
    failing[:] = 0
    for check in range(len(check_starts) - 1):
        for edge in range(check_starts[check], check_starts[check + 1]):
            bit = bits[edge]
            for lane in range(WIDTH):
                parity[lane] ^= posteriors[bit, lane]
        for lane in range(WIDTH):
            failing[lane] |= parity[lane]
            parity[lane] = 0
