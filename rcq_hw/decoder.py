"""The decoder as its users see it."""

from functools import reduce
from operator import or_

from amaranth import Const, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring

from rcq_golden.decoder.design_set import AnyDesign
from rcq_golden.hardware.architecture import DEFAULT_ARCHITECTURE, Architecture
from rcq_golden.hardware.kinds import plan_for
from rcq_golden.hardware.ring_plan import RingPlan

from .axi import decoder_ports
from .programmable.core import Core
from .ring.hub import Hub

__all__ = ["Decoder"]

_PORTS = {"s_axis": "i", "m_axis": "o"}


class Decoder(wiring.Component):
    """An RCQ decoder with AXI4-Stream ports, in the `sync` domain.

    Frames leave in the order in which they came, and either side may stall at any time. A frame's
    latency depends on the iterations that it and the frames before it need.

    Parameters
    ----------
    design : Design or DesignSet
        The code or codes, and the tables that decode them.
    architecture : Architecture, optional
        The lanes, the bus width, and the other choices that change no decoded bit.

    Members
    -------
    s_axis_tvalid : In(1)
        An input beat is offered.
    s_axis_tready : Out(1)
        The decoder can take it. This is low between frames, and while every buffer is in use.
    s_axis_tdata : In(8 * bus_width)
        A signed byte for each LLR of the beat, the first lowest.
    s_axis_tlast : In(1)
        The beat is its frame's last.
    s_axis_tid : In(8)
        The frame's id, read on the first beat.
    s_axis_tuser : In(16)
        The iteration limit (0 for the design's) in the low byte, and the code index in the high
        byte, read on the first beat.
    m_axis_tvalid : Out(1)
        An output beat is offered.
    m_axis_tready : In(1)
        The receiver can take it.
    m_axis_tdata : Out(a whole number of bytes)
        The beat's `bus_width` bits, the first lowest, padded with zeros. With soft output, their
        posteriors, each signed and extended to whole bytes.
    m_axis_tlast : Out(1)
        The beat is its frame's last.
    m_axis_tid : Out(8)
        The frame's id, held on every beat.
    m_axis_tuser : Out(16)
        The iterations used in bits 0 to 7, then converged, framing error and bad code index, held
        on every beat.
    """

    s_axis_tvalid: Signal
    s_axis_tready: Signal
    s_axis_tdata: Signal
    s_axis_tlast: Signal
    s_axis_tid: Signal
    s_axis_tuser: Signal
    m_axis_tvalid: Signal
    m_axis_tready: Signal
    m_axis_tdata: Signal
    m_axis_tlast: Signal
    m_axis_tid: Signal
    m_axis_tuser: Signal

    def __init__(
        self, design: AnyDesign, architecture: Architecture = DEFAULT_ARCHITECTURE
    ) -> None:
        plan = plan_for(design, architecture)
        self._cores: list[Core | Hub]
        if isinstance(plan, RingPlan):
            self._cores = [Hub(plan)]  # Rings share their buffers, so the ports see only one core.
        else:
            self._cores = [Core(plan) for _ in range(plan.cores)]
        super().__init__(decoder_ports(plan))

    def elaborate(self, platform: Platform | None) -> Module:
        # Each side visits the cores in the same order, a frame at a time, so order is kept.
        m = Module()
        for index, core in enumerate(self._cores):
            m.submodules[f"core{index}"] = core
        for prefix, port in _PORTS.items():
            streams = [getattr(core, port) for core in self._cores]
            outer = {
                name: getattr(self, f"{prefix}_{name}") for name in streams[0].signature.members
            }
            # One-hot: the core that has this side's present frame.
            current = Signal(len(streams), init=1, name=f"{prefix}_core")
            with m.If(outer["tvalid"] & outer["tready"] & outer["tlast"]):
                m.d.sync += current.eq(current.rotate_left(1))
            chosen = list(current) if len(streams) > 1 else [Const(1)]
            for name, member in streams[0].signature.members.items():
                inner = list(
                    zip(chosen, (getattr(stream, name) for stream in streams), strict=True)
                )
                if member.flow == wiring.Out:
                    m.d.comb += outer[name].eq(reduce(or_, (Mux(on, its, 0) for on, its in inner)))
                elif name in ("tvalid", "tready"):
                    m.d.comb += [its.eq(outer[name] & on) for on, its in inner]
                else:
                    m.d.comb += [its.eq(outer[name]) for _, its in inner]
        return m
