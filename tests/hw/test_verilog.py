import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from rcq_golden import InputError
from rcq_golden.plan import Architecture
from rcq_hw import generate
from rcq_hw.verilog import stated_options
from rcq_hw.yowasp import run_tool


@pytest.fixture(scope="module")
def verilog(small_design, tmp_path_factory):
    code = replace(small_design.code, name="*/ naïve\nmodule evil; `define X")
    folder = tmp_path_factory.mktemp("verilog") / "a földer"
    return generate(replace(small_design, code=code), folder, Architecture(lanes=3, bus_width=4))


def test_icarus_accepts_it_with_no_flags(verilog):
    subprocess.run(["iverilog", verilog.name], cwd=verilog.parent, check=True)


def test_verilator_accepts_it_with_no_flags(verilog):
    if not shutil.which("verilator"):
        pytest.skip("Verilator is not installed")
    subprocess.run(["verilator", "--lint-only", verilog.name], cwd=verilog.parent, check=True)


def test_yosys_accepts_it_with_no_flags(verilog):
    script = "hierarchy -check -top rcq_decoder; proc; check -assert"
    run_tool("yosys", ["-q", "-p", script, verilog.name], verilog.parent)


def test_the_ports_are_those_of_the_manual(verilog):
    top = re.search(r"^module rcq_decoder\(.*?^endmodule", verilog.read_text(), re.M | re.S)[0]
    ports = re.findall(r"^ *(input|output) (?:\[(\d+):0\] )?(\w+);", top, re.M)
    assert {name: (flow, int(top or 0) + 1) for flow, top, name in ports} == {
        "clk": ("input", 1),
        "rst": ("input", 1),
        "s_axis_tvalid": ("input", 1),
        "s_axis_tready": ("output", 1),
        "s_axis_tdata": ("input", 32),
        "s_axis_tlast": ("input", 1),
        "s_axis_tid": ("input", 8),
        "s_axis_tuser": ("input", 16),
        "m_axis_tvalid": ("output", 1),
        "m_axis_tready": ("input", 1),
        "m_axis_tdata": ("output", 8),
        "m_axis_tlast": ("output", 1),
        "m_axis_tid": ("output", 8),
        "m_axis_tuser": ("output", 16),
    }


def test_a_codes_name_stays_in_its_comment(verilog):
    lines = [line for line in verilog.read_text(encoding="ascii").splitlines() if "evil" in line]
    assert len(lines) == 1 and lines[0].startswith("//")


def test_the_header_gives_the_architecture(verilog):
    text = verilog.read_text()
    _, found = stated_options(text, "f.v", Architecture(lanes=3))
    assert (found.lanes, found.bus_width) == (3, 4)
    with pytest.raises(InputError, match="generated with --lanes 3, not 6"):
        stated_options(text, "f.v", Architecture(lanes=6))
    with pytest.raises(InputError, match="has no module rcq_decoder"):
        stated_options("module other; endmodule", "f.v", Architecture())
