"""The ring decoder, on frames side by side, in the manner of `byte_loops`.

The values are single bytes where the design allows that, and otherwise have 16 bits.
"""

from typing import Any

import numpy as np

from .byte_loops import exchange, unmet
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

__all__ = ["decode_frames", "workspace"]

_BEGUN, _AT_LIMIT, _TROUBLE, _SETTLED, _UNMET = range(5)
"""The rows of flags. Each is negative for a frame of which it is true."""


def workspace(values: Array, bits: Array, lag: int, all_tables: Array) -> tuple[Array, ...]:
    """The arrays that `decode_frames` works in."""
    edges, (kinds, levels) = bits.shape[1], all_tables.shape[2:]
    sizes = values.shape[1], bits.size, 2 * edges, kinds * levels, lag * edges, _UNMET + 1
    arrays = [aligned_rows(size, values.dtype) for size in sizes]
    width = arrays[0].shape[1]
    return *arrays, np.full((3, width), -1), np.zeros(width, np.int64)


@inline
def _land(work: Any, bits: Array, landing: Array, due: int, high: Any) -> Any:
    """Add the changes from row `due` on to `bits`. It is negative where a decision changed."""
    posteriors, under_way = work[0], work[4]
    trouble = change = zero = splat(posteriors, 0)
    low = splat(posteriors, -1) - high
    for at in range(len(landing)):
        edge = landing[at, 0]
        change = change + load(under_way, due + edge)
        if landing[at, 1]:
            before = load(posteriors, bits[edge])
            after = minimum(maximum(add_saturating(before, change), low), high)
            store(posteriors, bits[edge], after)
            trouble, change = minimum(trouble, before ^ after), zero
    return trouble


@inline
def _check(work: Any, bits: Array, edges: Any, rows: Any, levels: int, masks: Any, top: Any) -> Any:
    """One check's answers and changes. It is negative where the check fails.

    `rows` are the step's first among the answers, and among the changes. `masks` are 0 for a frame
    that has no old answers, and for one that rests.
    """
    posteriors, answers, scratch, tables, under_way = work[:5]
    (first, stop), (kept, due), (begun, awake) = edges, rows, masks
    zero, ones = splat(answers, 0), splat(answers, -1)
    smallest, second, signs, parity = top, top, zero, zero
    for edge in range(first, stop):
        posterior = load(posteriors, bits[edge])
        extrinsic = add_saturating(posterior, zero - (load(answers, kept + edge) & begun))
        extrinsic = maximum(extrinsic, zero - top)
        magnitude = maximum(extrinsic, zero - extrinsic)
        second = minimum(second, maximum(smallest, magnitude))
        smallest = minimum(smallest, magnitude)
        signs, parity = signs ^ extrinsic, parity ^ posterior
        store(scratch, 2 * edge, extrinsic)
        store(scratch, 2 * edge + 1, magnitude)
    to_others = reconstructed(smallest, tables, Q_V, R_V, levels)
    to_smallest = reconstructed(second, tables, Q_V, R_V, levels)
    for edge in range(first, stop):
        answer = if_less(smallest, load(scratch, 2 * edge + 1), to_others, to_smallest)
        flip = if_less(load(scratch, 2 * edge) ^ signs, zero, ones, zero)
        old = load(answers, kept + edge) & begun
        change = ((answer ^ flip) - flip - old) & awake
        store(under_way, due + edge, change)
        store(answers, kept + edge, old + change)
    return parity


@inline
def _iterate(
    work: Any, bits: Array, layer_starts: Array, landing: Array, sizes: Any, levels: int, time: int
) -> None:
    """One iteration of every frame, after `time` steps of the whole run."""
    lag, notice, largest, top = sizes
    flags = work[5]
    lifting, edges = bits.shape
    high, zero, ones = splat(flags, largest), splat(flags, 0), splat(flags, -1)
    begun, trouble = load(flags, _BEGUN), load(flags, _TROUBLE)
    awake = will_wake = ones
    for step in range(lifting):
        left, due = lifting - step, (time + step) % lag * edges
        if left == lag + 2 * notice:
            will_wake, trouble = if_less(trouble, zero, ones, zero), zero
        if left == lag + notice:
            awake = will_wake
        if left == lag:
            awake = awake & (load(flags, _AT_LIMIT) ^ ones)
        if left == notice:
            store(flags, _SETTLED, minimum(will_wake, trouble) ^ ones)
        trouble = minimum(trouble, _land(work, bits[step - lag], landing, due, high))
        for layer in range(len(layer_starts) - 1):
            span, rows = (layer_starts[layer], layer_starts[layer + 1]), (step * edges, due)
            failed = _check(work, bits[step], span, rows, levels, (begun, awake), splat(flags, top))
            trouble = minimum(trouble, failed)
    store(flags, _TROUBLE, trouble)


@entry_point
def decode_frames(
    values: Array,
    bits: Array,
    layer_starts: Array,
    landing: Array,
    checks: Any,
    all_tables: Array,
    sizes: Any,
    work: Any,
    finals: Array,
    iterations: Array,
    converged: Array,
) -> None:
    """Decode each row of the channel's `values` into the last three arrays.

    `bits` holds each edge's variable node at each step, and `layer_starts` each layer's first edge.
    `landing` lists the edges, those of one tap together, and marks the last of each tap. `checks`
    are the first two arrays of the code's graph. `sizes` are the lag, the notice, the largest
    posterior and the largest number of the values' type.
    """
    count = len(values)
    most, _, kinds, levels = all_tables.shape
    posteriors, _, _, tables, _, flags, places, iteration = work
    frame, leaving, coming = places[0], places[1], places[2]
    width, started, time = len(frame), 0, 0
    while True:
        running = at_limit = 0
        for lane in range(width):
            coming[lane] = -1
            if frame[lane] < 0 and started < count:
                # The frame before has rested, and so has left no change under way.
                frame[lane] = coming[lane] = started
                flags[_TROUBLE, lane] = -1
                started += 1
            last = iteration[lane] + 1 == most
            flags[_BEGUN, lane], flags[_AT_LIMIT, lane] = -min(iteration[lane], 1), -np.int64(last)
            running, at_limit = running + (frame[lane] >= 0), at_limit + last
            for kind in range(kinds):
                for level in range(levels):
                    tables[kind * levels + level, lane] = all_tables[
                        iteration[lane], 0, kind, level
                    ]
        exchange(posteriors, leaving, coming, finals, values)
        if not running:
            return
        _iterate(work, bits, layer_starts, landing, sizes, levels, time)
        time += len(bits)
        if at_limit:
            store(flags, _UNMET, unmet(posteriors, checks[0], checks[1]))
        for lane in range(width):
            leaving[lane] = -1
            if frame[lane] < 0:
                continue
            iteration[lane] += 1
            settled = flags[_SETTLED, lane] < 0
            if settled or iteration[lane] == most:
                done = leaving[lane] = frame[lane]
                iterations[done] = iteration[lane]
                converged[done] = settled or flags[_UNMET, lane] >= 0
                frame[lane], iteration[lane] = -1, 0
