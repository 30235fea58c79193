import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from rcq_golden import InputError
from rcq_golden.hardware.architecture import Architecture
from rcq_hw import Decoder, generate
from rcq_hw.export.header import stated_options
from rcq_hw.export.hierarchy import memories_of
from rcq_hw.export.yowasp import run_tool
from rcq_sim import verify


@pytest.fixture(scope="module")
def verilog(small_design, tmp_path_factory):
    code = replace(small_design.code, name="*/ naïve\nmodule evil; `define X")
    folder = tmp_path_factory.mktemp("verilog") / "a földer"
    return generate(replace(small_design, code=code), folder, Architecture(lanes=3, bus_width=4))


def test_icarus_accepts_it_with_no_flags(verilog):
    subprocess.run(["iverilog", verilog.name], cwd=verilog.parent, check=True)


def test_verilator_has_no_warning_beyond_the_files_waivers(verilog):
    if not shutil.which("verilator"):
        pytest.skip("Verilator is not installed")
    subprocess.run(
        ["verilator", "--lint-only", "-Wall", verilog.name], cwd=verilog.parent, check=True
    )


def test_yosys_accepts_it_with_no_flags(verilog):
    script = "hierarchy -check -top rcq_decoder; proc; check -assert"
    run_tool("yosys", ["-q", "-p", script, verilog.name], verilog.parent)


@pytest.mark.slow
@pytest.mark.parametrize("flow", ["synth_ecp5", "synth_ice40", "synth_xilinx -family xc7 -flatten"])
def test_yosys_maps_the_memories_to_ram(layered_design, flow, tmp_path):
    text = generate(layered_design, tmp_path).read_text()
    script = f"{flow} -top rcq_decoder -run :map_ffram"
    log = run_tool("yosys", ["-p", script, "rcq_decoder.v"], tmp_path)
    mapped = set(re.findall(r"^mapping memory \S+\.(\w+) via ", log, re.M))
    declared = re.findall(r"reg \[(\d+):0\] (\w+_ram) \[(\d+):0\];", text)
    large = {name for width, name, depth in declared if (int(width) + 1) * (int(depth) + 1) >= 512}
    assert len(large) >= 6 and large <= mapped


def test_the_bench_misses_no_initial_value(verilog, small_design, tmp_path):
    """Those are the one part of the file that is edited after Yosys has written it."""
    text, count = re.subn(r"; initial \S+ += [^;]*;", ";", verilog.read_text())
    assert count > 100 and not re.search(r"^ *reg [^;]*=", text, re.M)
    (tmp_path / "bare.v").write_text(text)
    assert verify(small_design, verilog=tmp_path / "bare.v", frames=1, waveforms=tmp_path).problem


def test_the_list_of_memories_is_that_of_the_verilog(verilog, small_design):
    declared = {
        f"{module}/{name}": (int(width) + 1, int(depth) + 1)
        for module, body in re.findall(
            r"^module (\w+)(.*?)^endmodule", verilog.read_text(), re.M | re.S
        )
        for width, name, depth in re.findall(r"reg \[(\d+):0\] (\w+) \[(\d+):0\];", body)
    }
    decoder = Decoder(small_design, Architecture(lanes=3, bus_width=4))
    found = {each.name: each for each in memories_of(decoder, "rcq_decoder")}
    assert "rcq_decoder_core/checked_ram" in declared and declared.keys() <= found.keys()
    for name, (width, depth) in declared.items():
        if found[name].is_rom:
            assert 0 < found[name].bits <= width * depth and found[name].depth == depth
        else:
            assert found[name].bits == width * depth
    # Each of the 25 circulants takes one word for its 4 parts, and the other 7 words are padding.
    assert found["rcq_decoder_core_checker_unit/check_rom"].words == 25


def test_every_name_can_be_followed_in_a_waveform(verilog):
    text = verilog.read_text()
    assert "$" not in text.replace("$signed", "")
    ports = re.search(r"^module rcq_decoder_core_datapath_check_node\((.*)\);", text, re.M)[1]
    assert set(ports.split(", ")) == {"clk", "rst", "valid", "first", "last", "messages", "answers"}
    for signal in ("loaded", "unloaded", "issued", "updated", "verdict"):
        assert re.search(rf"^  (reg|wire) \S+ {signal}\b", text, re.M)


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
    with pytest.raises(InputError, match="generated with `lanes=3`, not 6"):
        stated_options(text, "f.v", Architecture(lanes=6))
    with pytest.raises(InputError, match="has no module rcq_decoder"):
        stated_options("module other; endmodule", "f.v", Architecture())
