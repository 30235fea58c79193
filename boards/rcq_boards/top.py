"""What runs on every board: the core behind a UART, with a reset and status LEDs."""

from typing import Any

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from rcq_golden.design import Design
from rcq_golden.plan import Architecture
from rcq_hw import Decoder

from .link import Replies, Requests
from .uart import Receiver, Transmitter

__all__ = ["LEDS", "Top"]

LEDS = 5
BAUD = 1_000_000
PAUSE_SECONDS = 0.1
"""The silence that ends a request: well above the gaps that a busy USB host leaves."""

_AXIS = ("tvalid", "tdata", "tlast", "tid", "tuser")


class Top(wiring.Component):
    """The board's logic, free of any chip's primitives, so that it simulates as it is built.

    Members
    -------
    locked : the PLL's lock, from any clock domain. All else is held in reset while it is low.
    rx, tx : the serial lines.
    leds : heartbeat, converged, not converged, link fault, traffic. A board with fewer LEDs
        shows the first ones.
    """

    def __init__(
        self,
        design: Design,
        architecture: Architecture,
        *,
        clock_hz: float,
        baud: float = BAUD,
        pause_seconds: float = PAUSE_SECONDS,
    ) -> None:
        self._n = design.code.n
        self._core = Decoder(design, architecture)
        self._clock_hz = clock_hz
        self._cycles_per_bit = clock_hz / baud
        self._pause_cycles = round(pause_seconds * clock_hz)
        super().__init__(
            {"locked": In(1), "rx": In(1, init=1), "tx": Out(1, init=1), "leds": Out(LEDS)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        reset = Signal()
        m.submodules.lock = FFSynchronizer(~self.locked, reset, init=1, stages=4)
        m.submodules.logic = ResetInserter(reset)(self._logic())
        return m

    def _logic(self) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        bus_width = len(core.s_axis_tdata) // 8
        m.submodules.receiver = receiver = Receiver(cycles_per_bit=self._cycles_per_bit)
        m.submodules.requests = requests = Requests(n=self._n, bus_width=bus_width)
        m.submodules.replies = replies = Replies(bus_width=bus_width)
        m.submodules.transmitter = transmitter = Transmitter(cycles_per_bit=self._cycles_per_bit)

        m.d.comb += [receiver.rx.eq(self.rx), self.tx.eq(transmitter.tx)]
        wiring.connect(m, receiver.received, requests.received)
        wiring.connect(m, replies.to_send, transmitter.to_send)
        for name in _AXIS:
            m.d.comb += getattr(core, f"s_axis_{name}").eq(getattr(requests, name))
            m.d.comb += getattr(replies, name).eq(getattr(core, f"m_axis_{name}"))
        m.d.comb += [requests.tready.eq(core.s_axis_tready), core.m_axis_tready.eq(replies.tready)]

        # Counting down past zero sets the sign bit, which spares a wide comparison.
        silence = Signal(range(-1, self._pause_cycles + 1), init=-1)
        m.d.comb += requests.paused.eq(silence[-1])
        with m.If(receiver.active):
            m.d.sync += silence.eq(self._pause_cycles)
        with m.Elif(~requests.paused):
            m.d.sync += silence.eq(silence - 1)

        heartbeat = Signal(range(round(self._clock_hz)))
        m.d.sync += heartbeat.eq(heartbeat + 1)
        converged, failed, fault = Signal(), Signal(), Signal()
        with m.If(core.m_axis_tvalid):
            m.d.sync += [converged.eq(core.m_axis_tuser[8]), failed.eq(~core.m_axis_tuser[8])]
        with m.If(requests.fault | requests.accepted):
            m.d.sync += fault.eq(requests.fault)
        m.d.comb += self.leds.eq(Cat(heartbeat[-1], converged, failed, fault, ~requests.paused))
        return m
