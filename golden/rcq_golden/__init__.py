"""The mathematics of RCQ decoders: codes, design, and the bit-exact model."""

from .base.errors import InputError, ToolError
from .codes.code import Code
from .codes.encoder import encode, information_bits
from .decoder.design import Design
from .decoder.design_set import DesignSet
from .decoder.model import Decoded, decode, fixed_point
from .designing.designer import design_decoder
from .formats.catalogue import load_code
from .formats.design_file import load_design, save_design
from .hardware.architecture import Architecture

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
