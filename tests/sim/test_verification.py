import re

import pytest

from rcq_golden import Code, InputError, ToolError, design_decoder
from rcq_golden.formats.catalogue import code_names
from rcq_golden.hardware.architecture import Architecture
from rcq_golden.hardware.plan import Plan
from rcq_hw import generate
from rcq_sim import verify
from rcq_sim.benches.core_bench import CoreBench
from rcq_sim.benches.stimulus import KINDS

WIFI = [name for name in code_names() if name.startswith("wifi")]


def passes(design, architecture, folder, **options):
    outcome = verify(design, architecture, waveforms=folder, **options)
    assert (outcome.mismatches, outcome.problem) == (0, None)
    assert outcome.frames >= options.get("frames", len(KINDS))


@pytest.mark.slow
def test_the_paper_core_at_full_width(paper_design, tmp_path):
    passes(paper_design, Architecture(), tmp_path)


def test_the_default_core_at_full_width(layered_design, tmp_path):
    passes(layered_design, Architecture(), tmp_path)


@pytest.mark.parametrize(
    ("options", "architecture"),
    [
        ({"message_bits": 2, "internal_bits": 6}, Architecture(lanes=1, bus_width=12)),
        ({"message_bits": 3}, Architecture(lanes=4, bus_width=1, frames_in_flight=1, cores=3)),
        pytest.param({"check": "offset-min-sum"}, Architecture(lanes=3), marks=pytest.mark.slow),
        ({"preset": "paper"}, Architecture()),
        ({"check": "bp"}, Architecture(lanes=4)),
        pytest.param(
            {"check": "bp", "schedule": "flooding", "message_bits": 3, "check_bits": 7},
            Architecture(),
            marks=pytest.mark.slow,
        ),
        pytest.param(
            {"schedule": "flooding", "message_bits": 6, "internal_bits": 12},
            Architecture(lanes=2, frames_in_flight=3),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_other_designs_and_architectures(small_code, tmp_path, options, architecture):
    passes(
        design_decoder(small_code, tables="all", iterations=5, ebn0_db=2.5, **options),
        architecture,
        tmp_path,
    )


@pytest.mark.parametrize("schedule", [pytest.param("flooding", marks=pytest.mark.slow), "layered"])
def test_a_block_of_weight_two(odd_code, tmp_path, schedule):
    design = design_decoder(
        odd_code, tables="all", schedule=schedule, internal_bits=6, iterations=6, ebn0_db=3
    )
    passes(design, Architecture(), tmp_path)


def test_a_single_iteration(odd_code, tmp_path):
    passes(
        design_decoder(odd_code, tables="all", iterations=1, ebn0_db=3),
        Architecture(buffers=8),
        tmp_path,
    )


def test_short_rows_queue_behind_a_long_one(tmp_path):
    rows = [range(16), (0, 16), (1, 2, 17), (3,), (4, 16, 17)]
    blocks = tuple((row, column, row * column % 3) for row, c in enumerate(rows) for column in c)
    code = Code(name="uneven", lifting=3, block_rows=5, block_columns=18, circulants=blocks)
    design = design_decoder(code, tables="all", iterations=3, ebn0_db=4)
    passes(design, Architecture(frames_in_flight=8), tmp_path, frames=14)


def test_amaranths_simulator_needs_no_icarus(small_design, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    passes(small_design, Architecture(lanes=3), tmp_path, simulator="amaranth", frames=3)
    with pytest.raises(ToolError, match="Icarus Verilog is not installed"):
        verify(small_design)


@pytest.mark.slow
@pytest.mark.parametrize("name", WIFI)
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_every_wifi_code(name, schedule, tmp_path):
    passes(
        design_decoder(name, tables="all", schedule=schedule, iterations=4, ebn0_db=3.5),
        Architecture(),
        tmp_path,
    )


def test_the_bench_stalls_both_sides_and_resets_in_mid_frame(small_design):
    trace, levels, seen = CoreBench(Plan(small_design), frames=None, seed=1).trace, {}, set()
    for drive, expect in trace[1:]:
        levels |= drive | {signal: value for signal, value, _ in expect}
        seen.add(("in", levels["s_axis_tvalid"], levels["s_axis_tready"]))
        seen.add(("out", levels["m_axis_tvalid"], levels["m_axis_tready"]))
        if levels["rst"]:
            seen.add(("reset", levels["s_axis_tready"], levels["m_axis_tlast"] or 0))
        if levels["m_axis_tvalid"]:
            seen.add(("flags", levels["m_axis_tuser"] >> 8))
    assert {(side, a, b) for side in ("in", "out") for a in (0, 1) for b in (0, 1)} <= seen
    assert {("reset", 1, 0), ("flags", 0), ("flags", 1), ("flags", 3), ("flags", 5)} <= seen


@pytest.fixture(scope="module")
def verilog(small_design, tmp_path_factory):
    folder = tmp_path_factory.mktemp("good")
    return generate(small_design, folder, Architecture(lanes=6)).read_text()


def changed(verilog, folder, pattern, replacement):
    text, count = re.subn(pattern, replacement, verilog, count=1, flags=re.S)
    assert count == 1
    (folder / "changed.v").write_text(text)
    return folder / "changed.v"


@pytest.mark.parametrize(
    ("unit", "rom", "entry"), [("r_new", "r", 7), ("r_old", "r", 0), ("q", "q", 3)]
)
def test_one_rom_entry_off_by_one_fails(small_design, verilog, tmp_path, unit, rom, entry):
    path = changed(
        verilog,
        tmp_path,
        rf"(module \w+_{unit}\(.*?{rom}_rom\[5\] = \d+'h)(\w+)",
        lambda match: f"{match[1]}{int(match[2], 16) - (1 << 8 * entry):x}",
    )
    outcome = verify(small_design, verilog=path, waveforms=tmp_path)
    assert outcome.mismatches
    assert re.match(rf"frame \d+, cycle {outcome.cycles}: \S+{unit}", outcome.problem)
    assert outcome.waveform.parent == tmp_path and outcome.waveform.stat().st_size > 1000


@pytest.mark.slow
def test_verilator_passes_the_good_and_fails_the_bad(small_design, verilog, tmp_path):
    passes(small_design, Architecture(lanes=6), tmp_path, simulator="verilator", frames=200)
    path = changed(verilog, tmp_path, r"(channel_rom\[3\] = \d+'h)\w+", r"\g<1>1")
    outcome = verify(small_design, simulator="verilator", verilog=path, waveforms=tmp_path)
    assert re.match(rf"frame \d+, cycle {outcome.cycles}: \S+channel__word ", outcome.problem)
    assert outcome.waveform.stat().st_size > 1000


def test_an_x_on_an_output_fails(small_design, verilog, tmp_path):
    path = changed(verilog, tmp_path, r"label_ram\[0\] = [^;]+;", "")
    outcome = verify(small_design, verilog=path, waveforms=tmp_path)
    assert "m_axis_tid is XXXXXXXX" in outcome.problem


def test_verilog_that_does_not_compile_is_a_failure(small_design, verilog, tmp_path):
    with pytest.raises(ToolError, match=r"design\.v:\d+: error"):
        verify(small_design, verilog=changed(verilog, tmp_path, "endmodule", "end"))


def test_no_frames_is_no_check(small_design):
    with pytest.raises(InputError, match="at least 1"):
        verify(small_design, frames=0)
