"""The choices that shape a decoder's hardware, and what follows from them at its ports."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd

import numpy as np

from ..base.arguments import make_plain, require_within
from ..base.errors import InputError
from ..decoder.design import Tables
from ..decoder.design_set import AnyDesign, members

__all__ = [
    "BUFFERS",
    "DEFAULT_ARCHITECTURE",
    "Architecture",
    "Outline",
    "common_divisors",
    "divisors",
    "require_divisor",
]

CORES = range(1, 65)
BUFFERS = (2, 4, 8, 16, 32, 64)


@dataclass(frozen=True, kw_only=True)
class Architecture:
    """The choices that shape a core, and change no decoded bit.

    Parameters
    ----------
    lanes : int, optional
        Check nodes updated at once: a divisor of the code's lifting Z. The default is Z, or its
        largest divisor from 16 to 128. In a set, Z is the greatest common divisor of the codes'.
        A ring has no lanes, and no frames in flight.
    bus_width : int, optional
        LLRs in each input beat, and bits in each output beat: a divisor of Z. The default is the
        narrowest that moves a frame for each core in the time of one iteration, or in a ring
        of three.
    frames_in_flight : int, optional
        Frames that take turns on the datapath, 1 to 8. More hide the pipeline's latency, and cost
        memory. The default is 1 for flooding, and otherwise the fewest whose cycle count is within
        5% of the best.
    cores : int, optional
        Copies of the decoder behind one pair of ports, which take frames in turn. The default is 1.
    buffers : int, optional
        Frames that a core holds from loading to unloading: a power of two from 2 to 64, and no
        fewer than the frames in flight. The default is the first power of two above three times the
        frames in flight, but at most 16. The cores of a ring share one input buffer and one output
        buffer of so many frames: by default 2 for one core, and 4 for more.
    soft_output : bool
        Return each bit's posterior, whose sign is the bit, in place of the bit alone.
    """

    lanes: int | None = None
    bus_width: int | None = None
    frames_in_flight: int | None = None
    cores: int | None = None
    buffers: int | None = None
    soft_output: bool = False

    def __post_init__(self) -> None:
        make_plain(self)


DEFAULT_ARCHITECTURE = Architecture()


def divisors(number: int) -> list[int]:
    """In rising order."""
    return [value for value in range(1, number + 1) if number % value == 0]


def common_divisors(design: AnyDesign) -> list[int]:
    """The lane counts that a design allows, in rising order."""
    return divisors(gcd(*(each.code.lifting for each in members(design))))


def require_divisor(what: str, value: int, lifting: int) -> int:
    """`value`, or an error that lists the divisors of Z."""
    if value not in divisors(lifting):
        choices = ", ".join(map(str, divisors(lifting)))
        raise InputError(f"{what} must divide Z = {lifting}: one of {choices}, not {value}")
    return value


class Outline(ABC):
    """What the plan of any kind of decoder says: a design and an architecture, seen from outside.

    Members
    -------
    designs : the design of each code index.
    design : the first code's, for the widths and rules that all share.
    messages, checks : the tables of all the codes, with their layers end to end.
    lifting : Z, or in a set the greatest common divisor of the codes'.
    output_bits : what each of the n outputs takes in `m_axis_tdata`: a bit, or whole bytes.
    beats, cycles_per_iteration : the most that any code has.
    slowest : the index of the code whose iterations take longest.
    held : the frames that the decoder can hold, from loading to unloading.
    at_once : the frames that it decodes at one time.
    frame_cycles : more cycles than a lone frame takes, from its first beat in to its last out.
    """

    buffers: int
    usual_buffers: int
    cycles_per_iteration: int
    slowest: int = 0
    held: int
    at_once: int
    frame_cycles: int

    def __init__(self, design: AnyDesign, architecture: Architecture) -> None:
        self.designs = designs = members(design)
        self.design = first = designs[0]
        if first.full_precision:
            raise InputError(
                "a full-precision design has no hardware; design it with `internal_bits`"
            )
        self.lifting = common_divisors(design)[-1]
        self.cores = 1 if architecture.cores is None else architecture.cores
        require_within("cores", self.cores, CORES)
        self.soft_output = architecture.soft_output
        self.output_bits = 8 * -(-first.internal_bits // 8) if self.soft_output else 1
        self.messages = _joined([each.messages for each in designs])
        self.checks = first.checks and _joined([each.checks for each in designs if each.checks])

    def _settle_bus(self, wanted: int | None, usual: int) -> None:
        width = usual if wanted is None else wanted
        self.bus_width = require_divisor("the bus width", width, self.lifting)
        self.beats = max(each.code.n for each in self.designs) // width

    @property
    @abstractmethod
    def shape(self) -> dict[str, int]:
        """The sizes of the `Architecture` that this kind of decoder has, but for its buffers."""

    @property
    def output_bytes(self) -> int:
        """The width of `m_axis_tdata`."""
        return -(-self.bus_width * self.output_bits // 8)

    @property
    def options(self) -> str:
        """The command line's options that give this plan, as headers and saved areas hold them."""
        options = [f"--{name.replace('_', '-')} {size}" for name, size in self.shape.items()]
        if self.buffers != self.usual_buffers:
            options.append(f"--buffers {self.buffers}")
        if self.soft_output:
            options.append("--soft-output")
        return " ".join(options)


def _joined(tables: Sequence[Tables]) -> Tables:
    return Tables(
        np.concatenate([each.thresholds for each in tables], axis=1),
        np.concatenate([each.reconstruction for each in tables], axis=1),
    )
