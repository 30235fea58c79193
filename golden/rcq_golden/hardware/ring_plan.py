"""How a ring design is laid out in time and memory. Nothing here changes an output bit."""

from ..base.errors import InputError
from ..codes.code import Code
from ..decoder.design import Design
from .architecture import BUFFERS, DEFAULT_ARCHITECTURE, Architecture, Outline, divisors
from .table_forms import LARGEST_ENTRY

__all__ = ["EDGE_STAGES", "SYNDROME_STAGES", "RingPlan", "usual_lag"]

EDGE_STAGES = 6
"""The lag but for the check node's tree: extrinsic, Q, the row's R, answer, change and sum."""
TREE_STAGES = {8: 1, 32: 2, 128: 3}
"""The cycles that the tree takes for a row of up to so many edges. A longer row takes one more."""
LAGS = range(EDGE_STAGES + 1, EDGE_STAGES + 5)
"""Those that the gateware can have."""
SYNDROME_STAGES = 3
"""The cycles from a frame's whole syndrome to its converged flag."""
QUICK_FRAME_TURNS = 3
"""The turns of the quickest frame: its exchange, and two iterations."""
WIDEST_USUAL_BUS = 64
"""A transposer grows with the square of the bus width."""


def usual_lag(code: Code) -> int:
    """The least lag at which the check nodes do not slow the clock."""
    degree = code.row_degrees.max()
    return EDGE_STAGES + next((n for most, n in TREE_STAGES.items() if degree <= most), 4)


class RingPlan(Outline):
    """A ring design and an architecture, with every default settled.

    A *turn* is Z cycles. In each, a core runs an iteration or exchanges its frame for the next. The
    hub, which holds the buffers, serves one exchange a turn.

    Members
    -------
    ring : the design's lag and starting rows.
    buffers : the frames that the input buffer holds, and the output buffer too.
    groups : the words side by side in a buffer. Each serves `bus_width` block columns.
    transposing : the cycles through a transposer.
    gathering : the cycles from the cores' outputs to the hub's.
    """

    def __init__(self, design: Design, architecture: Architecture = DEFAULT_ARCHITECTURE) -> None:
        assert design.ring is not None
        super().__init__(design, architecture)
        self.ring, code = design.ring, design.code
        self._require_buildable(architecture)
        self._settle_bus(architecture.bus_width, self.usual_bus_width)
        self.groups = -(-code.block_columns // self.bus_width)
        self.transposing = self.bus_width - 1 + -(-(self.bus_width - 1).bit_length() // 2)
        self.gathering = 1 if self.cores <= 4 else 2
        self.usual_buffers = 2 if self.cores == 1 else 4
        self.buffers = self.usual_buffers if architecture.buffers is None else architecture.buffers
        if self.buffers not in BUFFERS:
            choices = ", ".join(map(str, BUFFERS))
            raise InputError(f"buffers must be one of {choices}, not {self.buffers}")
        self.held, self.at_once = 2 * self.buffers + self.cores, self.cores
        self.cycles_per_iteration = code.lifting
        self.frame_cycles = (design.iterations + 8) * code.lifting + 4 * self.beats

    def _require_buildable(self, architecture: Architecture) -> None:
        for name in ("lanes", "frames_in_flight"):
            if getattr(architecture, name) is not None:
                raise InputError(
                    f"a ring has a unit for each circulant, and one frame in each core. Leave "
                    f'`{name}` out, or design the decoder with `schedule="layered"`.'
                )
        if self.ring.lag not in LAGS or self.design.messages.thresholds.max() > LARGEST_ENTRY:
            raise InputError(
                f"a ring's gateware needs a lag of {LAGS[0]} to {LAGS[-1]}, and thresholds of at "
                f"most {LARGEST_ENTRY}. Design it again, or decode with the model."
            )

    @property
    def usual_bus_width(self) -> int:
        """The narrowest bus that keeps the cores busy with the quickest frames."""
        code = self.design.code
        widths = [width for width in divisors(code.lifting) if width <= WIDEST_USUAL_BUS]
        turns = max(1, QUICK_FRAME_TURNS / self.cores)
        return next((w for w in widths if code.block_columns <= w * turns), widths[-1])

    @property
    def shape(self) -> dict[str, int]:
        return {"bus_width": self.bus_width, "cores": self.cores}

    @property
    def load_lead(self) -> int:
        """The cycles from the hub's start of a turn to the cores' step 0."""
        return self.transposing + 5

    @property
    def unload_lag(self) -> int:
        """The cycles from step 0 of a frame's exchange until the unloader can see it finished."""
        return 1 + self.gathering + self.lifting + max(self.transposing, SYNDROME_STAGES + 1)

    @property
    def offers_lag(self) -> bool:
        """Whether a turn starts before the hub knows if the last turn's frame was taken.

        Then that turn would offer the same frame again, so after each frame one turn offers none.
        """
        return self.load_lead >= self.lifting
