"""Layered min-sum in single bytes: the usual decoder, several times faster than `kernel_loops`.

Frames sit side by side as they do there. The model's extrinsic value needs 9 bits, but no step
here does: Q sees it saturated, which passes the same thresholds, and the posterior is updated by
the difference of two messages.
"""

from typing import Any

import numpy as np

from .kernel_loops import Q_V, R_V, reconstructed
from .simd import (
    Array,
    add_saturating,
    aligned_rows,
    entry_point,
    if_less,
    inline,
    load,
    maximum,
    minimum,
    splat,
    store,
)

__all__ = ["LARGEST_MESSAGE", "decode_frames", "exchange", "unmet", "workspace"]

LARGEST_MESSAGE = 63
"""The largest value of R for which the difference of two messages fits a byte."""
_CACHED_ROWS = 256


def workspace(n: int, check_starts: Array, all_tables: Array) -> tuple[Array, ...]:
    """The arrays that `decode_frames` works in."""
    degree, (kinds, levels) = int(np.diff(check_starts).max()), all_tables.shape[2:]
    sizes = n, int(check_starts[-1]), 3 * degree, kinds * levels, 1
    arrays = [aligned_rows(size, np.int8) for size in sizes]
    width = arrays[0].shape[1]
    return *arrays, np.full((3, width), -1), np.zeros(width, np.int64)


@inline
def exchange(
    posteriors: Array, leaving: Array, coming: Array, finals: Array, values: Array
) -> None:
    """Copy out the frame that leaves each place, and copy in the one that comes. −1 is no frame.

    A place is a column, so all places take their turn at a few rows while those are in the cache.
    """
    n = len(posteriors)
    for start in range(0, n, _CACHED_ROWS):
        rows = posteriors[start : start + _CACHED_ROWS]
        for lane in range(len(leaving)):
            if leaving[lane] >= 0:
                final = finals[leaving[lane], start:]
                for at in range(len(rows)):
                    final[at] = rows[at, lane]
            if coming[lane] >= 0:
                fresh = values[coming[lane], start:]
                for at in range(len(rows)):
                    rows[at, lane] = fresh[at]


@inline
def _update_check(
    work: Any, bits: Array, first: int, degree: int, levels: int, begun: Any, high: Any
) -> None:
    """One check's messages and posteriors. `begun` is 0 for a frame that has no old messages."""
    posteriors, answers, scratch, tables = work[:4]
    zero, top = splat(answers, 0), splat(answers, 127)
    ones = splat(answers, -1)
    low = ones - high
    smallest, second, signs = top, top, zero
    for at in range(degree):
        taken_out = zero - (load(answers, first + at) & begun)
        extrinsic = add_saturating(load(posteriors, bits[np.uint64(first + at)]), taken_out)
        extrinsic = maximum(extrinsic, zero - top)
        magnitude = maximum(extrinsic, zero - extrinsic)
        second = minimum(second, maximum(smallest, magnitude))
        smallest = minimum(smallest, magnitude)
        signs = signs ^ extrinsic
        store(scratch, 3 * at, extrinsic)
        store(scratch, 3 * at + 1, magnitude)
        store(scratch, 3 * at + 2, taken_out)
    to_others = reconstructed(smallest, tables, Q_V, R_V, levels)
    to_smallest = reconstructed(second, tables, Q_V, R_V, levels)
    for at in range(degree):
        extrinsic, bit = load(scratch, 3 * at), bits[np.uint64(first + at)]
        answer = if_less(smallest, load(scratch, 3 * at + 1), to_others, to_smallest)
        flip = if_less(extrinsic ^ signs, zero, ones, zero)
        answer = (answer ^ flip) - flip
        total = add_saturating(load(posteriors, bit), answer + load(scratch, 3 * at + 2))
        store(posteriors, bit, minimum(maximum(total, low), high))
        store(answers, first + at, answer)


@inline
def unmet(posteriors: Array, bits: Array, check_starts: Array) -> Any:
    """A negative number for each frame that fails a check."""
    worst = zero = splat(posteriors, 0)
    for check in range(len(check_starts) - 1):
        parity = zero
        for edge in range(check_starts[check], check_starts[check + 1]):
            parity = parity ^ load(posteriors, bits[np.uint64(edge)])
        worst = minimum(worst, parity)
    return worst


@entry_point
def decode_frames(
    values: Array,
    bits: Array,
    check_starts: Array,
    layer_starts: Array,
    all_tables: Array,
    changes: Array,
    largest: int,
    work: Any,
    finals: Array,
    iterations: Array,
    converged: Array,
) -> None:
    """Decode each row of the channel's `values` into the last three arrays.

    `finals` takes the posteriors, which saturate at `largest`. `changes` marks the layers whose
    tables may differ from the layer's before. The rest is as in `kernel_loops.decode_frames`.
    """
    count = len(values)
    most, _, kinds, levels = all_tables.shape
    posteriors, _, _, tables, flags, places, iteration = work
    frame, leaving, coming = places[0], places[1], places[2]
    width, started, high = len(frame), 0, splat(posteriors, largest)
    while True:
        running = 0
        for lane in range(width):
            coming[lane] = -1
            if frame[lane] < 0 and started < count:
                frame[lane] = coming[lane] = started
                started += 1
            flags[0, lane] = -1 if iteration[lane] else 0
            running += frame[lane] >= 0
        exchange(posteriors, leaving, coming, finals, values)
        if not running:
            return
        begun = load(flags, 0)

        for layer in range(len(layer_starts) - 1):
            for lane in range(width if changes[layer] else 0):
                for kind in range(kinds):
                    for level in range(levels):
                        entry = all_tables[iteration[lane], layer, kind, level]
                        tables[kind * levels + level, lane] = entry
            for check in range(layer_starts[layer], layer_starts[layer + 1]):
                first = check_starts[check]
                degree = check_starts[check + 1] - first
                _update_check(work, bits, first, degree, levels, begun, high)

        store(flags, 0, unmet(posteriors, bits, check_starts))
        for lane in range(width):
            leaving[lane] = -1
            if frame[lane] < 0:
                continue
            iteration[lane] += 1
            if flags[0, lane] >= 0 or iteration[lane] == most:
                done = leaving[lane] = frame[lane]
                iterations[done], converged[done] = iteration[lane], flags[0, lane] >= 0
                frame[lane], iteration[lane] = -1, 0
