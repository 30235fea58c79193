"""Memories, all with a synchronous read and at most one write port, as every FPGA has."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Shape, Signal, Value
from amaranth.lib import memory
from amaranth.utils import ceil_log2

from .pipeline import Taps, register

__all__ = ["Ram", "delay", "rom"]

_BLOCK_RAM_BITS = 512
"""Synthesis would spend LUTs on a wide, shallow memory. From this size on, we ask for block RAM."""


class Ram:
    """A memory whose users never read a word on the cycle that writes it, or ignore what they get.

    Saying so spares the bypass logic that synthesis would build around a block RAM.
    """

    def __init__(self, m: Module, name: str, shape: Any, depth: int) -> None:
        self._m = m
        width = Shape.cast(shape).width
        attrs: dict[str, int | str] = {"no_rw_check": 1}
        if width * depth >= _BLOCK_RAM_BITS:
            attrs["ram_style"] = "block"
        self._memory = memory.Memory(shape=width, depth=max(depth, 2), init=[], attrs=attrs)
        self._shape = shape
        m.submodules[name] = self._memory

    def write(self, address: Any, value: Any, enable: Any) -> None:
        """Add the write port."""
        port = self._memory.write_port()
        self._m.d.comb += [port.addr.eq(address), port.data.eq(value), port.en.eq(enable)]

    def read(self, address: Any, name: str, enable: Any = 1) -> Any:
        """Add a read port, and return its data, which follow the address by one cycle."""
        port = self._memory.read_port()
        word = Signal(self._shape, name=name)
        self._m.d.comb += [port.addr.eq(address), port.en.eq(enable), word.eq(port.data)]
        return word


def rom(m: Module, name: str, shape: Any, words: Sequence[Any], address: Value, into: Any) -> None:
    """Put word `address` of a ROM into the register `into`, two cycles later.

    The second cycle is there because a block RAM's output leaves no time for logic. The ROM is
    filled up to a power of two, so that no address reads as X.
    """
    depth = 2 ** max(1, len(address), ceil_log2(len(words)))
    m.submodules[name] = table = memory.Memory(shape=shape, depth=depth, init=words)
    port = table.read_port()
    m.d.comb += port.addr.eq(address)
    m.d.sync += into.eq(port.data)


def delay(m: Module, value: Any, cycles: int, name: str) -> Any:
    """`value` so many cycles later: through registers if they are few, or else a memory."""
    if cycles <= 4 or cycles * len(Value.cast(value)) <= 1024:
        return Taps(m, value, name)[cycles]
    bits = ceil_log2(cycles)
    ram = Ram(m, f"{name}_ram", value.shape(), 2**bits)
    tail = Signal(bits, name=f"{name}_tail")
    head = Signal(bits, name=f"{name}_head", init=cycles - 2)
    m.d.sync += [head.eq(head + 1), tail.eq(tail + 1)]
    ram.write(head, value, 1)
    return register(m, ram.read(tail, f"{name}_word"), name)
