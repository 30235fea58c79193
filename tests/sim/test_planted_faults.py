"""Checks on the checks: `verify` must catch each single fault that is planted in the gateware.

It is given only the faulty Verilog, so the core's bench must do without the units' benches.
"""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from rcq_golden import Architecture, Code, design_decoder, save_design
from rcq_golden.hardware.plan import Plan
from rcq_hw import generate
from rcq_sim import verify
from rcq_sim.benches.core_bench import CoreBench

SMALL = Architecture(lanes=3, bus_width=2, frames_in_flight=2, buffers=2)
CORES = {
    "layered": ({}, SMALL),
    "flooding": ({"schedule": "flooding"}, SMALL),
    "bp": ({"check": "bp"}, SMALL),
    "soft": ({}, replace(SMALL, soft_output=True)),
    "two cores": ({}, replace(SMALL, cores=2)),
    "few tables": ({}, SMALL),
    "one lane": ({}, replace(SMALL, lanes=1, frames_in_flight=8, buffers=8)),
    "many tables": ({}, SMALL),
    "long delays": ({"internal_bits": 12}, replace(SMALL, lanes=6, frames_in_flight=1)),
}
TABLE_COUNTS = {"few tables": (2, 3), "many tables": (5, 6)}
"""The distinct Q tables and R tables of the cores that do not keep their designed ones."""

FAULTS = {
    # Units
    "a shift off by one": ("datapath", "_sent].step.shift", "_sent].step.shift + 1"),
    "a rotator that turns the wrong way": ("rotator", "-1 if inverse else 1", "1"),
    "saturation only downwards": ("logic", "~negative & top.any()", "Const(0, 1)"),
    "saturation only upwards": ("logic", "negative & ~top.all()", "0"),
    "a lost carry": ("logic", "Cat(negative, base)", "Cat(Const(0, 1), base)"),
    "a posterior mixed with the channel": ("datapath", "(m, ~unwritten,", "(m, unwritten & 0,"),
    "a posterior left from another frame": ("datapath", "(m, unwritten,", "(m, unwritten & 0,"),
    "a delay one cycle short": ("memories", "init=held", "init=held - 1", "long delays"),
    "a threshold that is not reached at equality": (
        "logic",
        "return a >= b",
        "return a > b",
        "many tables",
    ),
    "a magnitude that wraps": ("logic", "~(value[width] & low.any())", "~value[width]"),
    "a second minimum that is forgotten": (
        "check_node",
        "Mux(least, row.smallest,",
        "Mux(least, row.second,",
    ),
    "an answer from a message's own level": ("check_node", "row.where == counts", "0"),
    "a parity that outlives its row": ("check_node", "(row.odd & ~self.first)", "row.odd"),
    "bp that counts its own phi": ("bp_check_node", "(row.total - phi)", "row.total", "bp"),
    "a sum that is never restarted": (
        "datapath",
        "Mux(opens, lanes(start",
        "Mux(0, lanes(start",
        "flooding",
    ),
    "old answers in iteration 0": ("reconstruction", "Mux(nothing, 0, magnitude)", "magnitude"),
    "old answers by the new table": (
        "reconstruction",
        "[tables[:1], tables[:-1]]",
        "[tables[:1], tables[1:]]",
        "few tables",
    ),
    "a lane that takes the wrong table": (
        "table_rom",
        "Cat(index, self.word)",
        "Cat(index, ~self.word)",
        "few tables",
    ),
    "a lane's threshold that is not reached at equality": (
        "quantization",
        "magnitude >= threshold",
        "magnitude > threshold",
        "few tables",
    ),
    "a wide magnitude that is not the top level": (
        "quantization",
        "Mux(passes,",
        "Mux(0,",
        "few tables",
    ),
    "a posterior without its sign extended": (
        "programmable/unloader",
        ".as_signed() for",
        " for",
        "soft",
    ),
    # ROMs
    "one changed table entry": (
        "table_rom",
        "        rom(m, name,",
        "        words[-1 - words[::-1].index(max(words))] ^= name == 'r_rom'\n"
        "        rom(m, name,",
    ),
    "the first layer's tables in every layer": ("table_rom", "= vary_by_layer(tables)", "= False"),
    "a word that wraps a part late": ("circulants", "parts - 1 - step.word % parts", "parts - 1"),
    "a shift that does not grow at the wrap": ("circulants", "(step.shift + 1)", "step.shift"),
    "the parts of a run sharing their messages": (
        "scheduler",
        "repeat * plan.slots + context.slot",
        "context.slot",
        "one lane",
    ),
    "a channel threshold off by one": ("channel", "abs(llr) >= threshold", "abs(llr) > threshold"),
    "an input of 0 taken for positive": ("channel", "(llr > 0) -", "(llr >= 0) -"),
    "one wrong shift in the checker": (
        "checker",
        "(plan, step, code.parts)",
        "(plan, type(step)(**vars(step) | {'shift': (step.shift + (step is turns[-1].steps[0]))"
        " % plan.lanes}), code.parts)",
    ),
    "a last row left unchecked": ("checker", "is turns[-1],", "is turns[-2],"),
    "a last part left unchecked": (
        "checker",
        "word.marks.final & in_last_part",
        "word.marks.final",
    ),
    # Control
    "m_axis_tready ignored": ("programmable/unloader", "sink.tready | ~sink.tvalid", "1"),
    "s_axis_tvalid ignored": ("framing", "taking & source.tvalid &", "taking &"),
    "a full core that takes a frame": (
        "programmable/loader",
        "!= plan.buffers",
        "!= plan.buffers + 1",
    ),
    "a limit that is not clamped": ("framing", "(limit == 0) | (limit > iterations)", "limit == 0"),
    "a short frame padded with junk": ("channel", "Mux(padding, 0, clipped)", "clipped"),
    "a late tlast that is not flagged": (
        "programmable/loader",
        "padding | framer.dropping",
        "padding",
    ),
    "a bad code index that slips through": ("programmable/loader", "index != 0", "index > 1"),
    "a code index cut short": (
        "programmable/loader",
        "source.tuser[CODE_INDEX]",
        "source.tuser[8:15]",
    ),
    "an iteration count off by one": (
        "programmable/unloader",
        "result.iteration + 1",
        "result.iteration",
    ),
    "bits from the wrong bank": (
        "programmable/unloader",
        "bank.eq(result.iteration)",
        "bank.eq(0)",
    ),
    "a reset that misses a counter": (
        "scheduler",
        "Signal(self._layouts.count)",
        "Signal(self._layouts.count, reset_less=True)",
    ),
    "a frame that starts in another's repeat": (
        "scheduler",
        "m.d.sync += head.repeat.eq(0)",
        "pass",
        "one lane",
    ),
    "a converged frame that is not dropped": ("checker", "converged & ~request.at_limit", "0"),
    "cores that change in mid-frame": ("decoder", ' & outer["tlast"]', "", "two cores"),
}


@pytest.fixture(scope="module")
def code():
    rng = np.random.default_rng(3)
    columns = [(0, 1, 2, 3, 5), (0, 1, 3, 4, 6), (0, 2, 4, 5, 7), (0, 1, 2, 6, 7)]
    blocks = [(row, c, rng.integers(6)) for row, cs in enumerate(columns) for c in cs]
    return Code(name="small", lifting=6, block_rows=4, block_columns=8, circulants=tuple(blocks))


@pytest.fixture(scope="module")
def design_for(code, with_tables):
    def design(core):
        options = {"internal_bits": 6} | CORES[core][0]
        made = design_decoder(code, tables="all", iterations=3, ebn0_db=3, **options)
        if core not in TABLE_COUNTS:
            return made
        return with_tables(made, *TABLE_COUNTS[core], by_layer=core == "many tables")

    return design


@pytest.mark.slow
@pytest.mark.parametrize("core", CORES)
def test_each_core_passes_without_a_fault(core, design_for, tmp_path):
    design = design_for(core)
    outcome = verify(design, verilog=generate(design, tmp_path, CORES[core][1]), waveforms=tmp_path)
    assert (outcome.problem, outcome.frames >= 14) == (None, True)


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_the_bench_catches(fault, design_for, plant, tmp_path):
    module, right, wrong, core = (*FAULTS[fault], "layered")[:4]
    design = design_for(core)
    save_design(design, tmp_path / "d.json")
    script = "from rcq_golden import *; from rcq_hw import *; "
    script += f"generate(load_design('d.json'), '.', {CORES[core][1]!r})"
    subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=plant(module, right, wrong), check=True
    )
    outcome = verify(design, verilog=tmp_path / "rcq_decoder.v", waveforms=tmp_path)
    assert outcome.mismatches and "the model says" in outcome.problem


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_bench_reaches_every_table_and_every_input(small_set, seed):
    plan = Plan(small_set, Architecture(bus_width=1))
    bench = CoreBench(plan, frames=None, seed=seed)
    seen, inputs, levels = set(), set(), {}
    for drive, expect in bench.trace:
        seen |= {(signal.split(".")[-2], value) for signal, value, _ in expect if "." in signal}
        levels |= drive | {signal: value for signal, value, _ in expect}
        if levels["s_axis_tvalid"] and levels["s_axis_tready"]:
            inputs.add(levels["s_axis_tdata"])
    assert len(inputs) == 256
    for unit, tables in (("q", plan.messages.thresholds), ("r_new", plan.messages.reconstruction)):
        for table in tables.reshape(-1, tables.shape[-1]).tolist():
            digits = len(f"{tables.max():x}")
            word = int("".join(f"{entry:0{digits}x}" for entry in reversed(table)), 16)
            assert (unit, word) in seen


@pytest.mark.slow
def test_a_changed_entry_anywhere_in_the_channel_rom_is_caught(code, tmp_path):
    design = design_decoder(
        code, tables="all", message_bits=2, internal_bits=6, iterations=1, ebn0_db=3
    )
    path = generate(design, tmp_path, SMALL)
    verilog = path.read_text()
    entries = list(re.finditer(r"(channel_rom\[\d+\] = \d+'h)(\w+)", verilog))
    assert len(entries) >= 16
    for entry in entries[:: len(entries) // 16]:
        changed = f"{entry[1]}{int(entry[2], 16) ^ 1:x}"
        path.write_text(verilog[: entry.start()] + changed + verilog[entry.end() :])
        assert "channel__word" in verify(design, verilog=path, waveforms=tmp_path).problem
