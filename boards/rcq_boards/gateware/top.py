"""What runs on every board: the core and its tester behind a UART, with a reset and status LEDs."""

from dataclasses import replace

from amaranth import Cat, ClockSignal, Instance, Module, Mux, ResetInserter, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from rcq_golden.base.errors import InputError
from rcq_golden.base.progress import Progress, quiet
from rcq_golden.decoder.design_set import AnyDesign
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.kinds import AnyPlan, plan_for
from rcq_golden.hardware.plan import bus_width_for
from rcq_golden.hardware.ring_plan import RingPlan
from rcq_hw.axi import decoder_ports
from rcq_hw.export import header
from rcq_hw.export.verilog import decoder_verilog, to_verilog

from ..protocol import BAUD, VERSION, Identity, design_hash
from .requests import Link
from .serial.framing import Deframer, Framer
from .serial.uart import Receiver, Transmitter
from .tester import Tester

__all__ = ["CORE_FILE", "LEDS", "TOP", "Top", "least_cycles_per_bit", "on_board"]

TOP = "rcq_top"
CORE_FILE = f"{header.TOP}.v"
LEDS = 5
QUICK_FRAME_ITERATIONS = 3
"""What even a clean frame takes, with its check. The tester must move a frame in that time."""


def on_board(design: AnyDesign, architecture: Architecture, *, tester: bool) -> Architecture:
    """`architecture` with a board's default bus: just wide enough to keep the decoder busy."""
    if architecture.soft_output:
        raise InputError("a board's serial link carries only bits; leave `soft_output` out")
    if architecture.bus_width is not None:
        return architecture
    plan = plan_for(design, architecture)
    if isinstance(plan, RingPlan):  # Its buffers would take more block RAM for a narrower bus.
        return replace(architecture, bus_width=plan.bus_width)
    width = bus_width_for(plan.designs, plan.lanes, plan.cores, QUICK_FRAME_ITERATIONS)
    return replace(architecture, bus_width=width if tester else 1)


def least_cycles_per_bit(plan: AnyPlan) -> float:
    """The line cannot wait, so a byte must outlast the loader's pause after each block column."""
    return 5 if isinstance(plan, RingPlan) else max(5, (plan.parts + 10) / 10)


class _GeneratedCore(wiring.Component):
    """An instance of the module that `generate` writes, so that a board gets that very file."""

    def __init__(self, plan: AnyPlan, reset: Signal) -> None:
        self._reset = reset
        super().__init__(decoder_ports(plan))

    def elaborate(self, platform: Platform | None) -> Instance:
        ports = [
            ("i" if member.flow == In else "o", name, getattr(self, name))
            for name, member in self.signature.members.items()
        ]
        return Instance(header.TOP, *ports, i_clk=ClockSignal(), i_rst=self._reset)


class Top(wiring.Component):
    """The board's logic, free of any chip's primitives, so that it simulates as it is built.

    Members
    -------
    locked : In(1)
        The PLL's lock, from any clock domain. All else is held in reset while it is low.
    rx : In(1, init=1)
        The serial line from the host.
    tx : Out(1, init=1)
        The serial line to the host.
    leds : Out(LEDS)
        From bit 0: heartbeat, converged, not converged, link fault, busy. A board with fewer LEDs
        shows the first ones.
    """

    locked: Signal
    rx: Signal
    tx: Signal
    leds: Signal

    def __init__(
        self, design: AnyDesign, architecture: Architecture, *, clock_hz: float, tester: bool
    ) -> None:
        self._design, self._architecture = design, architecture
        self.plan = plan = plan_for(design, architecture)
        if clock_hz / BAUD < least_cycles_per_bit(plan):
            core, cure = "a ring", "a faster clock"
            if not isinstance(plan, RingPlan):
                core, cure = f"{plan.lanes} lane(s)", "more lanes or a faster clock"
            raise InputError(
                f"{core} at {clock_hz / 1e6:g} MHz cannot keep up with the serial line. Use {cure}."
            )
        self.identity = Identity(
            VERSION,
            design_hash(design),
            tester,
            plan.bus_width,
            round(clock_hz),
            min(plan.frame_cycles, 2**32 - 1),
        )
        super().__init__(
            {"locked": In(1), "rx": In(1, init=1), "tx": Out(1, init=1), "leds": Out(LEDS)}
        )

    def sources(self, progress: Progress = quiet) -> dict[str, str]:
        """Its Verilog and its core's, by file name."""
        return {
            CORE_FILE: decoder_verilog(self._design, self._architecture, progress=progress),
            f"{TOP}.v": to_verilog(self, TOP, progress=progress),
        }

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        reset = Signal()
        m.submodules.lock = FFSynchronizer(~self.locked, reset, init=1, stages=4)
        m.submodules.link = link = ResetInserter(reset)(Link(self.identity))
        m.submodules.line = ResetInserter(reset)(self._line(link))
        restart = Signal(reset_less=True)
        m.d.sync += restart.eq(link.restart | reset)
        core = _GeneratedCore(self.plan, restart)
        m.submodules.core = core
        m.submodules.work = ResetInserter(restart)(self._work(link, core))

        converged, failed = Signal(), Signal()
        with m.If(core.m_axis_tvalid):
            m.d.sync += [converged.eq(core.m_axis_tuser[8]), failed.eq(~core.m_axis_tuser[8])]
        heartbeat = Signal(range(self.identity.clock_hz))
        m.d.sync += heartbeat.eq(Mux(reset, 0, heartbeat + 1))
        m.d.comb += self.leds.eq(Cat(heartbeat[-1], converged, failed, link.fault, link.busy))
        return m

    def _line(self, link: Link) -> Module:
        m = Module()
        cycles_per_bit = self.identity.clock_hz / BAUD
        m.submodules.receiver = receiver = Receiver(cycles_per_bit=cycles_per_bit)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = Transmitter(cycles_per_bit=cycles_per_bit)
        m.d.comb += [receiver.rx.eq(self.rx), self.tx.eq(transmitter.tx)]
        wiring.connect(m, receiver.received, deframer.received)
        wiring.connect(m, deframer.message, link.request)
        wiring.connect(m, link.reply, framer.message)
        wiring.connect(m, framer.to_send, transmitter.to_send)
        return m

    def _work(self, link: Link, core: _GeneratedCore) -> Module:
        m = Module()
        users = [link]
        if self.identity.has_tester:
            m.submodules.tester = tester = Tester(self.plan)
            users.append(tester)
            m.d.comb += [
                tester.setting.eq(link.setting),
                tester.setting_valid.eq(link.setting_valid),
                tester.code.eq(link.to_core.tuser[8:]),
                tester.testing.eq(link.testing),
                link.tested.eq(tester.tested),
                link.tally.eq(tester.tally),
            ]

        m.d.comb += core.m_axis_tready.eq(link.from_core.tready)
        m.d.comb += [user.to_core.tready.eq(core.s_axis_tready) for user in users]
        for name in ("tvalid", "tdata", "tlast", "tuser"):
            ours, theirs = (getattr(user.to_core, name) for user in (link, users[-1]))
            m.d.comb += getattr(core, f"s_axis_{name}").eq(Mux(link.testing, theirs, ours))
            result = getattr(core, f"m_axis_{name}")
            m.d.comb += [getattr(user.from_core, name).eq(result) for user in users]
        return m
