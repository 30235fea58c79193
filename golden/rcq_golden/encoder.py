"""Systematic encoding, by Gaussian elimination over GF(2)."""

from functools import cached_property, lru_cache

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
        checks, parity = _eliminate(_packed_matrix(code), code.n)
        self._parity = np.array(parity[::-1], np.intp)
        self.information = np.setdiff1d(np.arange(code.n), self._parity)
        self.information.flags.writeable = False
        self.k = len(self.information)
        self.rate = self.k / code.n
        # Each reduced check holds one parity bit, which is the sum of its information bits.
        self._checks = checks[::-1]

    @cached_property
    def _byte_sums(self) -> NDArray[np.uint8]:
        """For each byte of a message and each value of it, what it adds to the packed parity."""
        dense = np.unpackbits(self._checks.view(np.uint8), axis=1, bitorder="little")
        by_bit = np.packbits(dense[:, self.information].T, axis=1)
        by_bit = np.pad(by_bit, ((0, -self.k % 8), (0, 0))).reshape(-1, 8, by_bit.shape[1])
        sums = np.zeros((len(by_bit), 1, by_bit.shape[2]), np.uint8)
        for bit in reversed(range(8)):
            sums = np.concatenate([sums, sums ^ by_bit[:, bit, np.newaxis]], axis=1)
        return sums

    def encode(self, information: ArrayLike) -> NDArray[np.uint8]:
        """The codeword for each row of k bits."""
        bits = np.atleast_2d(information)
        if bits.ndim != 2 or bits.shape[1] != self.k:
            raise InputError(f"a message must be a row of {self.k} bits, not shape {bits.shape}")
        if not ((bits == 0) | (bits == 1)).all():
            raise InputError("a message must hold only 0 and 1")
        bits = bits.astype(np.uint8)
        parity = np.zeros((len(bits), self._byte_sums.shape[2]), np.uint8)
        for sums, values in zip(self._byte_sums, np.packbits(bits, axis=1).T, strict=True):
            parity ^= sums.take(values, axis=0)
        both = np.hstack([bits, np.unpackbits(parity, axis=1, count=len(self._parity))])
        order = np.argsort(np.concatenate([self.information, self._parity]))
        return both if (np.diff(order) > 0).all() else both.take(order, axis=1)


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
    return bits.take(encoder_for(code).information, axis=1).astype(np.uint8)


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
