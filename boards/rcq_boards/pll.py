"""The ECP5's PLL."""

import re
from dataclasses import dataclass
from pathlib import Path

from amaranth import Instance, Value

from rcq_golden.errors import ToolError
from rcq_golden.progress import Progress, quiet
from rcq_hw.yowasp import run_tool

__all__ = ["Pll", "find_pll"]


@dataclass(frozen=True, kw_only=True)
class Pll:
    """The dividers of a PLL that is fed back from its output."""

    input_mhz: float
    input_divider: int
    feedback_divider: int
    output_divider: int

    @property
    def output_mhz(self) -> float:
        """The clock that it makes."""
        return self.input_mhz * self.feedback_divider / self.input_divider

    def instance(self, reference: Value, clock: Value, locked: Value) -> Instance:
        """The primitive, with the loop filter and phase that ecppll would give it."""
        return Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=f"{self.input_mhz:g}",
            a_FREQUENCY_PIN_CLKOP=f"{self.output_mhz:g}",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=self.input_divider,
            p_CLKFB_DIV=self.feedback_divider,
            p_CLKOP_DIV=self.output_divider,
            p_CLKOP_CPHASE=self.output_divider // 2,
            p_CLKOP_ENABLE="ENABLED",
            p_FEEDBK_PATH="CLKOP",
            i_CLKI=reference,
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


def find_pll(
    input_mhz: float, output_mhz: float, directory: Path, *, progress: Progress = quiet
) -> Pll:
    """The PLL whose clock is nearest to `output_mhz`."""
    arguments = ["--clkin", str(input_mhz), "--clkout0", str(output_mhz)]
    answer = run_tool("ecppll", arguments, directory, progress=progress)

    def divider(name: str) -> int:
        found = re.search(rf"{name} divisor: (\d+)", answer)
        if not found:
            raise ToolError(f"ecppll found no way to {output_mhz:g} MHz; choose another clock")
        return int(found[1])

    return Pll(
        input_mhz=input_mhz,
        input_divider=divider("Refclk"),
        feedback_divider=divider("Feedback"),
        output_divider=divider("clkout0"),
    )
