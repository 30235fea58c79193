"""The mathematics of RCQ decoders: codes, design, and the bit-exact model."""

from .catalogue import load_code
from .code import Code
from .design import Design
from .design_file import load_design, save_design
from .design_set import DesignSet
from .designer import design_decoder
from .encoder import encode, information_bits
from .errors import InputError, ToolError
from .model import Decoded, decode, fixed_point
from .plan import Architecture

__all__ = [
    "Architecture",
    "Code",
    "Decoded",
    "Design",
    "DesignSet",
    "InputError",
    "ToolError",
    "decode",
    "design_decoder",
    "encode",
    "fixed_point",
    "information_bits",
    "load_code",
    "load_design",
    "save_design",
]
