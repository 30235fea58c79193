"""How the gateware holds messages and tables."""

from typing import Any

import numpy as np
from amaranth import Module, Signal, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2
from numpy.typing import NDArray

from .memories import rom

__all__ = ["TableRom", "entry_stride", "message_layout"]


def message_layout(bits: int) -> data.StructLayout:
    """A message: its level counted from 0, and above it the sign."""
    return data.StructLayout({"level": bits - 1, "negative": 1})


def entry_stride(tables: NDArray[np.integer]) -> int:
    """The bits that an entry takes in a ROM: whole hexadecimal digits, so that it can be read."""
    return 4 * len(f"{tables.max():x}")


class TableRom:
    """A ROM with a word for each iteration and layer, read once for all the lanes.

    A word holds a table's entries side by side, the first lowest. Synthesis drops the bits that
    are never set.

    Members
    -------
    width : the bits that the largest entry needs.
    word : the register that holds the table, `latency` cycles after its index.
    """

    latency = 2

    def __init__(self, tables: NDArray[np.integer]) -> None:
        self._tables = tables
        iterations, layers, entries = tables.shape
        self.index_layout = data.StructLayout(
            {"iteration": ceil_log2(iterations), "layer": ceil_log2(layers)}
        )
        self.width = max(1, int(tables.max()).bit_length())
        self.stride = entry_stride(tables)
        self.word = Signal(entries * self.stride, name="entries", reset_less=True)

    def read(self, m: Module, name: str, index: Any) -> list[Value]:
        """Add the ROM to `m`, and return the entries of the table at `index`."""
        iterations, layers, entries = self._tables.shape
        words = [0] * (layers << ceil_log2(iterations))
        for iteration, layer in np.ndindex(iterations, layers):
            address = self.index_layout.const({"iteration": iteration, "layer": layer}).as_bits()
            table = self._tables[iteration, layer]
            words[address] = sum(int(entry) << self.stride * at for at, entry in enumerate(table))
        rom(m, name, len(self.word), words, Value.cast(index), self.word)
        return [self.word[self.stride * at :][: self.width] for at in range(entries)]
