"""MIM-DDE for a layered schedule: one density for each circulant, and tables for each layer.

A bit's sum is exact on the integer grid. Its saturation is left out: that touches only bits that
are already far more certain than the top threshold.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from . import densities
from .bp_densities import fit_checks
from .code import Code
from .densities import Density, Grid
from .design import Tables
from .evolution import CONVERGED, Evolution
from .quantizers import Cells, information, merge

__all__ = ["evolve_layers"]


class _Graph:
    """The spectra of the channel and of each circulant's answers, in which sums are products."""

    def __init__(self, code: Code, channel: Density, largest: int) -> None:
        self._largest = largest
        columns = np.array([block.column for block in code.circulants])
        self._edges = [np.flatnonzero(columns == column) for column in range(code.block_columns)]
        self._columns = columns
        reach = max(map(len, self._edges)) * largest + len(channel) // 2
        self._size = 2 ** (2 * reach).bit_length()
        self._channel = self._spectrum(channel)
        self._answers = np.ones((len(columns), len(self._channel)), complex)

    def _spectrum(self, density: Density) -> NDArray[np.complex128]:
        padded = np.zeros(self._size)
        padded[np.arange(len(density)) - len(density) // 2] = density
        return np.fft.rfft(padded)

    def _sum(self, edges: NDArray[np.intp]) -> Density:
        spectrum = self._channel * self._answers[edges].prod(axis=0)
        density = np.fft.fftshift(np.fft.irfft(spectrum))[1:]
        density[density < 1e-15] = 0  # That much is the transform's rounding.
        return density / density.sum()

    def extrinsic(self, edge: int) -> Cells:
        """The magnitudes that a circulant's bits send."""
        edges = self._edges[self._columns[edge]]
        return densities.magnitudes(self._sum(edges[edges != edge]), self._largest)

    def answer(self, edge: int, density: Density) -> None:
        """Set what a circulant's checks answer."""
        self._answers[edge] = self._spectrum(density)

    def error_probability(self) -> float:
        """The share of bits that are wrong."""
        return float(np.mean([densities.error_probability(self._sum(e)) for e in self._edges]))


def _minima(inputs: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each edge of a check, the cells of the other edges' minimum and product of signs."""
    # The chance that all reach a magnitude, and the mean sign if they do, are both products.
    reached = np.cumsum(inputs[..., ::-1], axis=-1)[..., ::-1]
    factors = np.stack([reached[:, 0] + reached[:, 1], reached[:, 0] - reached[:, 1]], axis=1)
    chance, sign = np.moveaxis(-np.diff(densities.others_product(factors), append=0), 1, 0)
    return np.maximum(np.stack([chance + sign, chance - sign], axis=1) / 2, 0)


def _fit_min_sum(inputs: Sequence[NDArray[np.float64]], grid: Grid) -> tuple[Tables, Cells]:
    """A layer's Q and R, and the levels that it answers on each edge.

    Q keeps order, so quantizing a check's inputs is the same as quantizing their minimum. That
    minimum is what reaches the bits, so it is what the thresholds should suit.
    """
    minima = np.concatenate([_minima(check) for check in inputs])
    thresholds = densities.fit_thresholds(minima.mean(axis=0), grid)
    answers = merge(minima, thresholds)
    return Tables(thresholds, densities.fit_reconstruction(answers.mean(axis=0), grid)), answers


def evolve_layers(
    code: Code,
    layers: Sequence[Sequence[int]],
    channel: tuple[Tables, Density],
    grid: Grid,
    iterations: int,
) -> Evolution:
    """Fit the tables of a layered decoder, given its channel's tables and density."""
    graph = _Graph(code, channel[1], grid.largest)
    starts = np.cumsum([0, *map(len, code.rows)])
    messages: list[list[Tables]] = []
    checks: list[list[Tables]] = []
    informations: list[float] = []
    errors: list[float] = []
    while len(errors) < iterations and (not errors or errors[-1] > CONVERGED):
        message_tables, check_tables, sent = [], [], []
        for rows in layers:
            edges = [range(starts[row], starts[row + 1]) for row in rows]
            inputs = [np.array([graph.extrinsic(edge) for edge in check]) for check in edges]
            if grid.check_bits is None:
                tables, answers = _fit_min_sum(inputs, grid)
            else:
                degrees = np.array([len(check) for check in edges])
                fitted = fit_checks(inputs, list(degrees / degrees.sum()), grid)
                tables, answers = fitted.messages, np.concatenate(fitted.answers)
                check_tables.append(fitted.checks)
            for edge, levels in zip(chain(*edges), answers, strict=True):
                density = densities.reconstructed(levels, tables.reconstruction, grid.largest)
                graph.answer(edge, density)
            message_tables.append(tables)
            sent.append(information(merge(np.concatenate(inputs).mean(axis=0), tables.thresholds)))
        messages.append(message_tables)
        if check_tables:
            checks.append(check_tables)
        informations.append(float(np.mean(sent)))
        errors.append(graph.error_probability())
    return Evolution.of(channel[0], messages, checks, informations, errors, iterations)
