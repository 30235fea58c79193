"""MIM-DDE for a layered schedule: one density for each circulant, and tables for each layer.

A bit's sum is exact on the integer grid. Its saturation is left out: that touches only bits that
are already far more certain than the top threshold.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from . import densities
from .code import Code
from .densities import Density, Grid
from .design import Tables
from .evolution import CONVERGED, Evolution
from .quantizers import Cells, information, merge

__all__ = ["Fit", "evolve_layers", "fit_to_answers"]

Fit = Callable[[Cells, Grid], Tables]
"""Chooses a layer's Q and R, given the magnitudes that its checks would answer with unquantized."""


def fit_to_answers(answers: Cells, grid: Grid) -> Tables:
    """Keep the most information in the answers.

    Q keeps order, so quantizing a check's inputs is the same as quantizing their minimum. That
    minimum is what reaches the bits, so it is what the thresholds should suit.
    """
    thresholds = densities.fit_thresholds(answers, grid.message_bits)
    return Tables(thresholds, densities.fit_reconstruction(merge(answers, thresholds), grid))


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


def _minima(inputs: Sequence[Cells]) -> NDArray[np.float64]:
    """For each edge of a check, the cells of the other edges' minimum and product of signs."""
    # The chance that all reach a magnitude, and the mean sign if they do, are both products.
    reached = np.cumsum(np.array(inputs)[..., ::-1], axis=-1)[..., ::-1]
    factors = np.stack([reached[:, 0] + reached[:, 1], reached[:, 0] - reached[:, 1]], axis=1)
    ones = np.ones_like(factors[:1])
    before = np.cumprod(np.concatenate([ones, factors[:-1]]), axis=0)
    after = np.cumprod(np.concatenate([ones, factors[:0:-1]]), axis=0)[::-1]
    chance, sign = np.moveaxis(-np.diff(before * after, append=0), 1, 0)
    return np.maximum(np.stack([chance + sign, chance - sign], axis=1) / 2, 0)


def evolve_layers(
    code: Code,
    layers: Sequence[Sequence[int]],
    channel: tuple[Tables, Density],
    grid: Grid,
    iterations: int,
    fit: Fit = fit_to_answers,
) -> Evolution:
    """Fit the tables of a layered decoder, given its channel's tables and density."""
    graph = _Graph(code, channel[1], grid.largest)
    starts = np.cumsum([0, *map(len, code.rows)])
    fitted: list[list[Tables]] = []
    informations: list[float] = []
    errors: list[float] = []
    for _ in range(iterations):
        if errors and errors[-1] <= CONVERGED:  # As in flooding, the last useful tables stay.
            fitted.append(fitted[-1])
            informations.append(informations[-1])
            errors.append(errors[-1])
            continue
        fitted.append([])
        sent = []
        for rows in layers:
            checks = [range(starts[row], starts[row + 1]) for row in rows]
            inputs = [[graph.extrinsic(edge) for edge in check] for check in checks]
            answers = np.concatenate([_minima(check) for check in inputs])
            tables = fit(answers.mean(axis=0), grid)
            edges = [edge for check in checks for edge in check]
            for edge, cells in zip(edges, answers, strict=True):
                levels = merge(cells, tables.thresholds)
                graph.answer(
                    edge, densities.reconstructed(levels, tables.reconstruction, grid.largest)
                )
            fitted[-1].append(tables)
            mixed = np.concatenate(inputs).mean(axis=0)
            sent.append(information(merge(mixed, tables.thresholds)))
        informations.append(float(np.mean(sent)))
        errors.append(graph.error_probability())
    return Evolution(
        channel=channel[0],
        messages=Tables(
            np.array([[tables.thresholds for tables in row] for row in fitted]),
            np.array([[tables.reconstruction for tables in row] for row in fitted]),
        ),
        information=tuple(informations),
        error_probability=tuple(errors),
    )
