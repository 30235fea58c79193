"""Systematic encoding, by Gaussian elimination over GF(2)."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .code import Code
from .errors import InputError

__all__ = ["Encoder", "encode", "encoder_for", "information_bits"]


class Encoder:
    """A systematic encoder for a code, whether or not its checks are independent.

    Members
    -------
    k : how many information bits a codeword carries.
    rate : k / n.
    information : where they lie in it, in rising order: the first k places if the code allows.
    """

    def __init__(self, code: Code) -> None:
        self._n = code.n
        self._checks, self._parity = _eliminate(_packed_matrix(code), code.n)
        self.information = np.setdiff1d(np.arange(code.n), self._parity)
        self.information.flags.writeable = False
        self.k = len(self.information)
        self.rate = self.k / code.n

    def encode(self, information: ArrayLike) -> NDArray[np.uint8]:
        """The codeword for each row of k bits."""
        bits = np.atleast_2d(information)
        if bits.ndim != 2 or bits.shape[1] != self.k:
            raise InputError(f"a message must be a row of {self.k} bits, not shape {bits.shape}")
        if not ((bits == 0) | (bits == 1)).all():
            raise InputError("a message must hold only 0 and 1")
        codewords = np.zeros((len(bits), 64 * self._checks.shape[1]), np.uint8)
        codewords[:, self.information] = bits
        words = np.packbits(codewords, axis=1, bitorder="little").view("<u8")
        # Each reduced check holds one parity bit, still 0 here: the sum of the rest is its value.
        sums = np.zeros((len(bits), len(self._checks)), np.uint64)
        for word in np.unique(self.information // 64):
            sums ^= words[:, word, None] & self._checks[:, word]
        codewords[:, self._parity] = np.bitwise_count(sums) & 1
        return codewords[:, : self._n].copy()


@lru_cache(maxsize=16)
def encoder_for(code: Code) -> Encoder:
    """The encoder of `code`, made once."""
    return Encoder(code)


def encode(code: Code, information: ArrayLike) -> NDArray[np.uint8]:
    """The codewords, a row of n bits each, that carry the rows of k `information` bits."""
    return encoder_for(code).encode(information)


def information_bits(code: Code, codewords: ArrayLike) -> NDArray[np.uint8]:
    """The k information bits in each row of n bits: the inverse of `encode`."""
    bits = np.atleast_2d(codewords)
    if bits.ndim != 2 or bits.shape[1] != code.n:
        raise InputError(f"a codeword must be a row of {code.n} bits, not shape {bits.shape}")
    return bits[:, encoder_for(code).information].astype(np.uint8)


def _packed_matrix(code: Code) -> NDArray[np.uint64]:
    """H, with column c in bit c mod 64 of word c // 64."""
    matrix = np.zeros((code.m, -(-code.n // 64)), np.uint64)
    for row, edges in enumerate(code.checks):
        checks = row * code.lifting + np.arange(code.lifting)
        for columns in edges:
            matrix[checks, columns // 64] ^= np.uint64(1) << (columns % 64).astype(np.uint64)
    return matrix


def _eliminate(matrix: NDArray[np.uint64], n: int) -> tuple[NDArray[np.uint64], list[int]]:
    """The independent rows of the reduced matrix, and the pivot column of each."""
    pivots: list[int] = []
    # Pivots become parity bits, so taking them from the right leaves the information first.
    for column in reversed(range(n)):
        rank = len(pivots)
        if rank == len(matrix):
            break
        ones = np.flatnonzero(matrix[:, column // 64] & np.uint64(1 << column % 64))
        if len(ones) == 0 or ones[-1] < rank:
            continue
        pivot = ones[-1]
        matrix[ones[:-1]] ^= matrix[pivot]
        matrix[[rank, pivot]] = matrix[[pivot, rank]]
        pivots.append(column)
    return matrix[: len(pivots)], pivots
