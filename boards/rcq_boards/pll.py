"""Each family's PLL. The family's own calculator finds the dividers."""

import re
from abc import ABC, abstractmethod
from pathlib import Path

from amaranth import Const, Instance, Module, Value
from amaranth.lib import io

from rcq_golden.errors import InputError
from rcq_golden.progress import Progress, quiet
from rcq_hw.yowasp import run_tool

__all__ = ["Ecp5Pll", "GowinPll", "Ice40Pll", "Pll"]


class Pll(ABC):
    """The PLL whose clock, `output_mhz`, is nearest to the one that is wanted."""

    command: tuple[str, ...]
    """The calculator, with the two frequencies and the device as fields."""
    patterns: tuple[str, ...]
    """What comes before each number of its answer that is needed."""

    def __init__(
        self,
        input_mhz: float,
        wanted_mhz: float,
        directory: Path,
        *,
        device: str = "",
        progress: Progress = quiet,
    ) -> None:
        self.input_mhz, self._device = input_mhz, device
        tool, *arguments = (word.format(input_mhz, wanted_mhz, device) for word in self.command)
        answer = run_tool(tool, arguments, directory, progress=progress, check=False)
        found = [re.search(rf"{re.escape(words)} *(\d+)", answer) for words in self.patterns]
        if not all(found):
            raise InputError(f"{tool} found no way to {wanted_mhz:g} MHz; choose another clock")
        self._numbers = [int(match[1]) for match in found if match]

    @property
    @abstractmethod
    def output_mhz(self) -> float:
        """The clock that it makes."""

    @abstractmethod
    def add(self, m: Module, oscillator: io.SingleEndedPort, clock: Value, locked: Value) -> None:
        """Put the primitive into `m`, between the oscillator's pin and these two signals."""


def _buffered(m: Module, pin: io.SingleEndedPort) -> Value:
    m.submodules.oscillator = buffer = io.Buffer("i", pin)
    return buffer.i


class Ecp5Pll(Pll):
    """Fed back from its output, with the loop filter and the phase that ecppll would give it."""

    command = ("ecppll", "--clkin", "{0}", "--clkout0", "{1}")
    patterns = ("Refclk divisor:", "Feedback divisor:", "clkout0 divisor:")

    @property
    def output_mhz(self) -> float:
        return self.input_mhz * self._numbers[1] / self._numbers[0]

    def add(self, m: Module, oscillator: io.SingleEndedPort, clock: Value, locked: Value) -> None:
        reference, feedback, output = self._numbers
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=f"{self.input_mhz:g}",
            a_FREQUENCY_PIN_CLKOP=f"{self.output_mhz:g}",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=reference,
            p_CLKFB_DIV=feedback,
            p_CLKOP_DIV=output,
            p_CLKOP_CPHASE=output // 2,
            p_CLKOP_ENABLE="ENABLED",
            p_FEEDBK_PATH="CLKOP",
            i_CLKI=_buffered(m, oscillator),
            i_CLKFB=clock,
            i_RST=0,
            i_STDBY=0,
            i_PHASESEL0=0,
            i_PHASESEL1=0,
            i_PHASEDIR=1,
            i_PHASESTEP=1,
            i_PHASELOADREG=1,
            i_PLLWAKESYNC=0,
            i_ENCLKOP=0,
            o_CLKOP=clock,
            o_LOCK=locked,
        )


class Ice40Pll(Pll):
    """It takes the oscillator straight from its own pad."""

    command = ("icepll", "-i", "{0}", "-o", "{1}")
    patterns = ("DIVR:", "DIVF:", "DIVQ:", "FILTER_RANGE:")

    @property
    def output_mhz(self) -> float:
        reference, feedback, output, _ = self._numbers
        return self.input_mhz * (feedback + 1) / (reference + 1) / 2**output

    def add(self, m: Module, oscillator: io.SingleEndedPort, clock: Value, locked: Value) -> None:
        reference, feedback, output, filter_range = self._numbers
        m.submodules.pll = Instance(
            "SB_PLL40_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=Const(reference, 4),
            p_DIVF=Const(feedback, 7),
            p_DIVQ=Const(output, 3),
            p_FILTER_RANGE=Const(filter_range, 3),
            i_PACKAGEPIN=oscillator.io,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=clock,
            o_LOCK=locked,
        )


class GowinPll(Pll):
    """The rPLL of the LittleBee family."""

    command = ("gowin_pll", "-i", "{0}", "-o", "{1}", "-d", "GW1NR-9 C6/I5")
    patterns = (".IDIV_SEL(", ".FBDIV_SEL(", ".ODIV_SEL(")

    @property
    def output_mhz(self) -> float:
        return self.input_mhz * (self._numbers[1] + 1) / (self._numbers[0] + 1)

    def add(self, m: Module, oscillator: io.SingleEndedPort, clock: Value, locked: Value) -> None:
        reference, feedback, output = self._numbers
        unused = {"RESET": 1, "RESET_P": 1, "CLKFB": 1, "FBDSEL": 6, "IDSEL": 6, "ODSEL": 6}
        unused |= {"PSDA": 4, "DUTYDA": 4, "FDLY": 4}
        m.submodules.pll = Instance(
            "rPLL",
            *(("i", name, Const(0, width)) for name, width in unused.items()),
            p_DEVICE=self._device,
            p_FCLKIN=f"{self.input_mhz:g}",
            p_IDIV_SEL=reference,
            p_FBDIV_SEL=feedback,
            p_ODIV_SEL=output,
            i_CLKIN=_buffered(m, oscillator),
            o_CLKOUT=clock,
            o_LOCK=locked,
        )
