"""The boards that a decoder can be built for."""

from dataclasses import dataclass

from amaranth.build import Platform
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from rcq_golden.errors import InputError

from .ecp5 import LFE5U_85F

__all__ = ["BOARDS", "Board", "check_board", "find_board"]


@dataclass(frozen=True, kw_only=True)
class Board:
    """What amaranth-boards does not say about a board.

    Parameters
    ----------
    platform : its class in amaranth-boards, with a default clock, a UART and LEDs.
    chip : nextpnr's options for its FPGA.
    loader_name : openFPGALoader's name for it.
    usb_id : the vendor and product of its programmer, for the advice on permissions.
    clock_mhz : the core's clock, unless the user names another.
    held_high : the resource and subsignal of each pin that must be driven high.
    """

    platform: type[Platform]
    chip: tuple[str, ...]
    loader_name: str
    usb_id: tuple[str, str]
    clock_mhz: float
    held_high: tuple[tuple[str, str], ...] = ()


BOARDS = {
    "ulx3s-85f": Board(
        platform=ULX3S_85F_Platform,
        chip=LFE5U_85F,
        loader_name="ulx3s",
        usb_id=("0403", "6015"),
        clock_mhz=80,
        # With the ESP32's GPIO0 left low, a board that has one may reboot and lose its bitstream.
        held_high=(("esp32", "gpio0"),),
    ),
}


def find_board(name: str) -> Board:
    """The board of that name."""
    if name not in BOARDS:
        raise InputError(f"there is no board {name!r}. The boards are: {', '.join(BOARDS)}")
    return BOARDS[name]


def check_board(name: str) -> None:
    """Raise `InputError`, listing the known boards, unless `build` knows this one."""
    find_board(name)
