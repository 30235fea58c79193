"""The serial protocol: bytes into frames for the core, and its results into bytes.

    request: DECODE, id, iteration limit, n LLRs
    reply:   DECODE, id, iterations, flags, n bits packed with the first bit lowest

The first byte names the command and its version, so others can be added beside this one.
"""

from typing import Any

from amaranth import Array, Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .uart import RECEIVED

__all__ = ["DECODE", "Replies", "Requests"]

DECODE = 0xD1
"""The command that decodes one frame."""


class Requests(wiring.Component):
    """Parses requests into the core's input stream.

    A pause or a damaged byte in mid-frame ends the frame with a misplaced `tlast`, which the
    core flags. After any fault, bytes are dropped until the line pauses, since an LLR can look
    like a command.

    Members
    -------
    received : stream of bytes from the UART.
    paused : whether the line has been silent for long enough to end a request.
    tvalid, tready, tdata, tlast, tid, tuser : to the core's `s_axis`.
    accepted, fault : high when a whole request has been passed on, and after a bad one.
    """

    def __init__(self, *, n: int, bus_width: int) -> None:
        self._beats = n // bus_width
        self._bus_width = bus_width
        super().__init__(
            {
                "received": In(stream.Signature(RECEIVED)),
                "paused": In(1),
                "tvalid": Out(1),
                "tready": In(1),
                "tdata": Out(8 * bus_width),
                "tlast": Out(1),
                "tid": Out(8),
                "tuser": Out(16),
                "accepted": Out(1),
                "fault": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        arrived, byte = self.received.valid, self.received.payload.byte
        damaged = arrived & self.received.payload.damaged
        broken = damaged | (self.paused & ~arrived)

        gathered = Signal(range(self._bus_width))
        beat, final_beat = Signal(range(self._beats + 1)), Signal()
        with m.If(self.tvalid & self.tready):
            m.d.sync += [beat.eq(beat + 1), final_beat.eq(beat + 2 == self._beats)]

        m.d.comb += self.received.ready.eq(~self.tvalid)
        with m.FSM():
            with m.State("command"):
                m.d.sync += [gathered.eq(0), beat.eq(0), final_beat.eq(self._beats == 1)]
                with m.If(arrived & ~damaged & (byte == DECODE)):
                    m.next = "id"
                with m.Elif(arrived):
                    m.next = "skip"
            for state, field, following in (
                ("id", self.tid, "limit"),
                ("limit", self.tuser[:8], "gather"),
            ):
                with m.State(state):
                    with m.If(broken):
                        m.next = "skip"
                    with m.Elif(arrived):
                        m.d.sync += field.eq(byte)
                        m.next = following
            with m.State("gather"):
                with m.If(broken):
                    m.next = "abort"
                with m.Elif(arrived):
                    m.d.sync += [
                        self.tdata.eq(Cat(self.tdata[8:], byte)),
                        gathered.eq(gathered + 1),
                    ]
                    with m.If(gathered == self._bus_width - 1):
                        m.d.sync += gathered.eq(0)
                        m.next = "send"
            with m.State("send"):
                m.d.comb += [self.tvalid.eq(1), self.tlast.eq(final_beat)]
                with m.If(self.tready & final_beat):
                    m.d.comb += self.accepted.eq(1)
                    m.next = "command"
                with m.Elif(self.tready):
                    m.next = "gather"
            with m.State("abort"):
                # On the final beat tlast would pass for a whole frame, so there it comes late.
                m.d.comb += [self.tvalid.eq(1), self.tlast.eq(~final_beat)]
                with m.If(self.tready & ~final_beat):
                    m.next = "skip"
            with m.State("skip"):
                m.d.comb += self.fault.eq(1)
                with m.If(self.paused):
                    m.next = "command"
        return m


class Replies(wiring.Component):
    """Turns the core's output stream into replies.

    Members
    -------
    tvalid, tready, tdata, tlast, tid, tuser : from the core's `m_axis`.
    to_send : stream of bytes for the UART.
    """

    def __init__(self, *, bus_width: int) -> None:
        self._bus_width = bus_width
        super().__init__(
            {
                "tvalid": In(1),
                "tready": Out(1),
                "tdata": In(bus_width),
                "tlast": In(1),
                "tid": In(8),
                "tuser": In(16),
                "to_send": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        # One bit a cycle is far faster than the line, and serves any bus width.
        m = Module()
        header = Array([Const(DECODE, 8), self.tid, self.tuser[:8], self.tuser[8:]])
        header_index = Signal(2)
        bit_of_beat, bit_of_byte = Signal(range(self._bus_width)), Signal(3)
        byte = self.to_send.payload

        with m.If(self.to_send.valid):
            with m.If(self.to_send.ready):
                m.d.sync += [self.to_send.valid.eq(0), byte.eq(0)]
        with m.Elif(self.tvalid):
            with m.FSM():
                with m.State("header"):
                    # The first beat waits meanwhile, and so holds its id and flags.
                    m.d.sync += [
                        self.to_send.valid.eq(1),
                        byte.eq(header[header_index]),
                        header_index.eq(header_index + 1),
                    ]
                    with m.If(header_index == len(header) - 1):
                        m.next = "bits"
                with m.State("bits"):
                    m.d.sync += [
                        byte.bit_select(bit_of_byte, 1).eq(self.tdata.bit_select(bit_of_beat, 1)),
                        self.to_send.valid.eq(bit_of_byte == 7),
                        bit_of_byte.eq(bit_of_byte + 1),
                        bit_of_beat.eq(bit_of_beat + 1),
                    ]
                    with m.If(bit_of_beat == self._bus_width - 1):
                        m.d.comb += self.tready.eq(1)
                        m.d.sync += bit_of_beat.eq(0)
                        with m.If(self.tlast):
                            m.d.sync += [self.to_send.valid.eq(1), bit_of_byte.eq(0)]
                            m.next = "header"
        return m
