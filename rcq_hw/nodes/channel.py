"""Q and R of the channel: from a beat's LLRs to the values that a decoder starts from."""

from amaranth import Cat, Module, Mux, Shape, Value, signed
from amaranth.lib import data, memory

from rcq_golden.decoder.design import LLR_BITS, Tables

from ..primitives.logic import saturate
from ..primitives.memories import READ_LATENCY
from ..primitives.pipeline import register

__all__ = ["CHANNEL_LATENCY", "channel_shape", "channel_values"]

CHANNEL_LATENCY = 1 + READ_LATENCY
"""Cycles from a beat to its channel values: a register for the clipped LLRs, then the table."""


def channel_shape(channel: Tables) -> Shape:
    """What holds any channel value."""
    return signed(int(channel.reconstruction.max()).bit_length() + 1)


def _channel_rom(channel: Tables, bits: int) -> list[int]:
    """R^ch of Q^ch for every input of so many bits."""
    words = []
    for llr in [*range(2 ** (bits - 1)), *range(-(2 ** (bits - 1)), 0)]:
        level = sum(abs(llr) >= threshold for threshold in channel.thresholds.tolist())
        words.append(int(channel.reconstruction[level]) * ((llr > 0) - (llr < 0)))
    return words


def channel_values(m: Module, channel: Tables, tdata: Value, padding: Value) -> list[Value]:
    """The value of each LLR of a beat, or 0 while `padding`, `CHANNEL_LATENCY` cycles later."""
    # Inputs beyond the top threshold are all alike, and clipping them shrinks the table.
    top = int(channel.thresholds.max(initial=1))
    bits = min(top.bit_length() + 1, LLR_BITS)
    beat = data.View(data.ArrayLayout(signed(LLR_BITS), len(tdata) // LLR_BITS), tdata)
    clipped = Cat(saturate(llr, bits) for llr in beat)
    llrs = register(m, Mux(padding, 0, clipped), "llrs")
    m.submodules.channel_rom = table = memory.Memory(
        shape=channel_shape(channel),
        depth=2**bits,
        init=_channel_rom(channel, bits),
        attrs={"rom_style": "logic"},  # A block RAM for each LLR of a beat would be a waste.
    )
    ports = [table.read_port() for _ in beat]
    for index, port in enumerate(ports):
        m.d.comb += port.addr.eq(llrs.word_select(index, bits))
    return [port.data for port in ports]
