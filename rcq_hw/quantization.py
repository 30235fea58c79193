"""The Q stage: from values to messages."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from .logic import at_least, clipped_magnitude, select
from .messages import TableRom, message_layout
from .pipeline import Taps, register_lanes

__all__ = ["Quantization"]


class Quantization(wiring.Component):
    """Finds each lane's level among one table's thresholds. It never stalls.

    Parameters
    ----------
    tables : array
        The thresholds of each iteration and layer.
    width : int
        The bits of a value.

    Members
    -------
    table : In
        Which table, `table_lead` cycles before the values.
    values : In
    messages : Out
        `latency` cycles after the values.
    """

    table_lead = TableRom.latency - 1
    table: Any
    values: Any
    messages: Any

    def __init__(self, *, tables: NDArray[np.integer], width: int, lanes: int) -> None:
        self.rom = TableRom(tables)
        self._level_bits = tables.shape[-1].bit_length()
        self.latency = 1 + self._level_bits
        super().__init__(
            {
                "table": In(self.rom.index_layout),
                "values": In(data.ArrayLayout(signed(width), lanes)),
                "messages": Out(data.ArrayLayout(message_layout(self._level_bits + 1), lanes)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # A binary search, one bit of the level a cycle: m − 1 comparators, not 2^(m−1) − 1.
        m = Module()
        width = self.rom.width
        entries = self.rom.read(m, "q_rom", self.table)
        thresholds = [Taps(m, entry, f"threshold{at}") for at, entry in enumerate(entries)]
        # A magnitude too wide for the thresholds passes them all, and so does its clipped self.
        clipped = [clipped_magnitude(value, width) for value in self.values]
        magnitudes = Taps(m, register_lanes(m, clipped, width, "magnitudes"), "magnitudes")
        found = register_lanes(m, [value[-1] for value in self.values], 1, "signs")
        for stage in range(self._level_bits):
            spacing = 2 ** (self._level_bits - stage)
            candidates = [taps[stage] for taps in thresholds[spacing // 2 - 1 :: spacing]]
            extended = [
                Cat(at_least(magnitude, select(known[:stage], candidates)), known)
                for magnitude, known in zip(magnitudes[stage], found, strict=True)
            ]
            found = register_lanes(m, extended, stage + 2, f"found_{stage}")
        m.d.comb += self.messages.eq(found)
        return m
