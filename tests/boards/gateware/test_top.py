"""What goes into a bitstream, simulated from the pins."""

import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from cocotb_tools.runner import get_runner

from rcq_boards.building.shell import SHELL, shell_files
from rcq_boards.catalogue import BOARDS
from rcq_boards.gateware.top import Top
from rcq_boards.protocol import DECODE, REFUSED, framed, unframed
from rcq_boards.toolchain.pll import Ecp5Pll
from rcq_golden import decode
from rcq_golden.hardware.architecture import Architecture
from rcq_hw.export.yowasp import run_tool

HERE = Path(__file__).parent


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(HERE)

    def run(sources, script):
        (tmp_path / "script.json").write_text(json.dumps(script))
        runner = get_runner("icarus")
        common = {"hdl_toplevel": SHELL, "build_dir": tmp_path}
        runner.build(sources=sources, timescale=("1ns", "1ps"), **common)
        runner.test("uart_bench", extra_env={"COCOTB_REWRITE_ASSERTION_FILES": ""}, **common)
        return json.loads((tmp_path / "seen.json").read_text())

    return run


def exchange(design, inputs, number):
    """A request, and the reply that the model says it must get."""
    decoded = decode(design, inputs)
    status = [decoded.iterations[0], int(decoded.converged[0])]
    reply = bytes([DECODE, number, *status, *np.packbits(decoded.bits[0], bitorder="little")])
    return list(framed(bytes([DECODE, number, 0, 0]) + inputs.tobytes())), list(framed(reply))


def test_a_frame_on_the_line():
    check = zlib.crc32(b"\x7e\x7d\x5e").to_bytes(4, "little")
    assert framed(b"\x7e\x7d\x5e") == b"\x7e\x7d\x5e\x7d\x5d\x5e" + check + b"\x7e"
    assert unframed(framed(b"\x7e\x7d\x5e")[1:-1]) == b"\x7e\x7d\x5e"


def test_the_pins_of_a_ulx3s(toy_design, simulate, transmit, tmp_path):
    # The stand-in for the PLL passes the oscillator on, so the bench's clock is the core's.
    architecture = Architecture(lanes=3, bus_width=1, frames_in_flight=1, buffers=2)
    top = Top(toy_design, architecture, clock_hz=6.25e6, tester=False)
    sources = {tmp_path / name: text for name, text in top.sources().items()}
    for path, text in sources.items():
        path.write_text(text)
    shell = shell_files(BOARDS["ulx3s-85f"], Ecp5Pll.nearest(25, 25))[f"{SHELL}.il"]
    (tmp_path / "shell.il").write_text(shell)
    run_tool("yosys", ["-q", "-o", "shell.v", "shell.il"], tmp_path)

    good, good_reply = exchange(toy_design, transmit(toy_design, 6, 1)[1], 7)
    bad, bad_reply = exchange(toy_design, transmit(toy_design, -5, 1)[1], 8)
    steps = [
        {"locked": 0, "send": good, "answered": False},
        {"locked": 1, "send": good},
        {"send": good[:20], "answered": False},
        {"break": True, "send": good[20:]},
        {"send": bad},
    ]
    watch = [f"led_{number}__io" for number in range(1, 5)]
    script = {"clock_ps": 160_000, "steps": steps, "watch": watch}
    seen = simulate([*sources, tmp_path / "shell.v", HERE / "primitives.v"], script)
    refusal = list(framed(bytes([REFUSED, 7])))
    assert [step["reply"] for step in seen] == [[], good_reply, [], refusal, bad_reply]
    pins = ["".join(str(step[name]) for name in watch) for step in seen]
    assert pins == ["0000", "1000", "1001", "1010", "0100"]
