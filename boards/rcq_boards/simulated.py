"""A simulated board: the Verilog of the whole top, with its UART pins on a pseudo-terminal."""

import os
import select
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import resources
from math import ceil
from pathlib import Path

from rcq_golden.design_set import AnyDesign
from rcq_golden.errors import ToolError
from rcq_golden.plan import Architecture, Plan
from rcq_golden.progress import Progress, quiet
from rcq_hw.verilog import to_verilog
from rcq_sim.compiling import compile_plain_bench

from .protocol import BAUD
from .top import BUSY_LED, TOP, Top, least_cycles_per_bit, on_board

__all__ = ["SimulatedBoard", "simulated_board"]

_BENCH = "board_bench"
_IDLE_BITS = 100
_CHUNK = 64
"""The most bytes between two looks at what the board has sent."""


class SimulatedBoard:
    """Carries bytes between a pseudo-terminal and a simulator, which runs only when it has work.

    Members
    -------
    port : the name that pyserial opens.
    """

    def __init__(self, process: "subprocess.Popen[str]", terminal: int, port: str) -> None:
        self._process, self._terminal, self.port = process, terminal, port
        self._slowness = 0.0
        self.stopping = threading.Event()

    def slowness(self) -> float:
        """How many times longer than a real board the simulation may take."""
        if self._process.poll() is not None:
            raise ToolError(f"the simulator stopped with status {self._process.returncode}")
        return 3 * self._slowness

    def advance(self, given: bytes) -> bool:
        """Send some bytes, then idle awhile. Return whether the board still has something to do."""
        assert self._process.stdin and self._process.stdout
        started, answer, leds = time.monotonic(), bytearray(), 0
        self._process.stdin.write("".join(f"{number}\n" for number in [*given, -1]))
        self._process.stdin.flush()
        for line in self._process.stdout:
            match line.split():
                case ["byte", number]:
                    answer.append(int(number))
                case ["idle", number]:
                    leds = int(number)
                    break
        with suppress(BlockingIOError):  # As on a cable, what nobody reads is lost.
            os.write(self._terminal, answer)
        slowness = (time.monotonic() - started) * BAUD / (10 * len(given) + _IDLE_BITS)
        self._slowness = max(slowness, 0.99 * self._slowness)
        return bool(given or answer or leds >> BUSY_LED & 1)

    def serve(self) -> None:
        """Run until `stopping` is set."""
        busy = False
        with suppress(OSError, ValueError):  # The simulator has gone, and `slowness` says so.
            while not self.stopping.is_set():
                if select.select([self._terminal], [], [], 0 if busy else 0.05)[0]:
                    busy = self.advance(os.read(self._terminal, _CHUNK))
                elif busy:
                    busy = self.advance(b"")


def _simulator() -> str:
    return "verilator" if shutil.which("verilator") else "icarus"


@contextmanager
def simulated_board(
    design: AnyDesign, architecture: Architecture, *, progress: Progress = quiet
) -> Iterator[SimulatedBoard]:
    """A board with a tester, in Verilator if that is installed, and else in Icarus."""
    if not hasattr(os, "openpty"):
        raise ToolError("a simulated board needs pseudo-terminals. On Windows, use WSL.")
    import tty

    architecture = on_board(design, architecture, tester=True)
    # The slowest clock that the line allows wastes the fewest cycles on it.
    cycles_per_bit = ceil(least_cycles_per_bit(Plan(design, architecture)))
    top = Top(design, architecture, clock_hz=cycles_per_bit * BAUD, tester=True)
    simulator = _simulator()
    with ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rcq-")))
        sources = {
            f"{_BENCH}.v": resources.files(__package__).joinpath(f"{_BENCH}.v").read_text(),
            f"{TOP}.v": to_verilog(top, TOP, progress=progress),
        }
        for name, text in sources.items():
            (directory / name).write_text(text)
        progress(f"Compiling the simulated board for {simulator.title()}", None)
        parameters = {"CYCLES_PER_BIT": cycles_per_bit, "IDLE_BITS": _IDLE_BITS}
        command = compile_plain_bench(directory, simulator, _BENCH, list(sources), parameters)

        ours, theirs = os.openpty()
        for end in (ours, theirs):
            stack.callback(os.close, end)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        process = subprocess.Popen(
            command,
            cwd=directory,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C is for us. The simulator ends with its input.
        )
        stack.enter_context(process)
        board = SimulatedBoard(process, ours, os.ttyname(theirs))
        board.advance(b"")
        server = threading.Thread(target=board.serve, daemon=True)
        server.start()
        stack.callback(server.join)
        stack.callback(board.stopping.set)
        yield board
