"""Quasi-cyclic LDPC codes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

__all__ = ["Circulant", "Code"]


class Circulant(NamedTuple):
    """A shifted identity block: its row i has a one in column (i + shift) mod Z."""

    row: int
    column: int
    shift: int


@dataclass(frozen=True, kw_only=True)
class Code:
    """A binary parity-check matrix made of Z × Z circulants.

    Parameters
    ----------
    name : str
        What to call the code in reports.
    lifting : int
        Z, the size of a circulant.
    block_rows, block_columns : int
        The size of the base matrix.
    circulants : tuple of Circulant
        The non-zero blocks. Two in the same place make a block of weight 2.
    """

    name: str
    lifting: int
    block_rows: int
    block_columns: int
    circulants: tuple[Circulant, ...]

    def __post_init__(self) -> None:
        blocks = tuple(sorted(Circulant(*map(int, block)) for block in self.circulants))
        object.__setattr__(self, "circulants", blocks)
        limits = (self.block_rows, self.block_columns, self.lifting)
        if min(limits) < 1:
            raise InputError(f"block rows, columns and lifting must be positive, not {limits}")
        for block in blocks:
            if not all(0 <= value < limit for value, limit in zip(block, limits, strict=True)):
                raise InputError(f"{block} must lie within {limits} (rows, columns, lifting)")
        if len(set(blocks)) != len(blocks):
            raise InputError("a circulant is listed twice; list each once")
        for axis, kind in enumerate(("row", "column")):
            used = {block[axis] for block in blocks}
            if len(used) < limits[axis]:
                empty = next(index for index in range(limits[axis]) if index not in used)
                raise InputError(f"block {kind} {empty} has no ones; remove it from the matrix")

    @property
    def n(self) -> int:
        """The number of columns: the bits of a codeword."""
        return self.block_columns * self.lifting

    @property
    def m(self) -> int:
        """The number of rows: the parity checks."""
        return self.block_rows * self.lifting

    @property
    def edges(self) -> int:
        """The number of ones."""
        return len(self.circulants) * self.lifting

    @cached_property
    def rows(self) -> tuple[tuple[Circulant, ...], ...]:
        """The circulants of each block row."""
        rows: list[list[Circulant]] = [[] for _ in range(self.block_rows)]
        for block in self.circulants:
            rows[block.row].append(block)
        return tuple(map(tuple, rows))

    @cached_property
    def checks(self) -> tuple[NDArray[np.intp], ...]:
        """For each block row, the bits that its Z checks join, as a (degree, Z) array."""
        z = self.lifting
        return tuple(
            np.array([block.column * z + (np.arange(z) + block.shift) % z for block in row])
            for row in self.rows
        )

    def syndrome(self, bits: NDArray[np.integer]) -> NDArray[np.uint8]:
        """The m parity checks of each word in `bits`, whose last axis has length n."""
        parities = [np.bitwise_xor.reduce(bits[..., row], axis=-2) for row in self.checks]
        return np.concatenate(parities, axis=-1).astype(np.uint8)
