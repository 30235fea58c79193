"""`verify` must catch each single fault that is planted in the ring's gateware."""

import subprocess
import sys

import pytest

from rcq_golden import Architecture, save_design
from rcq_hw import generate
from rcq_sim import verify

pytestmark = pytest.mark.slow
CORES = {
    "usual": Architecture(bus_width=4, cores=2, buffers=2),
    "wide": Architecture(bus_width=24, cores=2, buffers=4, soft_output=True),
}
FRAMES = 90
"""Enough for a few that rest and then go on."""

FAULTS = {
    # The datapath
    "a tap one place off": ("core", "-(start + block.shift)", "-(start + block.shift + 1)"),
    "a change that lands late": ("column", "landings[(tap + lag) %", "landings[(tap + lag + 1) %"),
    "a lone edge beside another": ("column", "lag <= (other", "lag - 7 <= (other"),
    "a lone edge's decision of another step": ("column", "value[-1], lag)", "value[-1], lag - 1)"),
    "the old answer of another step": ("column", "olds[edge], lag - 2)", "olds[edge], lag - 3)"),
    "a lost carry": ("column", "register(m, new[-1],", "register(m, new[-1] & 0,"),
    "a lost borrow": ("column", "Cat(answer[-1], answer)", "Cat(Const(0, 1), answer)"),
    "a sum that wraps": ("column", "if not saturates:", "if True:"),
    "one of two changes on a tap": ("column", "carry in changes:", "carry in changes[:1]:"),
    "a threshold that is not reached at equality": ("layer", "small) < th", "small) <= th"),
    "a large value taken for small": ("layer", "(top.all() | ~top.any())", "Const(1)"),
    "a forgotten second minimum": ("layer", " | a.some & b.some", ""),
    "an answer from the edge's own level": ("layer", "Mux(is_least, second, least)", "least"),
    "an answer with the edge's own sign": ("layer", "own[-1] ^ row.odd", "row.odd"),
    "a table that changes a step early": ("core", "table[1 + layer.", "table[layer."),
    "old answers in iteration 0": ("control", "blank.eq(~running)", "blank.eq(0)"),
    "a delay line's address sequence too short": ("delay_lines", " ^ (past[:3] == 0)", ""),
    # Stopping
    "failed checks ignored": ("core", "layer.fails for", "layer.fails & 0 for"),
    "changed decisions ignored": ("core", "column.flipped for", "column.flipped & 0 for"),
    "a first iteration that may be calm": (
        "control",
        "self.trouble | self.loading",
        "self.trouble",
    ),
    "a rest that is taken for a proof": ("control", "will_rest & ~disturbed", "will_rest"),
    "a rest that loses its answers": ("core", "answers, awake)\n", "answers, 1)\n"),
    "a rest that begins late": ("control", "lag - NOTICE - 2", "lag - NOTICE - 1"),
    "a last iteration that runs too long": ("control", "z - lag - 2,", "z - lag - 1,"),
    "a syndrome that outlives its frame": ("syndrome", "Mux(self.first, 0,", "Mux(0, 0,"),
    "a syndrome with a wrong shift": ("syndrome", "rotate_left(1)", "rotate_right(1)"),
    "a flag from the cycle before": ("unloader", "both - checked,", "both - checked + 1,"),
    # The hub
    "a transposer that turns the wrong way": ("transposer", "inverse=True", "inverse=False"),
    "a group that does not wrap with the frame": ("buffers", "If(self.last | ends", "If(ends"),
    "a full buffer that takes a frame": ("buffers", "!= self._buffers", "!= self._buffers + 1"),
    "a buffer that is freed while it is read": ("turns", "with m.If(self.call):", "with m.If(1):"),
    "a frame that is offered twice": ("turns", "offered &= ~just_took", "pass", "wide"),
    "a core that is loaded over its frame": ("control", "(~occupied | leaves)", "1"),
    "cores that are emptied out of turn": ("turns", 'self.given, "emptying"', 'accepted, "e"'),
    "the next frame's limit": (
        "hub",
        "last_iteration, turns.taken",
        "last_iteration, loader.loaded",
    ),
    "m_axis_tready ignored": ("unloader", "sink.tready | ~sink.tvalid", "1"),
    "a late tlast that is not flagged": ("loader", "padding | framer.dropping", "padding"),
    "a posterior without its sign extended": ("unloader", ".as_signed() for", " for", "wide"),
    "a reset that misses a core": (
        "control",
        "running = Signal()",
        "running = Signal(reset_less=True)",
    ),
}


@pytest.mark.parametrize("core", CORES)
def test_each_core_passes_without_a_fault(core, small_ring, tmp_path):
    verilog = generate(small_ring, tmp_path, CORES[core])
    outcome = verify(small_ring, verilog=verilog, frames=FRAMES, waveforms=tmp_path)
    assert (outcome.problem, outcome.frames) == (None, FRAMES)


@pytest.mark.parametrize("fault", FAULTS)
def test_the_bench_catches(fault, small_ring, plant, tmp_path):
    module, right, wrong, core = (*FAULTS[fault], "usual")[:4]
    save_design(small_ring, tmp_path / "d.json")
    script = "from rcq_golden import *; from rcq_hw import *; "
    script += f"generate(load_design('d.json'), '.', {CORES[core]!r})"
    environment = plant(f"ring/{module}", right, wrong)
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
    verilog = tmp_path / "rcq_decoder.v"
    outcome = verify(small_ring, verilog=verilog, frames=FRAMES, waveforms=tmp_path)
    assert outcome.mismatches and "the model says" in outcome.problem
