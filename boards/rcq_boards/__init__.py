"""Decoders on FPGAs: their area and speed, bitstreams for boards, and loading those."""

from .bitstream import Build, build
from .catalogue import check_board
from .programmer import program
from .synthesis import Synthesis, synthesize

__all__ = ["Build", "Synthesis", "build", "check_board", "program", "synthesize"]
