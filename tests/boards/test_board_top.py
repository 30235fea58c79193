"""The Verilog that goes into a bitstream, simulated from its pins. Only the primitives differ."""

import json
from pathlib import Path

import numpy as np
import pytest
from cocotb_tools.runner import get_runner

from rcq_boards.catalogue import find_board
from rcq_boards.pll import Pll
from rcq_boards.shell import SHELL, SHELL_FILE, TOP, shell_files
from rcq_boards.top import Top
from rcq_golden import decode, design_decoder, fixed_point
from rcq_golden.channel import noise_sigma, noisy_llrs, random_codewords
from rcq_golden.plan import Architecture
from rcq_hw.verilog import to_verilog
from rcq_hw.yowasp import run_tool

HERE = Path(__file__).parent
CLOCK_NS = 40
BAUD = 4_000_000  # 6.25 cycles a bit.
PAUSE_NS = 20_000
DECODE = 0xD1
FRAMING_ERROR = 2
CONVERGED_LED, FAILED_LED, FAULT_LED = 1, 2, 3


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(HERE)

    def run(design, architecture, steps):
        top = Top(
            design, architecture, clock_hz=1e9 / CLOCK_NS, baud=BAUD, pause_seconds=PAUSE_NS / 1e9
        )
        (tmp_path / "top.v").write_text(to_verilog(top, TOP))
        pll = Pll(input_mhz=25, input_divider=1, feedback_divider=1, output_divider=24)
        (tmp_path / SHELL_FILE).write_text(shell_files(find_board("ulx3s-85f"), pll)[SHELL_FILE])
        run_tool("yosys", ["-q", "-o", "shell.v", SHELL_FILE], tmp_path)
        script = {"clock_ns": CLOCK_NS, "baud": BAUD, "pause_ns": PAUSE_NS, "steps": steps}
        (tmp_path / "script.json").write_text(json.dumps(script))

        runner = get_runner("icarus")
        sources = [tmp_path / "top.v", tmp_path / "shell.v", HERE / "primitives.v"]
        runner.build(
            sources=sources, hdl_toplevel=SHELL, build_dir=tmp_path, timescale=("1ns", "1ps")
        )
        runner.test(test_module="uart_bench", hdl_toplevel=SHELL, build_dir=tmp_path)
        return json.loads((tmp_path / "seen.json").read_text())

    return run


def noisy_frame(design, ebn0_db, seed=1):
    rng = np.random.default_rng(seed)
    codewords = random_codewords(design.code, 1, rng)
    llrs = noisy_llrs(codewords, noise_sigma(design.code, ebn0_db), rng)
    return codewords[0], fixed_point(design, llrs)[0]


def request(frame_id, inputs, limit=0):
    return [DECODE, frame_id, limit, *inputs.tobytes()]


def model_reply(design, frame_id, inputs, limit=0):
    result = decode(design, inputs, iterations=limit or None)
    bits = np.packbits(result.bits[0], bitorder="little").tolist()
    return [DECODE, frame_id, int(result.iterations[0]), int(result.converged[0]), *bits]


def test_a_noisy_wifi_frame_decodes_through_the_pins(simulate):
    design = design_decoder("wifi-648-r12", iterations=8, message_bits=3, ebn0_db=2.5)
    codeword, inputs = noisy_frame(design, 3.5)
    assert ((inputs < 0) != codeword).sum() > 20
    expected = model_reply(design, 0xA7, inputs)

    step = {"send": request(0xA7, inputs), "expect": len(expected), "pause": True}
    (seen,) = simulate(design, Architecture(lanes=3, bus_width=1), [step])

    assert seen["reply"] == expected
    assert np.array_equal(np.unpackbits(np.uint8(seen["reply"][4:]), bitorder="little"), codeword)
    assert seen["leds"][1:] == [1, 0, 0, 0]
    assert seen["gpio0"] == 1


@pytest.mark.parametrize("bus_width", [1, 9])
def test_the_link_recovers_from_each_fault(simulate, toy_design, bus_width):
    _, inputs = noisy_frame(toy_design, 6)
    _, hopeless = noisy_frame(toy_design, -8)
    good, reply = request(5, inputs), model_reply(toy_design, 5, inputs)
    size = len(reply)
    faults = {
        "cut in the header": [{"send": good[:2], "pause": True}],
        "cut after the header": [{"send": good[:3], "expect": size, "pause": True}],
        "cut in the middle": [{"send": good[:23], "expect": size, "pause": True}],
        "one byte short": [{"send": good[:-1], "expect": size, "pause": True}],
        "unknown command": [{"send": [0x55, *good], "pause": True}],
        "no stop bit": [
            {"send": good[:23]},
            {"break": True, "send": good[23:], "expect": size, "pause": True},
        ],
        "lock lost": [{"send": good[:23]}, {"locked": False, "send": good, "pause": True}],
    }
    steps, last_step = [], {}
    for name, fault in faults.items():
        last_step[name] = len(steps) + len(fault) - 1
        steps += [*fault, {"send": good, "expect": size}]
    steps += [{"send": good + request(6, hopeless, limit=2), "expect": 2 * size, "pause": True}]

    seen = simulate(toy_design, Architecture(lanes=3, bus_width=bus_width), steps)

    for name, index in last_step.items():
        during, after = seen[index], seen[index + 1]
        if steps[index].get("expect"):
            assert len(during["reply"]) == size, name
            assert during["reply"][:2] == [DECODE, 5], name
            assert during["reply"][3] & FRAMING_ERROR, name
        else:
            assert during["reply"] == [], name
        assert during["leds"][FAULT_LED] == (name != "lock lost"), name
        assert after["reply"] == reply, name
        assert (after["leds"][CONVERGED_LED], after["leds"][FAULT_LED]) == (1, 0), name
    assert seen[-1]["reply"] == reply + model_reply(toy_design, 6, hopeless, limit=2)
    assert seen[-1]["reply"][size + 2 : size + 4] == [2, 0]
    assert (seen[-1]["leds"][CONVERGED_LED], seen[-1]["leds"][FAILED_LED]) == (0, 1)
