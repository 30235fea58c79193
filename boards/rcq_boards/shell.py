"""The part of a bitstream that belongs to one board: its pins and its PLL."""

from amaranth import Elaboratable, Instance, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import io

from .catalogue import Board
from .pll import Pll
from .top import LEDS, TOP

__all__ = ["SHELL", "shell_files"]

SHELL = "rcq_shell"


class _Shell(Elaboratable):
    def __init__(self, board: Board, pll: Pll) -> None:
        self._board = board
        self._pll = pll

    def elaborate(self, platform: Platform) -> Module:
        m = Module()

        def pin(direction: str, port: io.PortLike) -> Value:
            buffer = io.Buffer(direction, port)
            m.submodules += buffer
            return buffer.i if direction == "i" else buffer.o

        clock, locked, leds = Signal(), Signal(), Signal(LEDS)
        self._pll.add(m, platform.request(platform.default_clk, dir="-"), clock, locked)

        uart = platform.request("uart", dir="-")
        m.submodules.top = Instance(
            TOP,
            i_clk=clock,
            i_rst=0,  # It resets itself until the PLL locks.
            i_locked=locked,
            i_rx=pin("i", uart.rx),
            o_tx=pin("o", uart.tx),
            o_leds=leds,
        )
        for number, lit in enumerate(leds):
            if ("led", number) in platform.resources:
                m.d.comb += pin("o", platform.request("led", number, dir="-")).eq(lit)
            elif ("rgb_led", number) in platform.resources:
                m.d.comb += pin("o", platform.request("rgb_led", number, dir="-").g).eq(lit)
        for resource, subsignal in self._board.held_high:
            m.d.comb += pin("o", getattr(platform.request(resource, dir="-"), subsignal)).eq(1)
        return m


def shell_files(board: Board, pll: Pll) -> dict[str, str]:
    """The shell's RTLIL and then its pin constraints, by file name."""
    # Amaranth's own build script would look for the tools in environment variables.
    plan = board.platform().prepare(_Shell(board, pll), SHELL, emit_src=False)
    names = (SHELL + suffix for suffix in (".il", board.chip.family.pins[0]))
    return {name: plan.files[name] for name in names}
