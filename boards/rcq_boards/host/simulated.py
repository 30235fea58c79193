"""A simulated board: a chip in a simulator, behind what the host takes for a serial port."""

import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import resources
from math import ceil
from pathlib import Path

from rcq_golden.base.errors import ToolError
from rcq_golden.base.progress import Progress, quiet
from rcq_golden.decoder.design_set import AnyDesign
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.kinds import plan_for
from rcq_sim.simulators.compiling import compile_plain_bench, require_simulator

from ..gateware.top import LEDS, TOP, Top, least_cycles_per_bit, on_board
from ..protocol import BAUD
from ..readback.circuit import CHIP, heading

__all__ = ["SimulatedBoard", "running", "simulated_board"]

_BENCH = "board_bench"
_IDLE_BITS = 20
_CHUNK = 200
"""The most bytes between two looks at what the board has sent."""

_TOP_AS_CHIP = f"""\
{heading(LEDS)}
  {TOP} top (.clk(clk), .rst(1'b0), .locked(locked), .rx(rx), .tx(tx), .leds(watched));
endmodule
"""


class SimulatedBoard:
    """As much of `serial.Serial` as the host uses. Its time passes only while it is read.

    Members
    -------
    seconds : the time on the board so far.
    watched : the levels of the chip's other outputs, the first lowest.
    """

    port = "the simulated board"
    in_waiting = 0

    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process, self._unsent = process, b""
        self.seconds, self.watched = 0.0, 0

    def write(self, data: bytes) -> None:
        self._unsent += data

    def read(self, size: int = 1) -> bytes:
        """Send some of what has been written, idle awhile, and return all that came meanwhile."""
        assert self._process.stdin and self._process.stdout
        given, self._unsent, answer = self._unsent[:_CHUNK], self._unsent[_CHUNK:], bytearray()
        self.seconds += (10 * len(given) + _IDLE_BITS) / BAUD
        with suppress(BrokenPipeError):
            self._process.stdin.write("".join(f"{number}\n" for number in [*given, -1]))
            self._process.stdin.flush()
        for line in self._process.stdout:
            match line.split():
                case ["byte", number]:
                    answer.append(int(number))
                case ["idle", number]:
                    self.watched = int(number)
                    return bytes(answer)
        raise ToolError(f"the simulator stopped with status {self._process.wait()}")


@contextmanager
def running(
    directory: Path, sources: Sequence[str], simulator: str, *, clock_hz: int, watched: int
) -> Iterator[SimulatedBoard]:
    """Compile and start the module `rcq_chip`, which has so many outputs to be watched."""
    bench = f"{_BENCH}.v"
    (directory / bench).write_text(resources.files(__package__).joinpath(bench).read_text())
    parameters = {"CLOCK_HZ": clock_hz, "BAUD": BAUD, "IDLE_BITS": _IDLE_BITS, "WATCHED": watched}
    command = compile_plain_bench(directory, simulator, _BENCH, [bench, *sources], parameters)
    process = subprocess.Popen(
        command,
        cwd=directory,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,  # Ctrl-C is for us.
    )
    try:
        yield SimulatedBoard(process)
    finally:
        process.kill()
        process.communicate()


def _simulator() -> str:
    try:
        require_simulator("verilator")
    except ToolError:
        return "icarus"
    return "verilator"


@contextmanager
def simulated_board(
    design: AnyDesign, architecture: Architecture, *, progress: Progress = quiet
) -> Iterator[SimulatedBoard]:
    """The Verilog of a board with a tester, in Verilator if that is installed, or else Icarus."""
    architecture = on_board(design, architecture, tester=True)
    # The slowest clock that the line allows wastes the fewest cycles on it.
    clock_hz = ceil(least_cycles_per_bit(plan_for(design, architecture))) * BAUD
    top, simulator = Top(design, architecture, clock_hz=clock_hz, tester=True), _simulator()
    with tempfile.TemporaryDirectory(prefix="rcq-") as folder:
        sources = top.sources(progress) | {f"{CHIP}.v": _TOP_AS_CHIP}
        for name, text in sources.items():
            Path(folder, name).write_text(text)
        progress(f"Compiling the simulated board for {simulator.title()}", None)
        with running(Path(folder), [*sources], simulator, clock_hz=clock_hz, watched=LEDS) as board:
            yield board
