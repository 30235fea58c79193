"""How a design is laid out in time and memory. Nothing here changes an output bit."""

from dataclasses import dataclass
from functools import cached_property

from .design import Design, require_within
from .errors import InputError
from .program import Turn, fold, schedule, span_of

__all__ = ["DEFAULT_ARCHITECTURE", "Architecture", "Plan", "Stages"]

SHORTEST_TURN = 5
"""The cycles that the scheduler needs to choose the next turn."""
FRAMES_IN_FLIGHT = range(1, 9)
CORES = range(1, 65)


@dataclass(frozen=True, kw_only=True)
class Architecture:
    """The choices that trade a core's speed against its area.

    Parameters
    ----------
    lanes : int, optional
        Checks updated at once: a divisor of the code's lifting Z. The default is Z.
    bus_width : int, optional
        LLRs in each input beat, and bits in each output beat: a divisor of Z. The default is the
        narrowest that moves a frame for each core in the time of one iteration.
    frames_in_flight : int, optional
        Frames that take turns on the datapath, 1 to 8. More hide the pipeline's latency, and cost
        memory. The default is 1 for flooding, and else the fewest that come within 5% of 8.
    cores : int, optional
        Whole cores behind one pair of ports, which take the frames in turn. The default is 1.
    """

    lanes: int | None = None
    bus_width: int | None = None
    frames_in_flight: int | None = None
    cores: int | None = None


DEFAULT_ARCHITECTURE = Architecture()


@dataclass(frozen=True)
class Stages:
    """How many cycles after a step is issued its data reach each point of the datapath."""

    search: int  # the cycles that Q takes to find a level
    lanes: int
    span: int  # the longest row, in cycles
    bp: bool

    fetched = 2  # the posterior and the old message enter the variable node
    quantize = 5  # their difference meets the thresholds

    @property
    def rotation(self) -> int:
        """The latency of a rotator: three levels of multiplexers a cycle."""
        return -(-(self.lanes - 1).bit_length() // 3)

    @property
    def check(self) -> int:
        """The message enters the check node."""
        return self.quantize + self.search + self.rotation

    @property
    def answer(self) -> int:
        """The answer leaves the check node. In bp-RCQ it has passed through an R and a Q."""
        return self.check + self.span + 3 + (2 + self.search) * self.bp

    @property
    def gather(self) -> int:
        """The check's answer is back at the variable node."""
        return self.answer + self.rotation

    @property
    def write(self) -> int:
        """The new posterior is written."""
        return self.gather + 3


def _divisors(number: int) -> list[int]:
    return [value for value in range(1, number + 1) if number % value == 0]


def _require_divisor(what: str, value: int, lifting: int) -> int:
    if value not in _divisors(lifting):
        choices = ", ".join(map(str, _divisors(lifting)))
        raise InputError(f"{what} must divide Z = {lifting}: one of {choices}, not {value}")
    return value


class Plan:
    """A design and an architecture, with every default settled.

    Members
    -------
    parts : f = Z / lanes, the words of memory that hold one block column.
    slots : the frames in flight.
    buffers : the frames that the core can hold, from loading to unloading.
    shortest_turn : the least length of a turn, and the length of an idle one.
    turns : one iteration of one frame.
    """

    def __init__(self, design: Design, architecture: Architecture = DEFAULT_ARCHITECTURE) -> None:
        if design.full_precision:
            raise InputError(
                "a full-precision design has no hardware; design it with --internal-bits"
            )
        self.design = design
        lifting = design.code.lifting
        lanes = lifting if architecture.lanes is None else architecture.lanes
        self.lanes = _require_divisor("lanes", lanes, lifting)
        self.parts = lifting // self.lanes
        self.words = design.code.block_columns * self.parts
        self.steps = design.code.edges // self.lanes
        self.cores = 1 if architecture.cores is None else architecture.cores
        require_within("cores", self.cores, CORES)
        width = self._bus_width() if architecture.bus_width is None else architecture.bus_width
        self.bus_width = _require_divisor("the bus width", width, lifting)
        self.beats = design.code.n // self.bus_width

        self._rows = fold(design, self.lanes)
        self._spans = [span_of(row) for row in self._rows]
        search = 1 if design.fixed_tables else design.message_bits - 1
        self.stages = Stages(search, self.lanes, max(self._spans), design.check == "bp")
        self.slots = self._slots(architecture.frames_in_flight)
        self.shortest_turn, self.turns = self._fastest(self.slots)
        # Frames leave in order, so spare buffers let quick frames overtake a slow one inside.
        self.buffers = 2 ** (3 * self.slots).bit_length()

    def _bus_width(self) -> int:
        code = self.design.code
        for width in _divisors(code.lifting):
            beats = code.block_columns * (code.lifting // width + self.parts - 1)
            if beats * self.cores <= self.steps:
                return width
        return code.lifting

    def _slots(self, wanted: int | None) -> int:
        if wanted is not None:
            require_within("frames in flight", wanted, FRAMES_IN_FLIGHT)
            return wanted
        if self.design.schedule == "flooding":  # Its pipeline drains only once an iteration.
            return 1
        floor = sum(max(span, SHORTEST_TURN) for span in self._spans)
        cycles = {}
        for slots in FRAMES_IN_FLIGHT:
            cycles[slots] = _cycles(self._fastest(slots)[1])
            if cycles[slots] <= 1.05 * floor:
                break
        return next(slots for slots in cycles if cycles[slots] <= 1.05 * min(cycles.values()))

    def _fastest(self, slots: int) -> tuple[int, tuple[Turn, ...]]:
        """The best schedule for `slots` frames, and its shortest turn."""
        # Longer turns waste cycles, but promise longer gaps between the turns of one frame.
        least = max(SHORTEST_TURN, min(self._spans)) if slots > 1 else SHORTEST_TURN
        loop = self.stages.write + 1
        best: tuple[int, tuple[Turn, ...]] | None = None
        for shortest in range(least, max(least, loop // slots + 1) + 1):
            if best and sum(max(span, shortest) for span in self._spans) >= _cycles(best[1]):
                break
            turns = schedule(self._rows, loop=loop, shortest=shortest, away=(slots - 1) * shortest)
            if best is None or _cycles(turns) < _cycles(best[1]):
                best = shortest, turns
            if slots == 1:
                break
        assert best is not None
        return best

    @cached_property
    def cycles_per_iteration(self) -> int:
        """The datapath's cycles for one iteration of one frame, when every slot is busy."""
        return _cycles(self.turns)

    @property
    def request_delay(self) -> int:
        """Cycles that a syndrome check waits for its iteration's last decisions to be written."""
        return max(1, self.stages.write - (self.slots - 1) * self.shortest_turn)


def _cycles(turns: tuple[Turn, ...]) -> int:
    return sum(turn.length for turn in turns)
