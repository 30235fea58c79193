"""Simulation of the gateware: checks against the golden model, and decoding with the Verilog."""

from .icarus import ICARUS_ADVICE as ICARUS_ADVICE
from .icarus import icarus_available as icarus_available
from .package import write_package
from .streaming import measure_timing as measure_timing
from .streaming import simulate
from .verification import Verification, verify

__all__ = ["Verification", "simulate", "verify", "write_package"]
